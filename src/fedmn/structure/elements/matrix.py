"""The matrix of one rank's elements, on the unknowns."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.parallel.slabs import split
from fedmn.parallel.threads import as_available
from fedmn.structure.constraints.unknowns import Unknowns
from fedmn.structure.elements import assembly
from fedmn.structure.elements.group import Group


class GlobalMatrix:
    """Sums Tᵀ K T into `blocks`, for elements with the nodes in `tables` (elements, nodes).

    One rank must have the `whole_diagonal`, since some unknowns belong to no element.
    """

    def __init__(
        self, unknowns: Unknowns, tables: Sequence[Indices], threads: int, whole_diagonal: bool
    ) -> None:
        self._unknowns, count = unknowns, len(unknowns.nodes)
        incidence = incidence_of(tables, unknowns.pattern.shape[0]) @ unknowns.pattern
        graph = sparse.csr_array(incidence.T @ incidence + whole_diagonal * sparse.eye_array(count))
        graph.eliminate_zeros()
        graph.sort_indices()
        indices = (each.astype(np.int32) for each in (graph.indices, graph.indptr))
        self.blocks = sparse.bsr_array((np.zeros((graph.nnz, 3, 3)), *indices), (3 * count,) * 2)
        # More parts than threads, since the elements that yield lie together.
        self._threads = threads if count > 1000 else 1
        self._parts = split(count, 4 * threads if count > 5000 * threads > 5000 else self._threads)
        self._touching: dict[tuple[Group, int], Indices] = {}
        self._weights: Floats = np.empty(0)
        self._tangents: dict[Group, Floats] = {}
        """Those that `blocks` is the sum of, as long as it holds nothing else."""
        self._lent: tuple[Indices, Floats] | None = None

    def clear(self) -> None:
        self.blocks.data[...], self._tangents, self._lent = 0, {}, None

    def assemble(self, groups: Sequence[Group]) -> None:
        """Makes it their stiffness. If it can, it adds only the change of elements that yield."""
        self._constraint_matrix()
        known = self._tangents if all(group.is_linear_in_tangent for group in groups) else {}
        if not known:
            self.clear()
        elif self._lent:
            self.blocks.data[self._lent[0]], self._lent = self._lent[1], None
        for group in groups:
            tangent = group.tangent
            if known:
                change = np.subtract(tangent, known[group], out=known[group])
                is_changed = np.logical_or.reduce(change.reshape(len(change), -1), axis=1)
                self.add_group(group, partial(group.small_strain_matrices, change), is_changed)
            else:
                self.add_group(group, group.matrices)
        if all(group.is_linear_in_tangent for group in groups):
            self._tangents = {group: group.tangent.copy() for group in groups}

    def lend(self, places: Indices) -> Floats:
        """A copy of these blocks, which the caller may then overwrite in the matrix."""
        self._lent = self._lent or (places, self.blocks.data[places])
        return self.blocks.data[places]

    def subtract(self, other: sparse.bsr_array) -> None:
        """One with the same pattern."""
        self.blocks.data, self._tangents = self.blocks.data - other.data, {}

    def add(self, nodes: Indices, matrices: Floats) -> None:
        """`matrices` have the shape (elements, 3 · nodes, 3 · nodes)."""
        self._tangents = {}
        self._add(nodes, matrices, slice(0, len(self._unknowns.nodes)), self._constraint_matrix())

    def add_group(
        self,
        group: Group,
        matrices: Callable[[Indices], Floats],
        chosen: NDArray[np.bool_] | None = None,
    ) -> None:
        """Each thread takes some rows, and the `matrices` of the `chosen` elements at them."""
        constraint_matrix = self._constraint_matrix()

        def add_rows(part: slice) -> None:
            own = self._elements_at(group, part)
            for rows in group.chunks(own if chosen is None else own[chosen[own]]):
                self._add(group.nodes[rows], matrices(rows), part, constraint_matrix)

        as_available(add_rows, self._parts, self._threads)

    def add_diagonal(self, blocks: Floats) -> None:
        """Shape (unknowns, 3, 3), on the rank with the whole diagonal."""
        self._tangents = {}
        self.blocks.data[block_rows(self.blocks) == self.blocks.indices] += blocks

    def _add(self, nodes: Indices, matrices: Floats, part: slice, constraint_matrix: tuple) -> None:
        own = np.ascontiguousarray(matrices).reshape(*nodes.shape, 3, nodes.shape[1], 3)
        arrays = self.blocks.data, self.blocks.indices, self.blocks.indptr
        nodes = np.ascontiguousarray(nodes, np.int64)
        assembly.add_matrices(nodes, own, constraint_matrix, arrays, part.start, part.stop)

    def _constraint_matrix(self) -> tuple:
        if (weights := self._unknowns.blocks) is not self._weights:
            pattern, self._weights, self._tangents = self._unknowns.pattern, weights, {}
            indices = (each.astype(np.int32) for each in (pattern.indices, pattern.indptr))
            self._arrays = weights, (weights == np.eye(3)).all(axis=(1, 2)), *indices
        return self._arrays

    def _elements_at(self, group: Group, part: slice) -> Indices:
        if (key := (group, part.start)) not in self._touching:
            reaches = self._unknowns.pattern[:, part].sum(axis=1) > 0
            self._touching[key] = np.flatnonzero(reaches[group.nodes].any(axis=1))
        return self._touching[key]


def incidence_of(tables: Sequence[Indices], count: int) -> sparse.csr_array:
    """Which of `count` nodes each element has, from tables (elements, nodes)."""
    parts = [sparse.csr_array((0, count))]
    for nodes in tables:
        starts = np.arange(0, nodes.size + 1, nodes.shape[1], dtype=np.int32)
        entries = np.ones(nodes.size), nodes.ravel().astype(np.int32), starts
        parts.append(sparse.csr_array(entries, (len(nodes), count)))
    return sparse.vstack(parts, "csr")


def block_rows(matrix: sparse.bsr_array) -> np.ndarray:
    return np.repeat(np.arange(len(matrix.indptr) - 1, dtype=np.int32), np.diff(matrix.indptr))
