from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from fedmn import ConvergenceError, InputError, LoadPath, follow_path
from fedmn.formats.store.checkpoint import Checkpoint
from fedmn.structure.body import Body
from fedmn.structure.constraints.kinds import Tie
from fedmn.structure.elements.faces import surface_nodes
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.newton import analyze, at_rest
from fedmn.structure.outcome import frame_of
from fedmn.structure.solvers import linear, multigrid
from tests.meshes import (
    box,
    clamped,
    faces_at,
    frames,
    hooke,
    increments,
    load_step,
    mesh_of,
    on_face,
    problem_of,
    pulled,
    von_mises_law,
)
from tests.problems import every_step, hinged

E, NU, YIELD = 2000.0, 0.3, 30.0


def steel(slope):
    return von_mises_law(E, NU, YIELD, slope)


def test_an_unloaded_bar_keeps_its_plastic_strain():
    mesh = box("C3D10", (2, 2, 2), distortion=0.2)
    steps = pulled(mesh, 40.0, first=0.25, largest=0.25), pulled(mesh, 0.0)
    *_, (loaded, _), (unloaded, _) = increments(problem_of(mesh, steel(200.0), *steps))
    plastic = (40 - YIELD) / 200 * np.array([1, -0.5, -0.5])
    assert_allclose(unloaded, mesh.points * plastic, atol=1e-9)
    assert_allclose(loaded - unloaded, mesh.points * 40 / E * [1, -NU, -NU], atol=1e-9)


def test_increments_reach_the_limit_load_and_no_further():
    mesh, reached = box("C3D8", (2, 1, 1)), []
    problem = problem_of(mesh, steel(0.0), pulled(mesh, 40.0, first=0.2, smallest=1e-3))
    with pytest.raises(ConvergenceError, match="limit load"):
        for _, forces in increments(problem):
            reached.append(forces[mesh.points[:, 0] == 1, 0].sum())
    assert reached[-1] == pytest.approx(YIELD, rel=2e-3)


def test_a_bar_of_a_turned_network_follows_its_load_path(network):
    mesh, frame = box("C3D8", (2, 1, 1)), Rotation.from_rotvec([0.2, -0.3, 0.5]).as_matrix()
    x, prescribed = mesh.points[:, :1], np.zeros(mesh.points.shape, bool)
    prescribed[:, :1], prescribed[0], prescribed[2, 2] = (x == 0) | (x == 1), True, True
    step = load_step(prescribed, 0.03 * x * [1, 0, 0], first=0.25, largest=0.25)
    problem = problem_of(mesh, network, step, frame=frame, eigenvalues=(0.8, 0.15))
    found = [forces[x[:, 0] == 1, 0].sum() for _, forces in increments(problem)]
    path = LoadPath(np.outer(np.arange(1, 5) * 0.03 / 4, np.eye(6)[0]), (False, *[True] * 5))
    tensor = frame @ np.diag([0.8, 0.15, 0.05]) @ frame.T
    assert_allclose(found, follow_path(network, path, orientation=tensor)[1][:, 0], rtol=1e-5)


@pytest.mark.parametrize("kind", ["C3D10", "C3D8"])
def test_multigrid_on_threads_agrees_with_the_direct_solver(kind, monkeypatch):
    mesh = box(kind, (20, 4, 4), (10, 1, 1), 0.2)
    forces = [0, 0, 0.1 / len(mesh.points)]
    problem = problem_of(mesh, steel(200.0), load_step(clamped(mesh), forces=forces))
    monkeypatch.setattr(linear, "SMALL", 10**6)
    [(direct, _)] = increments(problem, tol=1e-8)
    monkeypatch.setattr(linear.Builtin, "fall_back", lambda self: False)
    monkeypatch.setattr(multigrid, "_DIRECT", 1e6)
    [(iterated, _)] = increments(problem, threads=2, tol=1e-8)
    assert_allclose(iterated, direct, atol=1e-7 * np.abs(direct).max())


def test_slivers_are_named_and_do_not_slow_the_multigrid(monkeypatch):
    def solved(flatness):
        mesh = box("C3D10", (12, 4, 4), (3, 1, 1))
        nodes = mesh.blocks[0].nodes
        inner = (np.abs(mesh.points[nodes] - [1.5, 0.5, 0.5]) < [1.3, 0.3, 0.3]).all(axis=(1, 2))
        for tip, *base in nodes[inner][::90, [1, 0, 2, 3]]:
            mesh.points[tip] += flatness * (mesh.points[base].mean(axis=0) - mesh.points[tip])
        mesh.points[nodes[:, 4:]] = mesh.points[nodes[:, ELEMENTS["C3D10"].edges]].mean(axis=2)
        body = Body(problem_of(mesh, steel(200.0)))
        prescribed = np.isclose(body.points[:, [0, 0, 0]], 0)
        body.evaluate(0 * body.points, 1.0)
        linear.LinearSolver(body, prescribed, linear.Builtin).solve(
            body.stiffness(), np.ones(prescribed.shape), np.zeros(prescribed.shape), 1e-6
        )
        return body.notices

    def counted(*arguments):
        counts.append((found := iterate(*arguments)).iterations)
        return found

    counts, iterate = [], linear.Builtin.iterate
    monkeypatch.setattr(linear.Builtin, "iterate", counted)
    monkeypatch.setattr(linear.Builtin, "fall_back", lambda self: False)
    assert solved(0.0) == []
    assert "is nearly flat" in solved(1 - 1e-5)[0]
    assert counts[1] < 2 * counts[0]


