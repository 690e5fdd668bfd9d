import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import (
    CellSettings,
    InputError,
    LoadPath,
    Volume,
    effective_stiffness,
    follow_path,
    pack_cell,
    read_network,
    write_cell,
)
from fedmn.api import cell_grids
from fedmn.homogenization.extrapolation import path_problem, stiffness_problem
from fedmn.homogenization.grid import Grid
from fedmn.homogenization.prolongation import add_prolongation
from fedmn.homogenization.settings import FFTSettings, coarse_voxels
from fedmn.mechanics.laws import PAPER_MATERIAL, Elastic, Void
from fedmn.microstructure.voxelization import voxelize
from fedmn.parallel.ranks import ALONE
from tests.cases import ROOTS, SCHEMES, error, fedmn, path_error

TENSION = LoadPath(np.outer([0.01, 0.025, 0.02], np.eye(6)[0]), (False, *[True] * 5))
PHASES = [law.stiffness() for law in PAPER_MATERIAL.phases]


@pytest.fixture(scope="module")
def cell():
    """Four voxels for a diameter."""
    return pack_cell((0.7, 0.2), CellSettings(edge=60, voxels=24, fiber_length=45))


def on(cell, voxels):
    return voxelize(cell.fibers, replace(cell.settings, voxels=voxels))


def test_the_limit_from_coarse_grids_is_that_from_fine_ones(cell):
    path = LoadPath(0.025 * np.eye(6)[:1])
    medium, fine = (follow_path(on(cell, n), path, tol=1e-3)[1] for n in (40, 60))
    _, found, estimate = follow_path(cell, path, extrapolate=True, return_error=True)
    true = path_error(found, 3 * fine - 2 * medium)
    one_grid = path_error(follow_path(cell, path)[1], 3 * fine - 2 * medium)
    assert true < one_grid / 3
    assert true / 2 < estimate < one_grid


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_stiffness_is_richardsons_formula_on_two_cold_solves(cell, scheme):
    settings = {"scheme": scheme, "tol": 1e-7}
    coarse, fine = (effective_stiffness(on(cell, n), **settings) for n in (16, 24))
    found = effective_stiffness(cell, extrapolate=True, **settings)
    assert error(found, 3 * fine - 2 * coarse) < 5e-7


@pytest.mark.parametrize("method", ["cg", "eyre-milton"])
def test_mixed_control_keeps_what_is_prescribed(cell, method):
    coarse, fine = (np.array(follow_path(on(cell, n), TENSION, tol=1e-5)) for n in (16, 24))
    strain, stress = follow_path(cell, TENSION, extrapolate=True, method=method)
    assert_allclose(strain[:, 0], TENSION.loads[:, 0], rtol=1e-14)
    assert np.abs(stress[:, 1:]).max() < 5e-4 * stress.max()
    assert path_error(strain, 3 * fine[0] - 2 * coarse[0]) < 1e-3
    assert path_error(stress, 3 * fine[1] - 2 * coarse[1]) < 1e-3


def test_the_coarse_solution_saves_iterations(cell):
    grids, settings = cell_grids(cell, True), FFTSettings(tol=1e-3)
    for iterations in (
        lambda grids: sum(stiffness_problem(grids, PHASES, settings).solve()),
        lambda grids: (
            next(path_problem(grids, PAPER_MATERIAL, TENSION, settings).solve()).iterations
        ),
    ):
        assert iterations(grids) < iterations(grids[:1]) + iterations(grids[1:])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_prolongation_keeps_a_smooth_displacement(cell, scheme):
    def waves(voxels):
        grid = Grid(on(cell, voxels), FFTSettings(scheme=scheme), np.float64, ALONE)
        u = grid.vector_field()
        for i in range(3):
            offsets = (np.arange(3) != i) / 2 * (scheme == "staggered")
            nodes = (np.indices(grid.shape).T + offsets).T / voxels
            u[1:-1, i] = voxels * np.sin(2 * np.pi * nodes.sum(axis=0) + i).reshape(voxels, -1)
        return grid, u

    fine, expected = waves(45)
    add_prolongation(*waves(32), fine, found := fine.vector_field())
    assert (
        error(found, expected) < 3 * (2 * np.pi / 32) ** 2 / 8
    )  # the bound of linear interpolation


