"""The volumes of elements, and the shapes and arrangements that make their results unreliable."""

from dataclasses import replace

import numpy as np

from fedmn.errors import InputError
from fedmn.geometry.mesh import Block, Indices, Mesh
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements import assembly
from fedmn.structure.elements.solids import ELEMENTS

_SLIVER = 1e-3  # a tetrahedron's volume over its size cubed; a regular one has 0.12 or more


def geometry_and_volumes(
    block: Block, points: Floats
) -> tuple[tuple[Floats, Indices, Floats], Floats]:
    """The first arguments of each pass in `assembly`, and the volumes (elements, Gauss points)."""
    element = ELEMENTS[block.kind]
    geometry = points, block.nodes, element.gradients(element.rule[0])
    determinants = np.empty((len(block.rows), len(element.rule[1])))
    assembly.determinants(*geometry, determinants)
    return geometry, determinants * element.rule[1]


def slivers_of(mesh: Mesh, block: Block, points: Floats) -> Block:
    """Refuses inverted elements, and returns the nearly flat tetrahedra."""
    element = ELEMENTS[block.kind]
    size = np.ptp(points[block.nodes[:, : len(element.corners)]], axis=1).max(axis=1)
    fractions = geometry_and_volumes(block, points)[1] / np.maximum(size[:, None] ** 3, 1e-300)
    if (inverted := ~(fractions.min(axis=1) > 1e-13)).any():
        raise InputError(
            f"element {mesh.elements.names(block.rows[inverted])} is inverted or has no "
            "volume; check the order of its nodes, or mesh it again"
        )
    flat = (fractions.sum(axis=1) < _SLIVER) & (element.shape == "tetra")
    return replace(block, rows=block.rows[flat], nodes=block.nodes[flat])


def with_hourglass_modes(blocks: list[Block]) -> Indices:
    """The rows of the C3D20R that share no edge with more than one other element.

    Eight Gauss points leave this element modes without strain, which only such neighbors stop.
    """
    uses = np.bincount(np.concatenate([block.nodes.ravel() for block in blocks]))
    reduced = (block for block in blocks if block.kind == "C3D20R")
    rows = [block.rows[uses[block.nodes[:, 8:]].max(axis=1) <= 2] for block in reduced]
    return np.concatenate([np.empty(0, np.int64), *rows])