def two_boxes(gap=0.0):
    """A coarse one, and a fine one after it along x."""
    first, second = box("C3D8", (1, 2, 2)), box("C3D10", (2, 4, 4))
    points = np.vstack([first.points, second.points + np.array([1 + gap, 0, 0])])
    nodes = first.blocks[0].nodes, second.blocks[0].nodes + len(first.points)
    mesh = mesh_of(points, *zip(("C3D8", "C3D10"), nodes, strict=True))
    secondary = surface_nodes(second, faces_at(second, 0, 0)) + len(first.points)
    return mesh, Tie("SEAM", secondary, faces_at(first, 0, 1))


def test_a_tie_carries_a_uniform_stress_between_unlike_meshes():
    mesh, tie = two_boxes()
    [(u, _)] = increments(problem_of(mesh, steel(200.0), pulled(mesh, 10.0), ties=[tie]))
    assert_allclose(u, mesh.points * 10 / E * [1, -NU, -NU], atol=1e-10)


def test_a_tie_across_a_gap_is_refused():
    mesh, tie = two_boxes(gap=0.2)
    with pytest.raises(InputError, match=r"SEAM ties no node: the nearest is 0\.2"):
        next(increments(problem_of(mesh, steel(200.0), pulled(mesh, 10.0), ties=[tie])))


def test_a_loose_part_is_named_with_its_motion():
    mesh, _ = two_boxes()
    with pytest.raises(InputError, match=r"the part with node \d+ can move along x;"):
        next(increments(problem_of(mesh, steel(200.0), pulled(mesh, 10.0))))


def test_an_inverted_element_is_named():
    mesh = box("C3D4", (1, 1, 1))
    mesh.blocks[0].nodes[3] = mesh.blocks[0].nodes[3, [1, 0, 2, 3]]
    with pytest.raises(InputError, match="element 4 is inverted"):
        next(increments(problem_of(mesh, steel(200.0), load_step(mesh.points == 0))))


def test_a_hinge_is_named_with_its_motion():
    with pytest.raises(InputError, match=r"node 1\d is not held: .* along \(-?0.71, 0, -?0.71\)"):
        frames(hinged())


@pytest.mark.parametrize("kind", ["C3D8I", "C3D8R"])
def test_any_increment_of_any_step_resumes_from_its_checkpoint(kind, tmp_path):
    problem, resumed = every_step(kind), []
    for _ in (expected := frames(problem)):
        body = Body(problem)
        checkpoint = Checkpoint(tmp_path, "", body, problem.steps)
        last = next(analyze(body, problem.steps, 1e-8, checkpoint.restore() or at_rest(body)))
        resumed.append(frame_of(body, problem.steps, last))
        checkpoint.keep(last.number, resumed[-1])
        checkpoint.save(last)
    assert resumed[-1].plastic_strain.max() > 1e-3
    for ours, straight in zip(resumed, expected, strict=True):
        assert_allclose(ours.displacement, straight.displacement, atol=1e-6)
        assert_allclose(ours.reaction, straight.reaction, atol=1e-4)
        assert_allclose(ours.frequencies, straight.frequencies)


def test_a_foil_that_stalls_multigrid_is_solved_directly(monkeypatch):
    mesh, fallen, fall_back = (
        box("C3D20", (20, 10, 1), (600, 300, 0.5)),
        [],
        linear.Builtin.fall_back,
    )
    step = load_step(clamped(mesh), loads=(on_face(mesh, 0, 600, traction=(0, 0, 1e-5)),))
    monkeypatch.setattr(linear, "_SETUP", -np.inf)
    monkeypatch.setattr(
        linear.Builtin, "fall_back", lambda self: fallen.append(1) or fall_back(self)
    )
    [frame] = frames(problem_of(mesh, hooke(E, 0.0), step), 1e-7)
    assert frame.row["uz"] == pytest.approx(4 * 1e-5 * 600**3 / (E * 0.5**2), rel=2e-3)
    assert fallen


def test_a_nearly_rigid_insert_converges_though_its_forces_are_rounded():
    mesh = box("C3D8", (2, 1, 1), (2, 1, 1))
    problem = problem_of(
        mesh_of(mesh.points, *(("C3D8", n[None]) for n in mesh.blocks[0].nodes)),
        hooke(E, 0),
        pulled(mesh, 10.0),
    )
    problem.sections[1] = replace(problem.sections[1], law=hooke(1e14, 0))
    [frame] = frames(problem)
    assert frame.row["ux"] == pytest.approx(10 / E, rel=1e-7)
