from dataclasses import replace
from math import prod

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import (
    ConvergenceError,
    Volume,
    effective_stiffness,
    pack_cell,
    read_material,
    read_volume,
)
from fedmn.homogenization.elastic import ElasticProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.laminate import laminate
from fedmn.mechanics.laws import PAPER_MATERIAL, Elastic, Material, Void
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.sampling.sobol import phases_at, sobol_points
from tests.cases import DATA, SCHEMES, error, reference_stiffness
from tests.twins.equilibrium import linear_stiffness
from tests.twins.grid import strain_matrix
from tests.twins.laws import ONE, hooke

pytestmark = pytest.mark.parametrize("scheme", SCHEMES)

MATRIX, FIBER = map(hooke, PAPER_MATERIAL.phases)


def solved(volume, phases, **settings):
    problem = ElasticProblem(volume, phases, FFTSettings(**settings))
    sum(problem.solve())
    return problem


def dense(volume, stiffnesses, scheme):
    operator = strain_matrix(volume.labels.shape, scheme, volume.spacing)
    return linear_stiffness(operator, np.full(len(operator), 1 / len(operator)), stiffnesses)


def random_volume(shape, phases=2, **more):
    labels = np.random.default_rng(0).permutation(prod(shape)) % phases
    return Volume(labels.reshape(shape), **more)


def test_fibers64_agrees_with_the_public_solvers(scheme):
    volume, material = (
        read_volume(DATA / "fibers64.npy"),
        read_material(DATA / "fibers64.material.yaml"),
    )
    found = effective_stiffness(volume, material, scheme=scheme, tol=1e-6)
    assert error(found, reference_stiffness(scheme)) < {"staggered": 1e-5, "rotated": 1e-4}[scheme]
    assert error(effective_stiffness(volume, material, scheme=scheme), found) < 1e-4


@pytest.mark.parametrize(
    "shape",
    [(4, 4, 4), (3, 5, 7), (2, 6, 3), (1, 7, 5), (5, 1, 6), (6, 5, 1), (1, 1, 5), (2, 2, 2)],
)
def test_any_grid_agrees_with_the_dense_twin(scheme, shape):
    volume = random_volume(shape, 4, spacing=(1.0, 0.7, 1.6))
    phases = [*phases_at(sobol_points(0, 0, 1)[0], 1), PhaseStiffness(50, 90), PhaseStiffness(9, 4)]
    expected = dense(volume, np.array([p.matrix() for p in phases])[volume.labels.ravel()], scheme)
    assert error(solved(volume, phases, scheme=scheme, tol=1e-11).stiffness, expected) < 1e-9


def test_pores_agree_with_the_dense_twin(scheme):
    volume, laws = random_volume((5, 5, 5), 5), (*PAPER_MATERIAL.phases * 2, Void())
    expected = dense(volume, np.array(list(map(hooke, laws)))[volume.labels.ravel()], scheme)
    assert (
        error(effective_stiffness(volume, Material(laws), scheme=scheme, tol=1e-7), expected) < 2e-7
    )


def test_composite_voxels_agree_with_the_dense_twin(scheme, small_cell):
    volume = pack_cell((0.6, 0.3), replace(small_cell.settings, voxels=6)).volume
    stiffnesses, cut = np.array([MATRIX, FIBER])[volume.labels.ravel()], volume.composite
    stiffnesses[cut.index] = laminate(
        FIBER, MATRIX, cut.fraction.astype(float), cut.normal.astype(float)
    )
    found = effective_stiffness(volume, scheme=scheme, tol=1e-10)
    assert error(found, dense(volume, stiffnesses, scheme)) < 1e-8


@pytest.mark.parametrize("shape", [(1, 1, 1), (8, 8, 8), (7, 11, 13)])
def test_a_homogeneous_cell_is_its_phase(scheme, shape):
    assert error(effective_stiffness(Volume(np.ones(shape, int)), scheme=scheme), FIBER) < 1e-6


@pytest.mark.parametrize("axis", range(3))
def test_laminate_is_exact(scheme, axis):
    volume = Volume(np.indices((10, 10, 10))[axis] < 3)
    found = effective_stiffness(volume, scheme=scheme, tol=1e-10)
    assert error(found, laminate(FIBER, MATRIX, 0.3, np.eye(3)[axis])) < 1e-10


def test_a_layer_of_pores_carries_nothing_across(scheme):
    volume, material = Volume(np.indices((4, 4, 8))[2] < 2), Material((Elastic(1, 0), Void()))
    found = effective_stiffness(volume, material, scheme=scheme)
    assert_allclose(found, 0.75 * np.diag([1, 1, 0, 1, 0, 0]), atol=1e-5)


def test_equal_shear_moduli_give_hills_bulk_modulus(scheme):
    phases, volume = [PhaseStiffness(2, 3), PhaseStiffness(40, 3)], random_volume((9, 9, 9), 2)
    bulk = 1 / np.mean(1 / (np.array([2, 40])[volume.labels] + 4)) - 4
    found = solved(volume, phases, scheme=scheme, tol=1e-10).stiffness
    assert ONE @ found @ ONE / 9 == pytest.approx(bulk, rel=1e-9)


def test_hashins_coated_sphere_is_approached(scheme):
    phases = [
        PhaseStiffness(lame + 2 * mu / 3, mu) for mu, lame in [(5, 4), (3, 2), (1, 3.63867684478)]
    ]
    errors = []
    for n in (12, 48):
        radius = np.linalg.norm((np.indices((n,) * 3) + 0.5) / n - 0.5, axis=0)
        found = solved(Volume(np.digitize(radius, [0.2, 0.4])), phases, scheme=scheme, tol=1e-6)
        errors.append(abs(ONE @ found.stiffness @ ONE / 9 / 4.30534351145 - 1))
    assert errors[1] < min(2e-4, errors[0] / 2)


def test_the_tolerance_is_honest_over_the_sampling_range(scheme):
    volume = random_volume((5, 5, 5))
    for point in sobol_points(0, 0, 16):
        phases = phases_at(point, 3)
        exact = dense(volume, np.array([p.matrix() for p in phases])[volume.labels.ravel()], scheme)
        for tol in (1e-2, 1e-4):
            assert error(solved(volume, phases, scheme=scheme, tol=tol).stiffness, exact) < 2 * tol


def test_threads_change_nothing(scheme):
    volume = random_volume((13, 6, 5))
    one, three = (effective_stiffness(volume, scheme=scheme, tol=1e-9, threads=n) for n in (1, 3))
    assert error(three, one) < 1e-9


def test_fields_average_to_the_load_and_the_stiffness(scheme, small_cell):
    phases = [law.stiffness() for law in PAPER_MATERIAL.phases]
    problem, load = solved(small_cell.volume, phases, scheme=scheme, tol=1e-12), np.arange(1.0, 7)
    strain, stress = problem.fields(load)
    assert_allclose(strain.mean(axis=(0, 1, 2)), load)
    assert error(stress.mean(axis=(0, 1, 2)), problem.stiffness @ load) < 1e-6


def test_too_few_iterations_are_an_error(scheme, small_cell):
    with pytest.raises(ConvergenceError, match="did not converge"):
        effective_stiffness(small_cell, scheme=scheme, max_iterations=2)
