"""Orientation tensors in space."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fedmn.geometry.mesh import Indices

SIMPLICES = {
    "triangle": [[0, 1, 2]],
    "quad": [[0, 1, 2], [0, 2, 3]],
    "tetra": [[0, 1, 2, 3]],
    "pyramid": [[0, 1, 2, 4], [0, 2, 3, 4]],
    "wedge": [[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]],
    "hexahedron": [[0, a, b, 6] for a, b in ((1, 2), (2, 3), (3, 7), (7, 4), (4, 5), (5, 1))],
}
"""How each shape of cell is cut up, by its corners."""


@dataclass(frozen=True)
class Simplices:
    """The tetrahedra (n, 4) that fill a mesh, or the triangles (n, 3) of one without volume."""

    corners: Indices
    cells: Indices
    """The cell that each is a part of."""

    @classmethod
    def of(cls, blocks: Iterable[tuple[str, Indices, Indices]]) -> "Simplices | None":
        """From each block's shape, the rows of its cells, and their nodes."""
        parts = [
            (nodes[:, corners], rows)
            for shape, rows, nodes in blocks
            for corners in SIMPLICES.get(shape, [])
        ]
        size = max((corners.shape[1] for corners, _ in parts), default=0)
        kept = [part for part in parts if part[0].shape[1] == size]
        return cls(*map(np.concatenate, zip(*kept, strict=True))) if kept else None


@dataclass(frozen=True)
class OrientationField:
    """One tensor for each cell or node. A file may give their numbers, their places, or neither."""

    tensors: NDArray[np.floating]
    """Shape (n, 3, 3), and NaN where there is none."""
    on_nodes: bool
    ids: Indices | None = None
    points: NDArray[np.floating] | None = None
    simplices: Simplices | None = None
    """Without them, the points are a cloud."""
    margin: float = 0.0
    """How far the part may reach beyond it, as at the outer corners of a midsurface's walls."""
    stated_unit: float | None = None
    """The file's unit of length in mm, if it states one. The points are then converted to mm."""

    @property
    def present(self) -> NDArray[np.bool_]:
        return np.isfinite(self.tensors[:, 0, 0])
