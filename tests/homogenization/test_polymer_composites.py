"""Networks and cells with a polymer matrix: time, temperature, expansion and failure."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import fsolve
from scipy.spatial.transform import Rotation

from fedmn import (
    ExtrapolationWarning,
    InputError,
    LoadPath,
    MaterialPoints,
    Network,
    Volume,
    effective_expansion,
    effective_stiffness,
    follow_path,
    path_steps,
    to_mandel,
)
from fedmn.geometry.volume import CompositeVoxels
from fedmn.mechanics.failure import Failure
from fedmn.mechanics.hardening import LinearHardening
from fedmn.mechanics.laws import J2, Elastic, Material, Void
from fedmn.mechanics.mandel import from_mandel
from fedmn.mechanics.temperature import at_temperature
from fedmn.mechanics.viscosity import Overstress
from tests.cases import error, path_error, turning_path
from tests.polymers import MATERIAL, WARMING, varying_network
from tests.twins import polymer as twin
from tests.twins.laws import ONE, derivative, hooke
from tests.twins.network import jump

NORMAL, POINT = np.array([0, 0, 1.0]), (0.6, 0.3)
LAMINATE = Network(np.array([0.3, 0.7]), np.zeros((1, 2, 3)))
LAYERS = Volume(np.indices((2, 3, 10))[2] < 3)
CUT = CompositeVoxels(np.array([0]), np.array([0.3]), NORMAL[None])
ONE_VOXEL = Volume(np.zeros((1, 1, 1), int), composite=CUT)
LAMINATES = {
    "network": (LAMINATE, {"orientation": (1, 0)}),
    "layers by cg": (LAYERS, {"tol": 1e-9}),
    "layers by eyre-milton": (LAYERS, {"tol": 1e-9, "method": "eyre-milton"}),
    "composite voxel by cg": (ONE_VOXEL, {"tol": 1e-9}),
    "composite voxel by eyre-milton": (ONE_VOXEL, {"tol": 1e-9, "method": "eyre-milton"}),
}


@pytest.fixture(scope="module")
def twin_laminate():
    """The stresses and both failure indices along `WARMING`."""
    state, a, index, rows = twin.State(), np.zeros(3), 0.0, []
    for strain, dt, hot in zip(
        WARMING.loads, WARMING.time_increments(), WARMING.temperatures, strict=True
    ):
        matrix, fiber = at_temperature(MATERIAL.phases, hot)
        alpha = at_temperature(MATERIAL.matrix, (30 + hot) / 2).expansion  # it is linear
        own = strain - np.outer([alpha, fiber.expansion], ONE) * (hot - 30)

        def layers(a, own=own, matrix=matrix, fiber=fiber, state=state, dt=dt):
            soft = twin.step(matrix, own[0] - 0.3 * jump(NORMAL) @ a, state, dt)
            return *soft, hooke(fiber) @ (own[1] + 0.7 * jump(NORMAL) @ a)

        def traction(a, layers=layers):
            soft, _, hard = layers(a)
            return jump(NORMAL).T @ (hard - soft)

        a, before = fsolve(traction, a, xtol=1e-10), state.p
        soft, state, hard = layers(a)
        mean = ONE @ soft / 3
        triaxiality = mean / np.sqrt(1.5 * np.sum((soft - mean * ONE) ** 2))
        index += np.exp(1.5 * (min(triaxiality, 3) - 1 / 3)) * (state.p - before) / 0.03
        largest = max(np.linalg.eigvalsh(from_mandel(hard))[-1], 0)
        rows.append([*(0.7 * soft + 0.3 * hard), index, largest / 900])
    return np.array(rows)


@pytest.mark.parametrize("name", LAMINATES)
def test_a_warming_laminate_follows_the_twin(twin_laminate, name):
    source, options = LAMINATES[name]
    steps = path_steps(source, WARMING, MATERIAL, **options)
    assert path_error(np.array([step.stress for step in steps]), twin_laminate[:, :6]) < 1e-7
    assert_allclose([step.failure for step in steps], twin_laminate[:, 6:], 1e-5, 1e-7)
    assert steps[-1].utilization == pytest.approx(twin_laminate[-1, 6:].max(), 1e-5)
    assert (twin_laminate[:, 6:].max(axis=0) > 0.5).all()


def test_a_cell_creeps_alike_by_both_methods_and_precisions(small_cell):
    loads = np.tile(35 * np.eye(6)[0], (3, 1))
    path = LoadPath(loads, (True,) * 6, np.array([1, 100, 1e4]))
    exact = follow_path(small_cell, path, MATERIAL, tol=1e-6)[0]
    assert exact[-1, 0] > 1.3 * exact[0, 0]
    for method in ("cg", "eyre-milton"):
        assert path_error(follow_path(small_cell, path, MATERIAL, method=method)[0], exact) < 1e-3


def levin(stiffness, temperature):
    matrix, fiber = at_temperature(MATERIAL.phases, temperature)
    own, soft, hard = (np.linalg.inv(c) for c in (stiffness, hooke(matrix), hooke(fiber)))
    contrast = np.linalg.solve(hard - soft, (fiber.expansion - matrix.expansion) * ONE)
    return matrix.expansion * ONE + (own - soft) @ contrast


@pytest.mark.parametrize("temperature", [23, 60])
def test_networks_obey_levins_relation(network, temperature):
    q = Rotation.from_rotvec([0.3, -0.5, 0.2]).as_matrix()
    at = {"orientation": q @ np.diag([0.7, 0.25, 0.05]) @ q.T, "temperature": temperature}
    for source in (network, varying_network()):
        expected = levin(effective_stiffness(source, MATERIAL, **at), temperature)
        assert error(to_mandel(effective_expansion(source, MATERIAL, **at)), expected) < 1e-11


@pytest.mark.parametrize("tol", [1e-4, 1e-7])
def test_cells_obey_levins_relation(small_cell, tol):
    expected = levin(effective_stiffness(small_cell, MATERIAL, temperature=60, tol=1e-9), 60)
    found = effective_expansion(small_cell, MATERIAL, temperature=60, tol=tol)
    assert error(to_mandel(found), expected) < tol


def test_a_porous_solid_expands_as_its_matrix():
    pores = Volume(np.random.default_rng(0).random((6, 6, 6)) < 0.1)
    material = Material((Elastic(2000, 0.3, expansion=1e-4), Void()))
    assert_allclose(effective_expansion(pores, material, tol=1e-7), 1e-4 * np.eye(3), atol=1e-10)


@pytest.mark.parametrize("name", ["network", "layers by cg", "composite voxel by eyre-milton"])
def test_free_warming_starts_at_the_first_rows_temperature(name):
    source, options = LAMINATES[name]
    phases = J2(2000, 0.3, LinearHardening(500, 0), expansion=1e-4), Elastic(7e4, 0.2, expansion=0)
    path = LoadPath(np.zeros((3, 6)), (True,) * 6, temperatures=np.array([100, 60, 20]))
    strains = follow_path(source, path, Material(phases), **options)[0]
    biaxial = 0.7 * 2000 / 0.7, 0.3 * 7e4 / 0.8
    along = 1e-4 * biaxial[0] / sum(biaxial)
    assert_allclose(strains[:, 0], along * np.array([0, -40, -80]), 1e-6, 1e-12)


def test_the_utilization_of_one_material_in_tension_and_shear():
    law = J2(2600, 0.3, LinearHardening(30, 0))
    material = Material((law, law), failure=Failure(plastic_strain=0.02))
    tension = LoadPath(np.outer([0.01, 0.02, 0.04, 0.03], np.eye(6)[0]), (False, *[True] * 5))
    shear = LoadPath(0.05 * np.eye(6)[3:4])
    with pytest.warns(ExtrapolationWarning, match="elastic fibers"):
        pulled, sheared = (
            [step.utilization for step in path_steps(LAMINATE, path, material, orientation=POINT)]
            for path in (tension, shear)
        )
    assert_allclose(pulled, np.maximum(np.array([0.01, 0.02, 0.04, 0.04]) - 30 / 2600, 0) / 0.02)
    assert sheared == [pytest.approx(np.exp(-0.5) * (0.05 / np.sqrt(1.5) - 0.01) / 0.02)]


def test_the_criterion_does_not_soften():
    plain = replace(MATERIAL, failure=None)
    with_it, without = (
        path_steps(varying_network(), WARMING, each, orientation=POINT)
        for each in (MATERIAL, plain)
    )
    assert with_it[-1].utilization > 1 and without[-1].utilization is None
    assert all((a.stress == b.stress).all() for a, b in zip(with_it, without, strict=True))


def test_points_in_lanes_have_their_own_temperatures_and_the_right_tangent():
    random, network = np.random.default_rng(0), varying_network()
    tensors = [np.diag([x, 0.9 - x, 0.1]) for x in np.linspace(0.45, 0.8, 19)]
    points, hot = MaterialPoints(network, tensors, threads=2), np.linspace(23, 80, 19)
    heat = {"temperature": hot, "reference_temperature": hot[::-1]}
    first = random.normal(0, 0.01, (19, 6))
    state = points.step(first, points.initial_state(), 1.0, **heat).state
    together = points.step(strain := 1.5 * first + 0.003, state, 50.0, **heat)
    for i in (0, 7, 18):
        point, own = MaterialPoints(network, tensors[i]), {key: x[i] for key, x in heat.items()}

        def alone(at, point=point, i=i, own=own):
            return point.step([at], state[i : i + 1], 50.0, **own)

        assert error(alone(strain[i]).stress[0], together.stress[i]) < 1e-9
        assert alone(strain[i]).utilization[0] == pytest.approx(together.utilization[i], 1e-7)
        slope = derivative(lambda at, alone=alone: alone(at).stress[0], strain[i], 1e-7)
        assert error(together.tangent[i], slope) < 1e-5


@pytest.mark.parametrize("exponent", [1, 30])
@pytest.mark.parametrize("first_stress", [0, 30])
def test_steps_from_microseconds_to_years_never_fail(network, exponent, first_stress):
    changes = {
        "hardening": LinearHardening(first_stress, 0),
        "overstress": Overstress(20, exponent),
    }
    material = Material((replace(MATERIAL.matrix, **changes), MATERIAL.fiber))
    points, random = (
        MaterialPoints(network, [np.diag([0.7, 0.25, 0.05])] * 8, material),
        np.random.default_rng(0),
    )
    state, strain = points.initial_state(), np.zeros((8, 6))
    for dt in random.permutation(np.logspace(-6, 8.5, 12)):
        strain = strain + random.normal(0, 0.01, (8, 6)) * (random.random((8, 1)) < 0.7)
        response = points.step(strain, state, dt)
        assert np.linalg.eigvalsh(response.tangent).min() > -1e-6
        state = response.state


def test_a_law_that_needs_time_refuses_to_go_without(small_cell):
    path = LoadPath(turning_path(2))
    for source, options in ((LAMINATE, {"orientation": POINT}), (small_cell, {})):
        with pytest.raises(InputError, match="add the column t"):
            follow_path(source, path, MATERIAL, **options)
    point = MaterialPoints(LAMINATE, POINT, MATERIAL)
    with pytest.raises(InputError, match="give dt"):
        point.step(path.loads[:1], point.initial_state())


def test_outside_a_table_the_last_value_holds_with_a_warning():
    for source, options in ((LAMINATE, {"orientation": POINT}), (LAYERS, {})):
        last = effective_stiffness(source, MATERIAL, temperature=80, **options)
        with pytest.warns(ExtrapolationWarning, match=r"120 °C, outside the table of matrix"):
            assert (
                error(effective_stiffness(source, MATERIAL, temperature=120, **options), last) == 0
            )
