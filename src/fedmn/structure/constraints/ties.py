"""Ties: each node of one surface follows the nearest point of another."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fedmn.errors import InputError
from fedmn.geometry.field import SIMPLICES
from fedmn.geometry.mesh import Indices, Mesh
from fedmn.mechanics.mandel import Floats
from fedmn.structure.constraints.kinds import Tie
from fedmn.structure.elements.faces import by_face, surface_nodes
from fedmn.structure.elements.solids import Element
from fedmn.structure.nearest import Locator
from fedmn.structure.problem import Problem

TOLERANCE = 0.05
"""The gap that a tie closes by default, over the diagonal of a face, as in Abaqus."""

_OVERHANG = 0.005  # of that diagonal; a node farther past the surface's rim lies beside it
_SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


@dataclass(frozen=True)
class Tied:
    weights: sparse.csr_array
    """Row n has the weights of the nodes that node n is tied to, and is empty if it is free."""
    points: Floats
    """Those of the mesh, with tied nodes moved onto their faces."""
    notices: list[str]


@dataclass(frozen=True)
class Projection:
    """The nearest points of a surface. Arrays have a row for each projected node."""

    weights: sparse.csr_array
    """Of the mesh's nodes, for each nearest point."""
    gaps: Floats
    beside: NDArray[np.bool_]
    """Whether a node lies past the rim, with no face across from it."""
    size: float
    """The median diagonal of a face."""
    degree: int


def tie_nodes(problem: Problem) -> Tied:
    """A node that several ties reach belongs to the first."""
    mesh, count = problem.mesh, len(problem.mesh.points)
    points, free, matrix = (
        mesh.points.copy(),
        np.ones(count, bool),
        sparse.csr_array((count, count)),
    )
    left_out: list[tuple[Tie, Indices, str]] = []
    notices = []
    for tie in problem.ties:
        nodes = np.setdiff1d(tie.nodes, surface_nodes(mesh, tie.faces))
        found = project(mesh, tie.faces, nodes)
        limit = (
            TOLERANCE * found.size if tie.tolerance is None else tie.tolerance
        ) + 1e-9 * found.size
        near = (found.gaps <= limit) & ~found.beside
        if len(nodes) and not near.any():
            raise InputError(_ties_nothing(tie, found, limit))
        left_out.append((tie, nodes[found.beside], "lie beside the other surface"))
        left_out.append((tie, nodes[~near & ~found.beside], f"lie more than {limit:.3g} away"))
        taken = near & ~free[nodes]
        is_other = abs(matrix[nodes[taken]] - found.weights[taken]).sum(axis=1) > 1e-6
        if is_other.any():
            names = mesh.nodes.names(nodes[taken][is_other])
            notices.append(f"the tie {tie.name} leaves node {names} to an earlier tie")
        nodes, weights = nodes[near & ~taken], found.weights[near & ~taken]
        matrix += sparse.eye_array(count, format="csc")[:, nodes] @ weights
        free[nodes] = False
        if tie.adjust:
            points[nodes] = weights @ points
    for tie, nodes, why in left_out:
        if len(nodes := nodes[free[nodes]]):
            example = f"such as node {mesh.nodes.name(nodes[0])}"
            notices.append(
                f"the tie {tie.name} leaves out {len(nodes)} nodes that {why}, {example}"
            )
    return Tied(sparse.csr_array(matrix), points, notices)


def project(mesh: Mesh, faces: Indices, nodes: Indices) -> Projection:
    """These nodes onto the surface of these rows of element and face."""
    targets, parts, sizes, edges, degree = mesh.points[nodes], [], [], [], 1
    for element, face, _, table in by_face(mesh, faces):
        corners = element.faces[face]
        chart = _SQUARE if len(corners) == 4 else _SQUARE[[0, 1, 3]]
        cuts = np.array(SIMPLICES["quad" if len(corners) == 4 else "triangle"])
        triangles = table[:, corners[cuts]].reshape(-1, 3)
        found, weights, distances = Locator(mesh.points, triangles).nearest(targets)
        start = np.einsum("ta,tas->ts", weights, chart[cuts[found % len(cuts)]])
        own = table[found // len(cuts)]
        parts.append((distances, own, *_foot(element, face, mesh.points[own], targets, start)))
        # Twice the farthest corner, which unlike a bounding box does not change with the axes.
        places = mesh.points[table[:, corners]]
        sizes.append(2 * np.linalg.norm(places - places.mean(axis=1, keepdims=True), axis=2).max(1))
        edges.append(table[:, np.column_stack([corners, np.roll(corners, 1)])].reshape(-1, 2))
        degree = max(degree, 1 + (len(element.edges) > 0))
    best = np.argmin([part[0] for part in parts], axis=0)
    matrix, normals = sparse.csr_array((len(nodes), len(mesh.points))), np.zeros_like(targets)
    for number, (_, own, values, normal) in enumerate(parts):
        rows, columns = np.nonzero((best == number)[:, None] & (np.abs(values) > 1e-9))
        entries = values[rows, columns], (rows, own[rows, columns])
        matrix += sparse.csr_array(entries, matrix.shape)
        normals[best == number] = normal[best == number]
    matrix = sparse.csr_array(sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix)
    offsets, size = targets - matrix @ mesh.points, float(np.median(np.concatenate(sizes)))
    sideways = np.linalg.norm(np.cross(offsets, normals), axis=1) > _OVERHANG * size / degree
    # Over a ridge within the surface, the offset is not along the face's normal either.
    beside = sideways & (abs(matrix) @ _inner_corners(np.vstack(edges), len(mesh.points)) == 0)
    return Projection(matrix, np.linalg.norm(offsets, axis=1), beside, size, degree)


def _inner_corners(edges: Indices, count: int) -> NDArray[np.bool_]:
    """Which nodes are corners of a surface and not on its rim, from the edges of its faces."""
    edges, uses = np.unique(np.sort(edges, axis=1), axis=0, return_counts=True)
    inner = np.zeros(count, bool)
    inner[edges] = True
    inner[edges[uses == 1]] = False
    return inner


def _ties_nothing(tie: Tie, found: Projection, limit: float) -> str:
    if found.beside.all():
        return (
            f"the tie {tie.name} ties no node: all lie beside the other surface; name the smaller "
            "surface first"
        )
    return (
        f"the tie {tie.name} ties no node: the nearest is {found.gaps[~found.beside].min():.3g} "
        f"from the other surface, and the tolerance {limit:.3g}; raise its POSITION TOLERANCE"
    )


def _foot(
    element: Element, face: int, nodes: Floats, targets: Floats, at: Floats
) -> tuple[Floats, Floats]:
    """The shape functions and the unit normal at the foot on a curved face.

    It is found by Gauss–Newton from the foot on the flat face, `at`.
    """
    origin, axes = element.face_chart(face)
    for _ in range(6):
        reference = origin + at @ axes
        gap = targets - np.einsum("ta,tai->ti", element.values(reference), nodes)
        tangents = nodes.mT @ element.gradients(reference) @ axes.T
        at = (at + np.matvec(np.linalg.pinv(tangents), gap)).clip(0, 1)
        if len(element.faces[face]) == 3:
            at /= np.maximum(at.sum(axis=1, keepdims=True), 1)
    normals = np.cross(tangents[..., 0], tangents[..., 1])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return element.values(origin + at @ axes), normals / np.where(lengths > 0, lengths, 1)
