from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_bvp
from scipy.spatial.transform import Rotation

from fedmn import MaterialPoints, from_mandel, to_mandel
from fedmn.structure.body import Body
from fedmn.structure.constraints.couplings import RigidBody
from fedmn.structure.constraints.kinds import Constraints
from fedmn.structure.problem import BodyLoad, FaceLoad, Springs
from fedmn.structure.steps.equilibrium import tangent
from fedmn.structure.steps.loading import Loading
from tests.meshes import (
    KINDS,
    box,
    clamped,
    frames,
    hooke,
    load_step,
    on_face,
    problem_of,
    von_mises_law,
)

LENGTH, E = 100.0, 2000.0
BENDING = E * 2 / 12  # of a section of 2 by 1


def elastica(end_load=0.0, pressure=0.0):
    """The tip's displacement along and across a rod, under a dead force or a follower load."""

    def slopes(_, state):
        angle, moment, fx, fz = state[2:]
        cos, sin = np.cos(angle), np.sin(angle)
        return [cos, sin, moment / BENDING, fx * sin - fz * cos, pressure * sin, -pressure * cos]

    def ends(root, tip):
        return [*root[:3], tip[3], tip[4], tip[5] - end_load]

    rod = solve_bvp(slopes, ends, np.linspace(0, LENGTH, 50), np.zeros((6, 50)), tol=1e-6)
    assert rod.success
    return rod.y[:2, -1] - [LENGTH, 0]


def tip_of(mesh, frame):
    return frame.displacement[mesh.points[:, 0] == LENGTH].mean(axis=0)[[0, 2]]


@pytest.mark.parametrize(
    ("kind", "cells", "measure"),
    [
        ("C3D20", 25, "green"),
        ("C3D15", 20, "logarithmic"),
        ("C3D8I", 50, "logarithmic"),
        ("C3D8R", 40, "logarithmic"),
    ],
)
def test_a_cantilever_follows_the_elastica(kind, cells, measure):
    mesh, force = box(kind, (cells, 1, 1), (LENGTH, 2, 1)), 5 * BENDING / LENGTH**2
    load = on_face(mesh, 0, LENGTH, traction=(0, 0, force / 2))
    step = load_step(clamped(mesh), loads=(load,), nlgeom=True, first=0.1)
    found = frames(problem_of(mesh, hooke(E, 0.0), step, strain_measure=measure), 1e-7)
    assert_allclose(tip_of(mesh, found[-1]), elastica(force), rtol=0.01)


def test_a_pressure_follows_the_cantilever_that_it_bends():
    mesh, line_load = box("C3D8I", (50, 1, 1), (LENGTH, 2, 1)), 8 * BENDING / LENGTH**3
    step = load_step(
        clamped(mesh), loads=(on_face(mesh, 2, 0, line_load / 2),), nlgeom=True, first=0.2
    )
    found = frames(problem_of(mesh, hooke(E, 0.0), step), 1e-7, notices := [])
    assert not notices
    assert_allclose(tip_of(mesh, found[-1]), elastica(pressure=line_load), rtol=0.01)
    last = found[-1].row
    assert last["fx"] < -0.5 * last["fz"] < 0
    assert_allclose([last["rx"], last["rz"]], [-last["fx"], -last["fz"]], rtol=1e-5)


def test_a_moment_on_a_rigid_end_bends_a_bar_into_an_arc():
    mesh = box("C3D20R", (12, 2, 2), (LENGTH, 2, 1))
    end, count = np.flatnonzero(mesh.points[:, 0] == LENGTH), len(mesh.points)
    mesh = mesh.with_nodes(end[[0, 0]])
    mesh.points[count:] = LENGTH, 1, 0.5
    forces = np.zeros_like(mesh.points)
    forces[-1, 1] = -np.pi / 2 * BENDING / LENGTH
    step = load_step(clamped(mesh), forces=forces, nlgeom=True, first=0.2)
    rigid = Constraints(
        (RigidBody("", count, count + 1, end),), np.array([count + 1]), np.array([count])
    )
    u = frames(replace(problem_of(mesh, hooke(E, 0.0), step), constraints=rigid))[-1].displacement
    assert_allclose(u[count, [0, 2]], LENGTH * (2 / np.pi - np.array([1, 0])), rtol=5e-3)
    assert u[-1, 1] == pytest.approx(-np.pi / 2, rel=5e-3)


