from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh

from fedmn import ConvergenceError, Volume, pack_cell
from fedmn.homogenization.dual import DualProblem, fiber_problem
from fedmn.homogenization.elastic import ElasticProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.laminate import laminate
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.sampling.sobol import phases_at, sobol_points
from tests.cases import SCHEMES, SMALL, error

RIGID = PhaseStiffness(2.0, 1.0), PhaseStiffness(1e5, 1e5)


def solved(kind, volume, phases, **settings):
    problem = kind(volume, phases, FFTSettings(**settings))
    return sum(problem.solve()), problem.stiffness


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("orientation", [(1, 0), (0.6, 0.3)])
def test_the_samples_that_it_is_chosen_for_keep_their_tolerance(scheme, orientation):
    volume = pack_cell(orientation, replace(SMALL, voxels=10)).volume
    pairs = [phases_at(point, 3) for point in sobol_points(0, 0, 64)]
    chosen = [p for p in pairs if type(fiber_problem(volume, p, FFTSettings())) is DualProblem]
    assert len(chosen) >= 4
    for phases in chosen[:4]:
        exact = solved(ElasticProblem, volume, phases, scheme=scheme, tol=1e-6)[1]
        for tol in (1e-3, 1e-4):
            found = solved(DualProblem, volume, phases, scheme=scheme, tol=tol)[1]
            assert error(found, exact) < 2 * tol


@pytest.mark.parametrize(
    "phases",
    [
        (PhaseStiffness(3e3, 1e5), PhaseStiffness(1e3, 1.0)),
        (PhaseStiffness(5e5, 2.0), PhaseStiffness(1e3, 1e5)),
    ],
)
def test_float32_keeps_the_tolerance_where_the_extreme_modulus_does_not_count(phases):
    volume, settings = (
        pack_cell((0.6, 0.3), replace(SMALL, voxels=10)).volume,
        FFTSettings(tol=1e-3),
    )
    assert settings.precision(phases) is np.float64
    exact = solved(ElasticProblem, volume, phases, tol=1e-6)[1]
    problem = fiber_problem(volume, phases, settings)
    assert problem.grid.precision is np.float32
    sum(problem.solve())
    assert np.abs(eigh(problem.stiffness, exact)[0] - 1).max() < 2e-3


def test_rigid_fibers_take_fewer_iterations_than_on_the_displacement():
    volume = pack_cell((0.6, 0.3), replace(SMALL, voxels=16, gap=0.8, fiber_fraction=0.08)).volume
    dual, primal = (solved(k, volume, RIGID, tol=1e-3)[0] for k in (DualProblem, ElasticProblem))
    assert dual < primal / 2


@pytest.mark.parametrize("threads", [1, 2])
def test_a_laminate_is_exact_although_its_rigid_layer_runs_through(threads):
    volume = Volume(np.tile(np.arange(4) == 0, (8, 3, 1)).astype(int))
    exact = laminate(RIGID[1].matrix(), RIGID[0].matrix(), np.array(0.25), np.eye(3)[2])
    assert error(solved(DualProblem, volume, RIGID, tol=1e-6, threads=threads)[1], exact) < 1e-6


def test_too_few_iterations_are_reported(small_cell):
    with pytest.raises(ConvergenceError, match="in 5 iterations"):
        solved(DualProblem, small_cell.volume, RIGID, max_iterations=5)
