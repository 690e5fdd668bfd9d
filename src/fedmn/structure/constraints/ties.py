"""Ties: each node of one surface follows the nearest point of another."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fedmn.errors import InputError
from fedmn.geometry.field import SIMPLICES
from fedmn.geometry.mesh import Mesh
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.faces import by_face, surface_nodes
from fedmn.structure.elements.solids import Element
from fedmn.structure.nearest import Locator
from fedmn.structure.problem import Problem, Tie

_TOLERANCE = 0.05  # of a face's size, as in Abaqus
_SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


@dataclass(frozen=True)
class Tied:
    constraint_matrix: sparse.csr_array
    """Gives all nodes' displacements from those of the nodes that follow no other."""
    points: Floats
    notices: list[str]


def tie_nodes(problem: Problem) -> Tied:
    mesh, count = problem.mesh, len(problem.mesh.points)
    points, notices, free = mesh.points.copy(), [], np.ones(count, bool)
    prescribed = np.zeros((len(problem.steps), 3 * count), bool)
    for row, step in zip(prescribed, problem.steps, strict=True):
        row[step.prescribed] = True
    prescribed = prescribed.T.reshape(count, -1)
    constraint_matrix = sparse.csr_array((count, count))
    for tie in problem.ties:
        nodes = np.setdiff1d(tie.nodes[free[tie.nodes]], surface_nodes(mesh, tie.faces))
        weights, size = _project(mesh, tie, mesh.points[nodes])
        gaps = np.linalg.norm(weights @ mesh.points - mesh.points[nodes], axis=1)
        limit = _TOLERANCE * size if tie.tolerance is None else tie.tolerance + 1e-9 * size
        near = gaps <= limit
        if len(nodes) and not near.any():
            raise InputError(
                f"the tie {tie.name} ties no node: the nearest is {gaps.min():.3g} from the other "
                f"surface, and the tolerance {limit:.3g}; raise its POSITION TOLERANCE"
            )
        # A node cannot both be held and follow others, unless these are held alike.
        overconstrained = near & (prescribed[nodes] & (abs(weights) @ ~prescribed > 0)).any(axis=1)
        for left, why in (
            (~near, f"lie more than {limit:.3g} away"),
            (overconstrained, "are held"),
        ):
            if left.any():
                notices.append(f"the tie {tie.name} leaves out {left.sum()} nodes that {why}")
        nodes, weights = nodes[near & ~overconstrained], weights[near & ~overconstrained]
        constraint_matrix += sparse.eye_array(count, format="csc")[:, nodes] @ weights
        free[nodes] = False
        if tie.adjust:
            points[nodes] = weights @ points
    constraint_matrix = sparse.csr_array(constraint_matrix + sparse.diags_array(free * 1.0))
    for _ in range(len(problem.ties)):
        constraint_matrix = constraint_matrix @ constraint_matrix
    if len(looped := np.flatnonzero(abs(constraint_matrix) @ ~free > 1e-9)):
        raise InputError(
            f"node {mesh.nodes.names(looped)} is tied to itself through other nodes; tie each "
            "pair of surfaces in one direction only"
        )
    return Tied(constraint_matrix, points, notices)


def _project(mesh: Mesh, tie: Tie, targets: Floats) -> tuple[sparse.csr_array, float]:
    """The weights (targets, nodes) of the nearest points on the faces, and the size of a face."""
    parts, sizes = [], []
    for element, face, _, nodes in by_face(mesh, tie.faces):
        corners = element.faces[face]
        chart = _SQUARE if len(corners) == 4 else _SQUARE[[0, 1, 3]]
        cuts = np.array(SIMPLICES["quad" if len(corners) == 4 else "triangle"])
        triangles = nodes[:, corners[cuts]].reshape(-1, 3)
        found, weights, distances = Locator(mesh.points, triangles).nearest(targets)
        start = np.einsum("ta,tas->ts", weights, chart[cuts[found % len(cuts)]])
        own = nodes[found // len(cuts)]
        values = _foot(element, face, mesh.points[own], targets, start)
        parts.append((distances, own, values))
        sizes.append(np.linalg.norm(np.ptp(mesh.points[nodes[:, corners]], axis=1), axis=1))
    best = np.argmin([distances for distances, _, _ in parts], axis=0)
    matrix = sparse.csr_array((len(targets), len(mesh.points)))
    for number, (_, own, values) in enumerate(parts):
        rows, columns = np.nonzero((best == number)[:, None] & (np.abs(values) > 1e-9))
        matrix += sparse.csr_array(
            (values[rows, columns], (rows, own[rows, columns])), matrix.shape
        )
    matrix = sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix
    return sparse.csr_array(matrix), float(np.median(np.concatenate(sizes)))


def _foot(element: Element, face: int, nodes: Floats, targets: Floats, at: Floats) -> Floats:
    """The shape functions at the curved face's foot, by Gauss–Newton from the flat one's, `at`."""
    origin, axes = element.face_chart(face)
    for _ in range(6):
        reference = origin + at @ axes
        gap = targets - np.einsum("ta,tai->ti", element.values(reference), nodes)
        tangents = nodes.mT @ element.gradients(reference) @ axes.T
        at = (at + np.matvec(np.linalg.pinv(tangents), gap)).clip(0, 1)
        if element.shape == "tetra":
            at /= np.maximum(at.sum(axis=1, keepdims=True), 1)
    return element.values(origin + at @ axes)