def test_a_cell_of_plain_voxels_has_the_same_limit(cell):
    plain = pack_cell(cell.target, replace(cell.settings, composite=False))
    assert_allclose(*(effective_stiffness(one, extrapolate=True) for one in (plain, cell)))


def test_a_far_too_stiff_coarse_grid_leaves_a_definite_stiffness_and_a_large_error():
    phases = [Elastic(E, 0.3).stiffness() for E in (1, 2)]
    grids = [Volume(np.ones((2, 2, 2), int)), Volume(np.zeros((3, 3, 3), int))]
    problem = stiffness_problem(grids, phases, FFTSettings())
    sum(problem.solve())
    assert error(problem.stiffness, phases[0].matrix() / 8) < 1e-5  # not 3·1 − 2·2
    assert problem.error > 1


def test_pores_and_a_path_at_rest_have_finite_limits(cell):
    layers = [Volume(np.indices((n,) * 3)[2] < n // 2) for n in (4, 6)]
    phases = [Elastic(1, 0).stiffness(), Void().stiffness()]
    sum((problem := stiffness_problem(layers, phases, FFTSettings())).solve())
    assert_allclose(problem.stiffness, 0.5 * np.diag([1, 1, 0, 1, 0, 0]), atol=1e-4)
    _, stress, estimate = follow_path(
        cell, LoadPath(np.zeros((1, 6))), extrapolate=True, return_error=True
    )
    assert not stress.any()
    assert estimate < 1e-3


def test_the_coarse_grid_has_about_two_thirds_of_the_voxels():
    assert [coarse_voxels(n) for n in (3, 4, 48, 64, 96, 120)] == [2, 3, 32, 42, 64, 80]
    assert all(0.6 <= coarse_voxels(n) / n <= 0.75 for n in range(3, 600))


def test_what_has_no_fibers_is_refused_with_the_reason(cell):
    with pytest.raises(InputError, match="no fiber geometry"):
        effective_stiffness(cell.volume, extrapolate=True)
    with pytest.raises(InputError, match="no voxels"):
        follow_path(read_network("pa-gf30"), TENSION, orientation=(1, 0), extrapolate=True)
    with pytest.raises(InputError, match="needs extrapolate"):
        effective_stiffness(cell, return_error=True)


def test_the_commands_extrapolate_on_slabs_as_python_does_alone(cell, tmp_path):
    write_cell(file := tmp_path / "cell.h5", cell)
    result = json.loads(fedmn("stiffness", file, "--extrapolate", "--json", ranks=3).stdout)
    stiffness, estimate = effective_stiffness(cell, extrapolate=True, return_error=True)
    assert error(result["stiffness"], stiffness) < 1e-5
    assert (result["voxels"], result["estimated_error"]) == (
        [16, 24],
        pytest.approx(estimate, 0.01),
    )
    (path := tmp_path / "path.csv").write_text("e11,s22,s33,s12,s13,s23\n0.01,0,0,0,0,0\n")
    done = fedmn("loadpath", file, "--path", path, "--extrapolate", "-o", tmp_path / "out.csv")
    assert "from 16³ and 24³ voxels; estimated error" in done.stdout
    stress = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[6:] * ROOTS
    assert error(stress, follow_path(cell, TENSION, extrapolate=True)[1][0]) < 1e-6


def test_the_commands_refuse_a_volume(cell, tmp_path):
    np.save(file := tmp_path / "volume.npy", cell.volume.labels)
    done = fedmn("stiffness", file, "--extrapolate")
    assert done.returncode == 2
    assert "volume.npy: a volume has no fiber geometry" in done.stderr
