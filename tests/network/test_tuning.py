"""The recipe `tuned`, with a laminate of three orthogonal layers for a teacher."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal

from fedmn import Network
from fedmn.mechanics.loadpath import hysteresis
from fedmn.network.curves import Curves
from fedmn.network.recipe import TUNING_MATERIAL, TuningSettings
from fedmn.network.samples import Samples
from fedmn.network.training.fused import fused_stress
from fedmn.network.training.tuner import Tuner, smooth_start
from fedmn.network.validation import predict
from fedmn.sampling.sobol import focused_phases, sample_strain
from tests.cases import error, path_error
from tests.twins.network import random_network

pytestmark = pytest.mark.xdist_group("torch")

COUNT = 40
POINTS = np.tile([0.6, 0.3], (COUNT, 1))
STRAINS = np.array([sample_strain(0, 0, number) for number in range(COUNT)])
NORMALS = np.pi / 2 * np.array([[0, 0], [1, 0], [1, 1]])[..., None].repeat(3, axis=2)
TEACHER = Network(np.array([0.06, 0.44, 0.1, 0.4]), NORMALS)


@pytest.fixture(scope="module")
def samples():
    pairs = [[phase.matrix() for phase in focused_phases(0, 0, n)] for n in range(COUNT)]
    matrix, fiber = np.ascontiguousarray(np.swapaxes(pairs, 0, 1))
    n, effective = np.arange(COUNT), TEACHER.homogenize(POINTS, matrix, fiber)
    return Samples(n, n, POINTS, n >= 0, n, 0.0 * n, matrix, fiber, effective, n % 10 == 0)


def tune(samples, epochs, state=None):
    settings, n = TuningSettings(epochs=epochs), np.arange(COUNT)
    stress = predict(TEACHER, POINTS, STRAINS[:, None])
    stresses = Curves(n, n, POINTS, n >= 0, n, 0.0 * n, STRAINS[:, None], stress)
    state = state or smooth_start(5, "linear", settings)
    return Tuner([(samples, 4)], stresses, 0.16, settings, state).epochs()


@pytest.mark.parametrize(("interpolation", "pruned"), [("linear", 0), ("quadratic", 0.3)])
def test_the_fused_stress_is_the_points_and_its_gradient_that_of_differences(interpolation, pruned):
    network, random = random_network(0, 4, interpolation, pruned), np.random.default_rng(0)
    points, strain, seed = POINTS[:11], STRAINS[:11], random.normal(size=(11, 6))

    def stress(weights, angles):
        return predict(Network(weights / weights.sum(), angles), points, strain[:, None])[:, 0]

    arrays = network.weights, network.angles
    parameters = [torch.tensor(array, requires_grad=True) for array in arrays]
    found = fused_stress(TUNING_MATERIAL, *parameters, torch.tensor(points), torch.tensor(strain))
    assert error(found.detach().numpy(), stress(*arrays)) < 1e-6
    for moved, gradient in enumerate(torch.autograd.grad(found, parameters, torch.tensor(seed))):
        direction = random.normal(size=gradient.shape) * (1 if moved else network.weights)
        ahead, behind = (
            stress(*(a + h * direction if i == moved else a for i, a in enumerate(arrays)))
            for h in (1e-4, -1e-4)
        )
        difference = np.vdot(seed, ahead - behind) / 2e-4
        assert np.vdot(gradient.numpy(), direction) == pytest.approx(difference, rel=2e-3)


def test_tuning_learns_a_hysteresis_that_it_never_saw_with_the_exact_fraction(samples):
    *_, last = tune(samples, 25)
    network = Network(last.weights, last.angles)
    assert network.fiber_fraction == pytest.approx(0.16, abs=1e-12)
    strain = np.array([hysteresis(k, 0.025, 20).loads for k in range(6)])
    found, exact = (predict(each, POINTS[:6], strain) for each in (network, TEACHER))
    assert max(map(path_error, found, exact)) < 0.02


def test_the_start_has_the_same_normals_everywhere():
    state = smooth_start(4, "quadratic", TuningSettings())
    tensors = [np.diag([0.6, 0.3, 0.1]), np.diag([0.9, 0.1, 0])]
    assert_allclose(*Network(state.weights, state.angles).stiffness(tensors), atol=1e-8)


def test_it_resumes_to_the_bit_and_held_out_samples_teach_nothing(samples):
    part, whole = islice(tune(samples, 2), 2)
    spoiled = replace(samples, effective=samples.effective * (1 + samples.held_out[:, None, None]))
    (resumed,) = tune(spoiled, 2, part)
    assert_array_equal(resumed.angles, whole.angles)
    assert resumed.history[-1, 3] != whole.history[-1, 3]
