import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from fedmn import (
    ConvergenceError,
    LoadPath,
    Network,
    Volume,
    follow_path,
    read_loadpath,
    read_material,
    read_volume,
)
from fedmn.geometry.volume import CompositeVoxels
from fedmn.mechanics.laws import PAPER_MATERIAL, Material, Void
from fedmn.mechanics.loadpath import hysteresis
from tests.cases import DATA, ROOTS, SCHEMES, path_error, turning_path
from tests.twins import equilibrium
from tests.twins.grid import strain_matrix
from tests.twins.laws import PLASTIC_LAWS, yield_stress
from tests.twins.network import jump

METHODS = pytest.mark.parametrize("method", ["cg", "eyre-milton"])
TURNING = LoadPath(turning_path(6))
MATRIX, FIBER = PAPER_MATERIAL.phases


def tension(*strains):
    return LoadPath(np.outer(strains, np.eye(6)[0]), (False, *[True] * 5))


@METHODS
def test_fibers32_agrees_with_fans(method):
    volume, material = (
        read_volume(DATA / "fibers32.npy"),
        read_material(DATA / "fibers32.material.yaml"),
    )
    path = read_loadpath(DATA / "fibers32.path.csv")
    _, stress = follow_path(volume, path, material, scheme="rotated", method=method, tol=2e-5)
    expected = np.loadtxt(DATA / "fibers32.rotated.csv", delimiter=",", skiprows=1) * ROOTS
    assert (
        np.linalg.norm(stress - expected, axis=1) < 1e-4 * np.linalg.norm(expected, axis=1)
    ).all()


@pytest.mark.parametrize("kind", PLASTIC_LAWS)
def test_voxel_laminate_formula_and_network_of_depth_one_agree(kind):
    material, normal = Material((PLASTIC_LAWS[kind], FIBER)), np.array([0, 0, 1.0])
    operator = np.array([0.7 * jump(normal), -0.3 * jump(normal)])
    formula = equilibrium.stresses(
        operator, np.array([0.3, 0.7]), material.phases[::-1], TURNING.loads
    )
    network = Network(np.array([0.3, 0.7]), np.zeros((1, 2, 3)), material)
    assert path_error(follow_path(network, TURNING, orientation=(1, 0))[1], formula) < 1e-9
    layers = Volume(np.indices((2, 3, 10))[2] < 3)
    cut = CompositeVoxels(np.array([0]), np.array([0.3]), normal[None])
    for volume in (layers, Volume(np.zeros((1, 1, 1), int), composite=cut)):
        for scheme, method in zip(SCHEMES, ("cg", "eyre-milton"), strict=True):
            _, stress = follow_path(
                volume, TURNING, material, scheme=scheme, method=method, tol=1e-9
            )
            assert path_error(stress, formula) < 1e-7


@pytest.mark.parametrize("scheme", SCHEMES)
def test_both_methods_agree_with_the_dense_twin(scheme):
    laws = MATRIX, FIBER, PLASTIC_LAWS["table"], PLASTIC_LAWS["linear"]
    labels = np.random.default_rng(0).integers(4, size=(3, 2, 5))
    volume, operator = (
        Volume(labels, (1.0, 1.3, 0.8)),
        strain_matrix(labels.shape, scheme, (1, 1.3, 0.8)),
    )
    expected = equilibrium.stresses(
        operator, np.full(30, 1 / 30), [laws[i] for i in labels.flat], TURNING.loads
    )
    for method in ("cg", "eyre-milton"):
        _, stress = follow_path(
            volume, TURNING, Material(laws), scheme=scheme, method=method, tol=1e-8
        )
        assert path_error(stress, expected) < 1e-7


@pytest.mark.parametrize("kind", ["exponential", "perfect", "power"])
@pytest.mark.parametrize(
    "path", [hysteresis(3, 0.025, 8), tension(0.01, 0.02, 0.0)], ids=["strain", "mixed"]
)
def test_the_methods_check_each_other_on_composite_voxels(small_cell, kind, path):
    material = Material((PLASTIC_LAWS[kind], FIBER))
    strain, stress = follow_path(small_cell, path, material, tol=1e-6)
    other_strain, other_stress = follow_path(
        small_cell, path, material, method="eyre-milton", tol=1e-5
    )
    assert path_error(other_stress, stress) < 1e-4
    assert path_error(other_strain, strain) < 1e-4


@METHODS
@pytest.mark.parametrize("tol", [1e-2, 1e-3, 1e-4])
def test_the_tolerance_is_honest(small_cell, method, tol):
    path = hysteresis(0, 0.025, 20)
    exact = follow_path(small_cell, path, tol=1e-7)[1]
    assert path_error(follow_path(small_cell, path, method=method, tol=tol)[1], exact) < 2 * tol


@METHODS
@pytest.mark.parametrize("kind", PLASTIC_LAWS)
def test_a_homogeneous_bar_in_tension_follows_its_hardening(method, kind):
    law, volume = PLASTIC_LAWS[kind], Volume(np.zeros((3, 1, 2), int))
    strain, stress = follow_path(
        volume, tension(0.02, 0.04), Material((law,)), method=method, tol=1e-8
    )
    p = brentq(lambda p: p + yield_stress(law.hardening, p) / law.E - 0.04, 0, 0.04, xtol=1e-15)
    expected = yield_stress(law.hardening, p)
    assert_allclose(stress[-1], expected * np.eye(6)[0], atol=1e-6 * expected)
    assert strain[-1, 1] == pytest.approx(-0.3 * expected / law.E - p / 2, rel=1e-6)


@METHODS
def test_a_zero_step_changes_nothing(small_cell, method):
    loads = np.outer([0, 0.02, 0.02], np.eye(6)[0])
    _, stress = follow_path(small_cell, LoadPath(loads), method=method)
    assert not stress[0].any()
    assert path_error(stress[2:], stress[1:2]) < 2e-4


@METHODS
def test_pores_beside_a_plastic_layer_scale_its_stress(method):
    volume, material = (
        Volume(np.indices((3, 3, 4))[2] < 1),
        Material((PLASTIC_LAWS["perfect"], Void())),
    )
    _, stress = follow_path(volume, LoadPath(0.05 * np.eye(6)[3:4]), material, method=method)
    assert_allclose(stress[0], 0.75 * 29 * np.sqrt(2 / 3) * np.eye(6)[3], atol=0.01)


@METHODS
def test_a_stress_beyond_the_limit_load_is_an_error(method):
    path, material = LoadPath(40 * np.eye(6)[:1], (True,) * 6), Material((PLASTIC_LAWS["perfect"],))
    with pytest.raises(ConvergenceError, match="exceed what the material can carry"):
        follow_path(
            Volume(np.zeros((2, 2, 2), int)), path, material, method=method, max_iterations=200
        )


def test_threads_change_nothing(small_cell):
    one, three = (follow_path(small_cell, TURNING, tol=1e-7, threads=n)[1] for n in (1, 3))
    assert path_error(three, one) < 1e-6
