"""The cells of a midsurface, their edges, and how directions pass from one to the next.

Each cell has a frame of its own, whose third axis is its normal. Side i lies opposite corner i.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fedmn.errors import InputError
from fedmn.geometry.mesh import Indices
from fedmn.geometry.midsurface import Midsurface
from fedmn.mechanics.mandel import Floats
from fedmn.molding.settings import Gate

_ENDS = [[1, 2], [2, 0], [0, 1]]


class Cavity:
    def __init__(self, surface: Midsurface, gates: Sequence[Gate]) -> None:
        self.surface, corners = surface, surface.points[surface.triangles]
        self.centers = corners.mean(axis=1)
        sides = np.diff(corners[:, _ENDS], axis=2)[:, :, 0]
        normals = np.cross(sides[:, 0], sides[:, 1])
        self.areas = np.linalg.norm(normals, axis=1) / 2
        self.lengths = np.linalg.norm(sides, axis=2)
        if (flat := ~(self.areas > 1e-9 * self.lengths.max(axis=1) ** 2)).any():
            raise InputError(
                f"the triangle at {_place(self.centers[flat][0])} has no area; mesh it again"
            )
        self.volumes = self.areas * surface.thickness
        first, third = sides[:, 0] / self.lengths[:, :1], normals / (2 * self.areas[:, None])
        self.frames = np.stack([first, np.cross(third, first), third], axis=2)
        tangents = sides @ self.frames[..., :2]
        self.outward = tangents[..., ::-1] * (1, -1)
        """Each side's normal (cells, 3, 2), as long as the side."""
        middles = corners[:, _ENDS].mean(axis=2)
        self.arms = (middles - self.centers[:, None]) @ self.frames[..., :2]
        """From the center to the middle of each side."""

        ends = surface.triangles[:, _ENDS]
        self.edge_nodes, edges = np.unique(
            np.sort(ends).reshape(-1, 2), axis=0, return_inverse=True
        )
        self.edges = edges.reshape(-1, 3)
        members = sparse.csr_array((np.ones(edges.size), (np.arange(edges.size), edges.ravel())))
        own, other = (members @ members.T).nonzero()
        self.sides, self.other_sides = own[own != other], other[own != other]
        """A link joins two sides, numbered 3·cell + i, on one edge. They are sorted by `sides`."""
        self.cells, self.others = self.sides // 3, self.other_sides // 3
        along = tangents * np.sign(np.diff(ends))
        bases = (np.stack([along, self.outward], 3) / self.lengths[..., None, None]).reshape(
            -1, 2, 2
        )
        self.hinges = bases[self.sides] * (1, -1) @ bases[self.other_sides].mT
        """Unfold a direction in the other cell's plane into the link's own."""

        self.at_gate = np.zeros(len(self.edge_nodes), bool)
        for number, gate in enumerate(gates, 1):
            self.at_gate[self.edges[self._sides_of(gate, number, middles)]] = True
        self._require_reach()

    def on_edges(self, values: Floats | NDArray[np.bool_]) -> Floats:
        """For each side (cells, 3), the sum over all sides on its edge."""
        weights = np.broadcast_to(values, self.edges.shape).ravel()
        return np.bincount(self.edges.ravel(), weights).astype(float)[self.edges]

    def gathered(self, values: Floats, rows: Indices | None = None) -> Floats:
        """For each cell, the sum (cells, n) over its links, or over these of them."""
        cells = self.cells if rows is None else self.cells[rows]
        return np.stack([np.bincount(cells, each, len(self.areas)) for each in values.T], axis=1)

    def _sides_of(self, gate: Gate, number: int, middles: Floats) -> NDArray[np.bool_]:
        line, offsets = np.subtract(gate.to or gate.at, gate.at), middles - gate.at
        share = (offsets @ line / (line @ line or 1)).clip(0, 1)
        distances = np.linalg.norm(offsets - share[..., None] * line, axis=2)
        cell, nearest = distances.argmin() // 3, distances.min()
        size = self.lengths[cell].max()
        if nearest > gate.radius + size + self.surface.thickness[cell]:
            raise InputError(
                f"gate {number} lies {nearest:.3g} mm from the part, whose nearest point is about "
                f"{_place(self.centers[cell])}; move it there"
            )
        # A line that crosses the triangles needs an edge in each of them.
        reach = size / 4 if line.any() and nearest > 1e-6 * size else 1e-6 * size
        return distances <= max(gate.radius, nearest + reach)

    def _require_reach(self) -> None:
        count, fed = len(self.areas), self.at_gate[self.edges].any(axis=1)
        graph = sparse.coo_array(
            (np.ones(len(self.cells)), (self.cells, self.others)), (count,) * 2
        )
        regions = connected_components(graph, directed=False)[1]
        if (dry := ~np.isin(regions, regions[fed])).any():
            raise InputError(
                f"no gate reaches {self.volumes[dry].sum() / self.volumes.sum():.1%} of the part, "
                f"such as {_place(self.centers[dry][0])}; add a gate there, or join its triangles "
                "to the others"
            )
        if fed.all():
            raise InputError("the gates touch every triangle; make them smaller, or the mesh finer")


def _place(point: Floats) -> str:
    return f"({', '.join(f'{x:.4g}' for x in point.round(9) + 0)})"
