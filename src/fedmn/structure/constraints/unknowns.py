"""The unknown displacements, and how those of all nodes follow from them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fedmn.errors import InputError
from fedmn.geometry.mesh import Mesh
from fedmn.mechanics.mandel import Floats
from fedmn.structure.constraints.ties import Tied
from fedmn.structure.nearest import spatial_order
from fedmn.structure.problem import LoadStep

Mask = NDArray[np.bool_]


class Unknowns:
    """In each direction i, the displacements of all nodes are Tᵢ uᵢ, with the unknowns u (n, 3).

    T is the constraint matrix. A tied node has no unknowns, unless some step prescribes it and
    not the nodes that it is tied to. That support then replaces the tie, in its own direction and
    its own steps only. So T depends on the step, which `enter` selects.

    `incidence` says which nodes each element has.
    """

    def __init__(
        self, mesh: Mesh, tied: Tied, steps: Sequence[LoadStep], incidence: sparse.csr_array
    ) -> None:
        self._mesh, self._ties = mesh, tied.weights
        self._is_tied = np.diff(tied.weights.indptr) > 0
        pattern = abs(whole := self._resolved(self._is_tied))
        self.overconstrained = np.zeros(len(mesh.points), bool)
        """Which nodes are tied, and also prescribed in some step."""
        seen = {self.overconstrained.tobytes()}
        for released in (column for step in steps for column in self._released(step).T):
            if released.tobytes() not in seen:
                seen.add(released.tobytes())
                pattern += abs(self._resolved(self._is_tied & ~released))
                self.overconstrained |= released
        nodes = np.unique((incidence @ pattern).indices)
        self.nodes = nodes[spatial_order(tied.points[nodes])]
        """The node of each three unknowns."""
        self.pattern = sparse.csr_array(pattern[:, self.nodes])
        """Nonzero wherever T is, in any direction and step."""
        self.all_tied = sparse.csr_array(whole[:, self.nodes])
        """T where no support replaces a tie."""
        self._matrices = [self.all_tied] * 3
        self.idle = self.overconstrained[self.nodes, None].repeat(3, axis=1)
        """The unknowns that this step has no use for, since their tie holds."""
        self.weights = self._on_pattern()
        """The entries of T for those of `pattern`, shape (entries, 3)."""

    def enter(self, step: LoadStep) -> None:
        if self.overconstrained.any():
            holds = self._is_tied[:, None] & ~self._released(step)
            self._matrices = [sparse.csr_array(self._resolved(c)[:, self.nodes]) for c in holds.T]
            self.idle, self.weights = holds[self.nodes], self._on_pattern()

    def expand(self, u: Floats) -> Floats:
        """The displacements of all nodes."""
        return np.column_stack([matrix @ u[:, i] for i, matrix in enumerate(self._matrices)])

    def reduce(self, forces: Floats) -> Floats:
        """The forces on the unknowns, Tᵀ f, from those on all nodes."""
        return np.column_stack([forces[:, i] @ matrix for i, matrix in enumerate(self._matrices)])

    def _on_pattern(self) -> Floats:
        entries = self.pattern.tocoo().coords
        return np.column_stack([matrix[entries] for matrix in self._matrices])

    def _released(self, step: LoadStep) -> Mask:
        """Where a support contradicts a tie, shape (nodes, 3)."""
        prescribed, values = step.supports(len(self._is_tied))
        stays, values, spread = np.isnan(values), np.nan_to_num(values), abs(self._ties)
        is_implied = (
            (spread @ ~prescribed == 0)
            & np.where(stays, spread @ ~stays == 0, spread @ stays == 0)
            & (np.abs(self._ties @ values - values) <= 1e-9 * np.abs(values).max())
        )
        return self._is_tied[:, None] & prescribed & ~is_implied

    def _resolved(self, is_tied: Mask) -> sparse.csr_array:
        """T over all nodes. A node may be tied to nodes that are tied in turn."""
        matrix = sparse.diags_array(1.0 * is_tied) @ self._ties + sparse.diags_array(1.0 * ~is_tied)
        for _ in range(6):
            if not len(looped := np.flatnonzero(abs(matrix) @ is_tied > 1e-9)):
                return sparse.csr_array(matrix @ sparse.diags_array(1.0 * ~is_tied))
            matrix = matrix @ matrix
        raise InputError(
            f"node {self._mesh.nodes.names(looped)} is tied to itself through other nodes; tie "
            "each pair of surfaces in one direction only"
        )