@pytest.mark.parametrize("kind", ["C3D10", "C3D8R", "C3D8I"])
def test_fibers_and_stress_turn_with_a_yielded_network(kind, network):
    mesh, frame = box(kind, (2, 2, 2), distortion=0.2), Rotation.from_rotvec([0.2, -0.3, 0.5])
    strain = to_mandel([[0.03, 0.01, 0], [0.01, -0.01, 0], [0, 0, -0.008]])
    values, axes = np.linalg.eigh(from_mandel(strain))
    stretch, turn = axes * np.exp(values) @ axes.T, Rotation.from_rotvec([1, 1, 2]).as_matrix()
    body = Body(problem_of(mesh, network, frame=frame.as_matrix(), eigenvalues=(0.8, 0.15)))
    body.enter(None, None, nlgeom=True)
    body.evaluate(body.points @ (turn @ stretch - np.eye(3)).T, 1.0)
    tensor = frame.as_matrix() * [0.8, 0.15, 0.05] @ frame.as_matrix().T
    point = MaterialPoints(network, tensor[None])
    kirchhoff = from_mandel(point.step(strain[None], point.initial_state()).stress[0])
    expected = to_mandel(turn @ kirchhoff @ turn.T) / np.linalg.det(stretch)
    # The law's stress is not coaxial with the strain, which counts in the second order.
    assert np.abs(body.groups[0].stress - expected).max() < 5e-4 * np.abs(expected).max()


def test_a_bar_that_yields_carries_the_true_stress_of_its_logarithmic_strain():
    mesh = box("C3D8", (1, 1, 1))
    prescribed = np.isclose(mesh.points, 0) | [True, False, False]
    step = load_step(prescribed, 0.3 * mesh.points * [1, 0, 0], nlgeom=True, first=0.25)
    last = frames(problem_of(mesh, von_mises_law(E, 0.3, 30, 200), step, constant_volume=True))[-1]
    stress = (30 + 200 * np.log(1.3)) / (1 + 200 / E)
    area = np.exp((1 - 2 * 0.3) * stress / E) / 1.3
    assert (last.stress[0, 0], last.row["fx"]) == pytest.approx((stress, stress * area), rel=1e-6)


@pytest.mark.parametrize("kind", [*KINDS, "B-bar"])
def test_the_tangent_is_the_derivative_of_the_residual(kind, network):
    mesh, random = (
        box(kind.replace("B-bar", "C3D8"), (2, 1, 1), (2, 1, 1)),
        np.random.default_rng(0),
    )
    mesh.points[:] += random.uniform(-0.03, 0.03, mesh.points.shape)
    loads = (
        FaceLoad(np.array([[0, 0], [1, 2]]), np.array([9.0, -7.0]), np.ones((2, 3))),
        BodyLoad(mesh.blocks[0].rows, spin=20.0, axis=np.array([0.6, 0, 0.8])),
    )
    step = load_step(mesh.points < 0.2, loads=loads, nlgeom=True)
    options = {"constant_volume": kind == "B-bar", "eigenvalues": (0.7, 0.2)}
    spring = Springs(np.array([[0, 9]]), np.array([0.0, 1]), np.array([5.0, 50]))
    body = Body(replace(problem_of(mesh, network, step, density=1.0, **options), springs=[spring]))
    body.enter(None, None, nlgeom=True)
    loading, turn = Loading(body, step), Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix()
    stretched = body.points * [1.06, 0.97, 1] + random.uniform(-0.004, 0.004, body.points.shape)
    u, change = stretched @ turn.T - body.points, 1e-6 * random.normal(size=body.points.shape)

    def residual(u):
        for _ in range(12 if kind == "C3D8I" else 1):  # its inner modes find their equilibrium
            forces, _ = body.evaluate(u, 1.0), body.stiffness()
        return forces - body.unknowns.reduce(loading.forces(1.0, body.u))

    if kind == "C3D8I":
        body.groups[0].history["modes"][:, :24] = body.unknowns.expand(u)[
            body.groups[0].nodes
        ].reshape(-1, 24)
        body.enter(None, None, nlgeom=True)
    expected = (residual(u + change) - residual(u - change)).ravel() / 2
    residual(u)
    found = tangent(body, loading, 1.0, body.forces, symmetric=False) @ change.ravel()
    assert np.linalg.norm(found - expected) < 2e-4 * np.linalg.norm(expected)


@pytest.mark.parametrize(("share", "is_stable"), [(0.95, True), (1.05, False)])
def test_a_straight_column_past_eulers_load_is_called_unstable(share, is_stable):
    mesh, notices = box("C3D20", (8, 1, 1), (LENGTH, 2, 1)), []
    load = on_face(mesh, 0, LENGTH, traction=(-share * np.pi**2 * BENDING / LENGTH**2 / 8, 0, 0))
    step = load_step(clamped(mesh), loads=(load,), nlgeom=True)
    frames(problem_of(mesh, hooke(E, 0.0), step), notices=notices)
    assert any("unstable" in notice for notice in notices) != is_stable
