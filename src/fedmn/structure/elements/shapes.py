"""The volumes of elements, and the shapes and arrangements that make their results unreliable."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from fedmn.errors import InputError
from fedmn.geometry.mesh import Block, Indices, Mesh
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements import assembly
from fedmn.structure.elements.faces import free_faces
from fedmn.structure.elements.solids import ELEMENTS, Element
from fedmn.structure.problem import Section

_SLIVER = 1e-3  # a tetrahedron's volume over its size cubed; a regular one has 0.12 or more


def gradients_and_volumes(
    element: Element, nodes: Indices, points: Floats
) -> tuple[Floats, Floats]:
    """Of the shape functions, (elements, Gauss points, nodes, 3); and (elements, Gauss points)."""
    reference = element.gradients(element.rule[0])
    gradients = np.empty((len(nodes), *reference.shape))
    determinants = np.empty(gradients.shape[:2])
    assembly.shape_gradients(points, nodes, reference, gradients, determinants)
    return gradients, determinants * element.rule[1]


def slivers_of(mesh: Mesh, block: Block, points: Floats) -> Block:
    """Refuses inverted elements, and returns the nearly flat tetrahedra."""
    element = ELEMENTS["C3D8" if block.kind == "C3D8R" else block.kind]
    size = np.ptp(points[block.nodes[:, : len(element.corners)]], axis=1).max(axis=1)
    volumes = gradients_and_volumes(element, block.nodes, points)[1]
    fractions = volumes / np.maximum(size[:, None] ** 3, 1e-300)
    if (inverted := ~(fractions.min(axis=1) > 1e-13)).any():
        raise InputError(
            f"element {mesh.elements.names(block.rows[inverted])} is inverted or has no "
            "volume; check the order of its nodes, or mesh it again"
        )
    flat = (fractions.sum(axis=1) < _SLIVER) & (element.shape == "tetra")
    return replace(block, rows=block.rows[flat], nodes=block.nodes[flat])


def shape_notices(mesh: Mesh, sections: list[Section], slivers: list[Block]) -> Iterator[str]:
    if len(rows := _joined(block.rows for block in slivers)):
        yield (
            f"element {mesh.elements.names(rows)} is nearly flat; its stress is unreliable, and it "
            "slows PETSc down"
        )
    if len(rows := _with_hourglass_modes([section.block for section in sections])):
        yield (
            f"element {mesh.elements.names(rows)} is a C3D20R in a single row, which can deform "
            "without stress, so the displacements may be far off; use C3D20, or two elements across"
        )
    if len(rows := _in_one_layer(mesh, [section.block for section in sections])):
        yield (
            f"element {mesh.elements.names(rows)} is a C3D8R in a wall of one layer. Its one Gauss "
            "point sees no bending, which so stays elastic and is missing from the stress; use "
            "C3D8I, or four layers"
        )


def _in_one_layer(mesh: Mesh, blocks: list[Block]) -> Indices:
    """The rows of the C3D8R with two opposite faces that are free."""
    if not len(rows := _joined(block.rows for block in blocks if block.kind == "C3D8R")):
        return rows
    is_free = np.zeros((len(mesh.elements), 6), bool)
    is_free[*free_faces(mesh, rows).T] = True
    return np.flatnonzero((is_free[:, [0, 2, 3]] & is_free[:, [1, 4, 5]]).any(axis=1))


def _joined(parts: Iterable[Indices]) -> Indices:
    return np.concatenate([np.empty(0, np.int64), *parts])


def _with_hourglass_modes(blocks: list[Block]) -> Indices:
    """The rows of the C3D20R that share no edge with more than one other element.

    Eight Gauss points leave this element modes without strain, which only such neighbors stop.
    """
    uses = np.bincount(_joined(block.nodes.ravel() for block in blocks))
    reduced = (block for block in blocks if block.kind == "C3D20R")
    rows = [block.rows[uses[block.nodes[:, 8:]].max(axis=1) <= 2] for block in reduced]
    return _joined(rows)
