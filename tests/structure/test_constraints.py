"""The constraint matrix, against the equations themselves and against differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial.transform import Rotation

from fedmn import InputError
from fedmn.structure.constraints import shapes
from fedmn.structure.constraints.couplings import DistributingCoupling, RigidBody
from fedmn.structure.constraints.kinds import Constraints, Equations, interpolation
from fedmn.structure.constraints.ties import tie_nodes
from fedmn.structure.constraints.unknowns import Unknowns
from fedmn.structure.problem import Problem
from tests.meshes import box, load_step

BOX = box("C3D8", (2, 2, 2), (4, 2, 1), 0.1)
MESH = BOX.with_nodes(np.array([0, 0]))
REFERENCE, ROTATION = 27, 28
MESH.points[27:] = 6, 0.3, 0.2
END, BASE = (np.flatnonzero(BOX.points[:, 0] == x) for x in (4, 0))
WEIGHTS = np.linspace(1, 2, len(END))
RIGID = RigidBody("the body", REFERENCE, ROTATION, END)
SPREAD = DistributingCoupling("the coupling", REFERENCE, ROTATION, END, WEIGHTS)
TWO_WAYS = np.tile([[0.6, 0.8, 0], [0, 0, 1]], (len(END), 1, 1))
NONLINEAR = [
    RIGID,
    SPREAD,
    RigidBody("two", REFERENCE, ROTATION, END, TWO_WAYS),
    shapes.KeptShape("", np.array([[20, 3], [21, 5]]), shapes.distance),
    shapes.KeptShape("", np.array([[19, 18, 20]]), shapes.off_line),
    shapes.KeptShape("", np.array([[22, 18, 20, 26]]), shapes.off_plane),
    shapes.MeanRotation("", ROTATION, END, np.array([1.0, 0, 0])),
]


def unknowns_of(*equations, held=(), values=0.0, forces=0.0, nlgeom=False, base=BASE):
    prescribed = np.zeros(MESH.points.shape, bool)
    prescribed[base] = True
    for place in held:
        prescribed[place] = True
    step = load_step(prescribed, values, forces, nlgeom=nlgeom)
    constraints = Constraints(equations, np.array([ROTATION]), np.array([REFERENCE]))
    problem, nodes = Problem(MESH, [], [step], constraints=constraints), MESH.blocks[0].nodes
    incidence = sparse.csr_array((np.ones(64), nodes.ravel(), np.arange(0, 65, 8)), (8, 29))
    unknowns = Unknowns(problem, tie_nodes(problem), incidence)
    unknowns.require_supports(step, 1)
    unknowns.enter(step)
    return unknowns


def anywhere(shape, size=0.1, seed=0):
    return np.random.default_rng(seed).uniform(-size, size, shape)


@pytest.mark.parametrize("constraint", NONLINEAR)
def test_the_matrix_is_the_derivative_of_displacements_that_meet_the_constraint(constraint):
    unknowns = unknowns_of(
        constraint, held=[(REFERENCE, 0)] * (constraint.name == "two"), nlgeom=True
    )
    q, change = (anywhere((len(unknowns.nodes), 3), seed=seed) for seed in (0, 1))
    ahead, behind, u = (unknowns.expand(q + h * change) for h in (1e-6, -1e-6, 0))
    assert_allclose(constraint.linearized(MESH.points, u).residual, 0, atol=1e-12)
    assert_allclose(unknowns.expand_linear(change), (ahead - behind) / 2e-6, atol=1e-8)
    pattern = unknowns.pattern
    blocks = sparse.bsr_array((unknowns.blocks, pattern.indices, pattern.indptr))
    assert_allclose(blocks.toarray(), unknowns.matrix.toarray(), atol=1e-14)


@pytest.mark.parametrize("coupling", [RIGID, SPREAD])
def test_a_coupling_allows_a_rigid_turn_of_any_size(coupling):
    angle = np.array([1.0, -2.0, 1.5])
    u = MESH.points @ Rotation.from_rotvec(angle).as_matrix().T + 3 - MESH.points
    u[ROTATION] = angle
    unknowns = unknowns_of(coupling, nlgeom=True)
    for part in np.linspace(0.25, 1, 4):
        moved = MESH.points @ Rotation.from_rotvec(part * angle).as_matrix().T + 3 - MESH.points
        moved[ROTATION] = part * angle
        found = unknowns.expand(moved[unknowns.nodes])
    assert_allclose(found, u, atol=1e-10)


def test_a_distributing_coupling_spreads_its_load_as_over_a_group_of_bolts():
    unknowns, loads = unknowns_of(SPREAD), np.zeros(MESH.points.shape)
    loads[REFERENCE], loads[ROTATION] = (force := [1.0, 2, 3]), [-2, 1, 4]
    forces = np.zeros_like(loads)
    forces[unknowns.nodes] = unknowns.reduce(loads)
    weights = WEIGHTS / WEIGHTS.sum()
    arms = MESH.points[END] - (center := weights @ MESH.points[END])
    moment = loads[ROTATION] + np.cross(MESH.points[REFERENCE] - center, force)
    inertia = weights @ (arms**2).sum(axis=1) * np.eye(3) - (weights * arms.T) @ arms
    expected = weights[:, None] * (force + np.cross(np.linalg.solve(inertia, moment), arms))
    assert_allclose(forces[END], expected, atol=1e-12)


def test_the_curvature_of_a_rigid_body_is_the_derivative_of_its_moment():
    unknowns, forces = unknowns_of(RIGID, nlgeom=True), anywhere(MESH.points.shape, 1)
    q, at = anywhere((len(unknowns.nodes), 3), 0.8), unknowns.nodes == ROTATION

    def moment(change):
        unknowns.expand(q + at[:, None] * change)
        return unknowns.reduce(forces)[at][0]

    slopes = np.array([moment(h) - moment(-h) for h in 1e-6 * np.eye(3)]) / 2e-6
    moment(0)
    assert_allclose(unknowns.curvature(forces)[at][0], slopes, atol=1e-7)


@pytest.mark.parametrize(
    ("coupling", "held"), [(SPREAD, [REFERENCE, ROTATION]), (RIGID, [(END[:3], 1), (END, 2)])]
)
def test_an_equation_whose_dependent_side_is_prescribed_takes_another(coupling, held):
    unknowns = unknowns_of(coupling, held=held)
    q = anywhere(MESH.points.shape)
    for place in held:
        q[place] = 0
    u = unknowns.expand(q[unknowns.nodes])
    assert_allclose(coupling.linearized(MESH.points, 0 * u).jacobian @ u.ravel(), 0, atol=1e-13)
    assert not any(u[place].any() for place in held) and u[END].any()


def test_chained_circular_and_repeated_equations_all_hold():
    pairs = [(20, 21), (21, 22), (22, 20), (23, 22), (23, 24), (23, 24)]
    same = [interpolation("", np.array([a]), np.array([[b]]), np.ones((1, 1))) for a, b in pairs]
    unknowns = unknowns_of(*same)
    u = unknowns.expand(anywhere((len(unknowns.nodes), 3)))
    assert_allclose(u[20:25], u[[20] * 5], atol=1e-15)
    assert np.linalg.matrix_rank(unknowns.matrix.toarray()) == 3 * (27 - 4)


def test_supports_that_a_rigid_body_cannot_follow_are_refused():
    values = np.zeros(MESH.points.shape)
    values[END[4], 0] = 0.1
    with pytest.raises(InputError, match="the body contradicts the prescribed displacements"):
        unknowns_of(RIGID, held=[(END, 0)], values=values)


@pytest.mark.parametrize("coupling", [RIGID, SPREAD])
def test_a_part_is_held_through_its_reference_node_or_its_free_turn_is_named(coupling):
    unknowns_of(coupling, held=[REFERENCE, ROTATION], base=[])
    with pytest.raises(InputError, match="the model can turn about y;"):
        unknowns_of(coupling, held=[REFERENCE, (ROTATION, [0, 2])], base=[])


def test_a_load_that_no_equation_passes_on_is_refused():
    dofs = np.array([3 * 20, 3 * REFERENCE])
    along_x = Equations("", np.zeros(2, int), dofs, np.array([1.0, -1]), dofs[:1])
    forces = np.zeros(MESH.points.shape)
    forces[REFERENCE] = 1, 0, 0
    assert unknowns_of(along_x, forces=forces).idle.sum() == 3
    with pytest.raises(InputError, match="a force along y, which nothing passes on"):
        unknowns_of(along_x, forces=forces[:, [1, 0, 2]])
