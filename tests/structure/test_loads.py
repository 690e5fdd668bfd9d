from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import InputError
from fedmn.mechanics.mandel import IDENTITY
from fedmn.structure.materials import Expansion, PlainMaterial, Table
from fedmn.structure.problem import Amplitude, BodyLoad, PointMasses, Springs
from tests.meshes import KINDS, box, clamped, frames, hooke, load_step, on_face, problem_of

E, NU = 2000.0, 0.3


def stresses(found):
    return [frame.stress[:, 0].mean() for frame in found]


@pytest.mark.parametrize("kind", ["C3D10", "C3D15", "C3D8R", "C3D20"])
def test_a_bar_stretches_under_its_weight_and_its_spin(kind):
    mesh = box(kind, (12, 1, 1), (10, 0.1, 0.1))
    rows, rollers = mesh.blocks[0].rows, np.isclose(mesh.points, 0)
    loads = BodyLoad(rows, acceleration=np.array([3.0, 0, 0])), BodyLoad(rows, spin=0.5)
    steps = (load_step(rollers, loads=(load,)) for load in loads)
    hanging, spinning = frames(problem_of(mesh, hooke(E, 0.0), *steps, density=2.0))
    tip = mesh.points[:, 0] == 10
    assert hanging.displacement[tip, 0].mean() == pytest.approx(2 * 3 * 10**2 / 2 / E, rel=1e-4)
    assert spinning.displacement[tip, 0].mean() == pytest.approx(2 * 0.5 * 10**3 / 3 / E, rel=1e-4)
    assert (hanging.row["fx"], hanging.row["rx"]) == pytest.approx((0.6, -0.6))


def test_a_weight_needs_a_density():
    mesh = box("C3D8", (1, 1, 1))
    step = load_step(clamped(mesh), loads=(BodyLoad(np.array([0]), acceleration=np.ones(3)),))
    with pytest.raises(InputError, match="step 1: the material PA has no density"):
        frames(problem_of(mesh, hooke(E, NU), step, material="PA"))


def test_loads_ramp_jump_or_follow_their_amplitude():
    mesh, halves = box("C3D8", (1, 1, 1)), {"first": 1.0, "largest": 1.0, "period": 2.0}
    amplitude = Amplitude(np.array([0.0, 1, 2]), np.array([0.0, 3, 0.5]))

    def step(stress, amplitude=None, **options):
        load = replace(on_face(mesh, 0, 1, -stress), amplitude=amplitude)
        return load_step(np.isclose(mesh.points, 0), loads=(load,), **halves, **options)

    steps = step(4), step(2, amplitude), step(5), step(8, ramp=False)
    assert_allclose(
        stresses(frames(problem_of(mesh, hooke(E, NU), *steps))), [2, 4, 6, 1, 3, 5, 8, 8]
    )


def test_a_displacement_follows_its_amplitude_and_its_support_lets_go_slowly():
    mesh = box("C3D8", (1, 1, 1))
    rollers, end = np.isclose(mesh.points, 0), (mesh.points == 1) & [True, False, False]
    course = ((np.flatnonzero(end), Amplitude(np.array([0, 0.3, 1]), np.array([0.0, 2, 1]))),)
    times = {"displacement_amplitudes": course, "time_points": np.array([0.3])}
    steps = load_step(rollers | end, end / E, **times), load_step(rollers, first=0.5)
    found = frames(problem_of(mesh, hooke(E, NU), *steps))
    assert_allclose(stresses(found), [2, 1, 0.5, 0], atol=1e-9)
    assert_allclose([frame.row["fx"] for frame in found], [2, 1, 0.5, 0], atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_a_body_expands_freely_by_its_secant_coefficient(kind):
    mesh = box(kind, (2, 2, 2), distortion=0.2)
    alpha = Table(np.array([0.0, 100]), np.outer([1e-4, 2e-4], IDENTITY))
    step = load_step(np.isclose(mesh.points, 0), temperatures=np.full(len(mesh.points), 80.0))
    problem = problem_of(mesh, hooke(E, NU), step, expansion=Expansion(alpha, zero=10))
    [frame] = frames(replace(problem, temperatures=np.full(len(mesh.points), 20.0)))
    assert_allclose(frame.displacement, mesh.points * (1.8e-4 * 70 - 1.2e-4 * 10), atol=1e-10)


def test_a_held_bar_that_is_heated_takes_the_modulus_of_its_temperature():
    mesh = box("C3D8", (2, 1, 1))
    law = PlainMaterial(Table(np.array([0.0, 100]), np.array([hooke(E, NU), hooke(E / 2, NU)])))
    held = np.isclose(mesh.points, 0) | [True, False, False]
    step = load_step(held, temperatures=np.full(len(mesh.points), 100.0), first=0.5)
    found = frames(
        problem_of(mesh, law, step, expansion=Expansion(Table.constant(1e-4 * IDENTITY)))
    )
    assert_allclose(stresses(found), [-0.75 * E * 50e-4, -0.5 * E * 100e-4])


def test_an_initial_stress_stays_where_it_is_held_and_else_springs_back():
    mesh = box("C3D8", (1, 1, 1))
    rollers, stress = np.isclose(mesh.points, 0), np.array([[[10.0, 0, 0, 0, 0, 0]]])
    steps = load_step(rollers | [True, False, False]), load_step(rollers)
    held, free = frames(problem_of(mesh, hooke(E, NU), *steps, initial_stress=stress))
    assert_allclose(held.stress, stress[0], atol=1e-9)
    assert_allclose(free.displacement, -mesh.points * 10 / E * [1, -NU, -NU], atol=1e-12)


def test_nonlinear_springs_carry_a_block_and_a_point_mass():
    mesh = box("C3D8", (1, 1, 1))
    feet = np.flatnonzero(mesh.points[:, 2] == 0)
    law, up = (np.array([0.0, 1, 2]), np.array([0.0, 1, 4])), np.tile([0.0, 0, 1], (4, 1, 1))
    masses = PointMasses(np.arange(1, 5), feet, np.tile(0.5 * np.eye(3), (4, 1, 1)))
    weight = BodyLoad(np.arange(5), acceleration=np.array([0, 0, 2.0]))
    step = load_step((mesh.points == 0) & [True, True, False], loads=(weight,))
    problem = problem_of(mesh, hooke(E, NU), step, density=3.0)
    [frame] = frames(replace(problem, springs=[Springs(feet[:, None], *law, up)], masses=[masses]))
    assert_allclose(frame.displacement[feet, 2], 1.5)
