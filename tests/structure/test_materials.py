"""Plain materials, and networks over time and temperature."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from fedmn import LoadPath, MaterialPoints, follow_path, make_material, path_steps
from fedmn.structure.elements.plasticity import step_plain
from fedmn.structure.materials import PlainMaterial, Plasticity, Table
from fedmn.structure.onset import failure_onset
from tests.meshes import box, frames, hooke, load_step, problem_of

E, NU, MESH = 2000.0, 0.3, box("C3D8", (1, 1, 1))
ELASTIC = Table.constant(hooke(E, NU))
HARDENING = {"kind": "linear", "sigma_0": 30, "k": 400}
UNIAXIAL = (True,) * 6


def plasticity(strains, radius, center=None):
    center = None if center is None else Table.constant(center)
    return Plasticity(np.array(strains, float), Table.constant(radius), center)


def stretched(strain, **options):
    return load_step(
        (MESH.points == 0) | [True, False, False], strain * MESH.points * [1, 0, 0], **options
    )


def tensile(stress, **options):
    """Held so that it may shear."""
    held = np.zeros((8, 3), bool)
    held[0], held[4, 1:], held[2, 2] = True, True, True
    return load_step(held, forces=stress / 4 * (2 * MESH.points - 1) * [1, 0, 0], **options)


def test_kinematic_hardening_yields_early_in_reverse():
    law = PlainMaterial(ELASTIC, plasticity([0, 1], [30, 30], [0, 200]))
    found = frames(problem_of(MESH, law, stretched(0.05), stretched(0.0)))
    tangent = E * 200 / (E + 200)
    peak = 30 + tangent * (0.05 - 30 / E)
    assert_allclose([f.row["fx"] for f in found], [peak, peak - 60 - tangent * (0.05 - 60 / E)])


def test_a_curve_may_fall():
    law = PlainMaterial(ELASTIC, plasticity([0, 0.01, 0.11], [30, 45, 40]))
    last = frames(problem_of(MESH, law, stretched(0.06 + 42.5 / E, first=0.2)))[-1]
    assert (last.row["fx"], last.plastic_strain[0]) == pytest.approx((42.5, 0.06))


def test_turned_orthotropic_elasticity_flows_along_the_stress_deviator():
    stiffness, turn = (
        hooke(E, NU) + np.diag([6e3, 1e3, 0, 500, 0, 0]),
        Rotation.from_rotvec([0.3, 0, 0.5]),
    )
    law = PlainMaterial(Table.constant(stiffness), plasticity([0, 1], [30, 230]))
    steps = tensile(40.0), tensile(0.0)
    u = frames(problem_of(MESH, law, *steps, frame=turn.as_matrix()))[-1].displacement
    assert_allclose(u, MESH.points * 0.05 * [1, -0.5, -0.5], atol=1e-8)


@pytest.mark.parametrize("creeps", [False, True])
def test_the_plain_tangent_is_the_derivative_of_the_stress(creeps):
    random = np.random.default_rng(0)
    root = random.normal(size=(2, 6, 6))
    stiffness = Table(np.array([0.0, 100]), hooke(E, NU) + 200 * root @ root.mT)
    curves = plasticity([0, 0.01, 0.05], [30, 45, 43], [0, 5, 9])
    law = PlainMaterial(stiffness, curves, Table.constant([1e-9, 5, -0.3]) if creeps else None)
    state, temperatures = np.zeros((50, 13)), random.uniform(0, 100, 50)
    step_plain(law, 0.01 * random.normal(size=(50, 6)), state, temperatures, (0, 1))
    strain, change = np.reshape([0.02, 1e-7], (2, 1, 1)) * random.normal(size=(2, 50, 6))
    ahead, behind, (_, tangent, converged) = (
        step_plain(law, strain + sign * change, state.copy(), temperatures, (1, 3))
        for sign in (1, -1, 0)
    )
    assert converged
    assert_allclose(np.matvec(tangent, change), (ahead[0] - behind[0]) / 2, atol=1e-9)


def test_nortons_law_relaxes_a_stretched_bar_in_creep_steps_only():
    law = PlainMaterial(ELASTIC, creep=Table.constant([1e-9, 4, 0]))
    hold = stretched(0.01, period=1000.0, first=100.0, largest=1000.0, creep_tolerance=1e-5)
    found = frames(problem_of(MESH, law, stretched(0.01, period=50.0, first=50.0), hold))
    times, stress = np.array([(frame.time, frame.row["fx"]) for frame in found]).T
    assert_allclose(stress, (20.0**-3 + 3e-9 * E * (times - 50)) ** (-1 / 3), rtol=0.015)
    assert times[-1] == 1050 and len(times) < 120


def compound(network, failure=None, **matrix):
    material = make_material(
        matrix={
            "law": "polymer",
            "E": 2100,
            "nu": 0.35,
            "expansion": 1e-4,
            "hardening": HARDENING,
            **matrix,
        },
        fiber={"law": "elastic", "E": 72e3, "nu": 0.22, "expansion": 5e-6},
        **({"failure": failure} if failure else {}),
    )
    return replace(network, material=material)


def test_a_network_creeps_as_along_a_fine_load_path(network):
    viscous = {
        "overstress": {"stress": 60, "exponent": 8},
        "relaxation": [{"share": 0.3, "time": 50}],
    }
    network = compound(network, **viscous)
    hold = tensile(60.0, period=1e6, first=1e6, largest=1e6, creep_tolerance=np.inf)
    load = tensile(60.0, first=0.1, largest=0.1)
    found = frames(problem_of(MESH, network, load, hold, eigenvalues=(0.7, 0.2)), 1e-7)
    times = np.append(np.arange(1, 11) / 10, 1 + np.geomspace(1e-2, 1e6, 400))
    path = LoadPath(np.outer(60 * times.clip(max=1), np.eye(6)[0]), UNIAXIAL, times)
    strains = follow_path(network, path, orientation=(0.7, 0.2))[0][:, 0]
    expected = np.interp([frame.time for frame in found], times, strains)
    assert strains[-1] > 1.2 * strains[9] and len(found) < 100
    assert_allclose([frame.displacement[4, 0] for frame in found], expected, rtol=0.01)


def test_a_network_expands_by_its_own_tensor_and_names_a_table_that_it_leaves(network):
    network, notices = compound(network, nu={0: 0.35, 25: 0.35}), []
    step = load_step(MESH.points == 0, temperatures=np.full(8, 28.0))
    [frame] = frames(problem_of(MESH, network, step, eigenvalues=(1.0, 0.0)), notices=notices)
    expansion = MaterialPoints(network, (1.0, 0.0)).expansion()[0]
    assert_allclose(frame.displacement[-1], 5 * expansion[:3], rtol=0.02)
    assert "outside the table of matrix.nu" in notices[0]


@pytest.mark.parametrize("failure", [{"plastic_strain": 0.01}, {"fiber_stress": 60}], ids=str)
def test_the_load_at_failure_is_found_within_one_large_increment(network, failure):
    network = compound(network, failure)
    found = frames(problem_of(MESH, network, tensile(110.0), eigenvalues=(0.7, 0.2)))
    loads = np.linspace(0.5, 110, 220)
    steps = path_steps(
        network, LoadPath(np.outer(loads, np.eye(6)[0]), UNIAXIAL), orientation=(0.7, 0.2)
    )
    strength = np.interp(1, [step.utilization for step in steps], loads)
    assert strength < 100 and found[-1].time == 1 and len(found) < 9
    assert 110 * failure_onset(MESH, found).time == pytest.approx(strength, rel=5e-3)
    assert found[-1].row["utilization_max"] == found[-1].utilization.max() > 1


def test_there_is_no_utilization_without_its_constants(network):
    [frame] = frames(problem_of(MESH, network, tensile(10.0), eigenvalues=(0.7, 0.2)))
    assert "utilization_max" not in frame.columns and failure_onset(MESH, [frame]) is None
