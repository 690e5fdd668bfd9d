from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal

from fedmn import ConvergenceError, Network
from fedmn.formats.store.hdf5 import read_record, write_record
from fedmn.mechanics.stiffness import stiffness_error
from fedmn.network.recipe import TrainingSettings, TrainingState
from fedmn.network.samples import Samples
from fedmn.network.training.fused import fused_stiffness
from fedmn.network.training.plain import plain_stiffness
from fedmn.network.training.trainer import Trainer, initial_state, sweep_learning_rate
from fedmn.orientation.grids import grid
from fedmn.orientation.shape_functions import SHAPE_COUNTS
from fedmn.sampling.sobol import phases_at, sobol_points
from tests.cases import error
from tests.twins.network import random_network

pytestmark = pytest.mark.xdist_group("torch")  # one worker imports it

SETTINGS = TrainingSettings(depth=4, epochs=8)


@pytest.fixture(scope="module")
def samples():
    """Of a teacher, which a deeper network can match."""
    pairs = [
        [phase.matrix() for phase in phases_at(point, 1.5)] for point in sobol_points(0, 0, 109)
    ]
    matrix, fiber = np.ascontiguousarray(np.swapaxes(pairs, 0, 1))
    teacher = random_network(0, 2)
    teacher = replace(teacher, angles=teacher.angles[..., :1] + 0.1 * teacher.angles)
    n, effective = np.arange(109), teacher.homogenize(grid("D109"), matrix, fiber)
    return Samples(n, n, grid("D109"), n >= 0, n, 0.0 * n, matrix, fiber, effective, n % 10 == 0)


def train(samples, settings, state=None, **more):
    return Trainer(samples, settings, state or initial_state(settings, "linear"), **more)


@pytest.mark.parametrize("interpolation", SHAPE_COUNTS)
@pytest.mark.parametrize(("depth", "pruned"), [(1, 0), (5, 0), (8, 0.3), (6, 0.85)])
def test_the_fused_gradient_agrees_with_autograd(samples, interpolation, depth, pruned):
    network, batch = random_network(0, depth, interpolation, pruned), samples[:13]
    weights = 1.3 * network.weights
    weights[np.flatnonzero(weights == 0)[::2]] = -0.01
    seed, results = torch.tensor(np.random.default_rng(0).normal(size=(13, 6, 6))), []
    for model in (plain_stiffness, fused_stiffness):
        parameters = [
            torch.tensor(array, requires_grad=True) for array in (weights, network.angles)
        ]
        out = model(*parameters, *map(torch.tensor, (batch.orientation, batch.matrix, batch.fiber)))
        results.append([out.detach(), *torch.autograd.grad(out, parameters, seed)])
    for plain, fused in zip(*results, strict=True):
        assert error(fused.numpy(), plain.numpy()) < 1e-11


def test_the_loss_is_the_power_mean_with_the_penalty(samples):
    state = initial_state(SETTINGS, "linear")
    batch, network = samples[:32], Network(state.weights, state.angles)
    errors = stiffness_error(
        network.homogenize(batch.orientation, batch.matrix, batch.fiber), batch.effective
    )
    trainer = train(samples, SETTINGS, replace(state, weights=1.01 * state.weights))
    assert trainer.step(np.arange(32)) == pytest.approx(np.mean(errors**10) ** 0.1 + 1e3 * 0.01**2)


def test_the_learning_rate_is_modulated_as_in_the_paper():
    rates = [TrainingSettings().modulation(epoch) for epoch in (0, 25, 50, 100)]
    assert_allclose(rates, [1, 0.55 * 0.999**25, 0.1 * 0.999**50, 0.999**100])


def test_training_learns_a_teacher(samples):
    *_, last = train(samples, replace(SETTINGS, epochs=450)).epochs()
    assert last.history[0, 3] > 0.2
    assert last.history[-1, 3] < 0.02


def test_a_deep_tree_keeps_its_weights_through_the_first_steps(samples):
    *_, last = train(samples, replace(SETTINGS, depth=8)).epochs()
    assert (last.weights > 0).mean() > 0.8


def test_both_models_train_alike(samples):
    plain, fused = (
        next(train(samples, SETTINGS, model=m).epochs()) for m in (plain_stiffness, fused_stiffness)
    )
    assert_allclose(fused.angles, plain.angles, atol=1e-6)


def test_a_resumed_training_is_identical_to_the_bit(samples, tmp_path):
    *_, whole = train(samples, SETTINGS).epochs()
    *_, part = islice(train(samples, SETTINGS).epochs(), 3)
    write_record(tmp_path / "state.h5", part, {})
    *_, resumed = train(
        samples, SETTINGS, read_record(tmp_path / "state.h5", TrainingState)
    ).epochs()
    *_, other = train(samples, replace(SETTINGS, seed=1)).epochs()
    for name in ("weights", "angles", "moments", "history"):
        assert_array_equal(getattr(resumed, name), getattr(whole, name))
    assert error(other.angles, whole.angles) > 0.1


def test_held_out_samples_teach_nothing(samples):
    spoiled = replace(samples, effective=samples.effective * (1 + samples.held_out[:, None, None]))
    first, second = (next(train(data, SETTINGS).epochs()) for data in (samples, spoiled))
    assert_array_equal(first.angles, second.angles)
    assert first.history[0, 3] != second.history[0, 3]


def test_the_sweep_beats_a_poor_learning_rate(samples):
    poor = replace(SETTINGS, epochs=40, learning_rate=1e-3)
    swept = replace(
        poor, learning_rate=sweep_learning_rate(samples, poor, initial_state(poor, "linear"))
    )
    before, after = (list(train(samples, s).epochs())[-1].history[-1, 1] for s in (poor, swept))
    assert after < before / 2


def test_an_unconverged_sample_is_refused(samples):
    with pytest.raises(ConvergenceError, match="1 samples"):
        train(replace(samples, converged=samples.number != 5), SETTINGS)
