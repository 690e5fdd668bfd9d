"""Constraints as equations c(u) = 0 between degrees of freedom. That of node n along i is 3·n + i.

A node has three degrees of freedom and no more. The rotation vector of a reference node, and the
components of a node in axes of its own, are those of an auxiliary node at the same place.
"""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy import sparse

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats


@dataclass(frozen=True)
class Tie:
    name: str
    nodes: Indices
    faces: Indices
    """Those that the nodes follow, as rows of element and face."""
    tolerance: float | None = None
    """The largest gap that is closed. By default, 5 % of a face's diagonal."""
    adjust: bool = True
    """Whether the nodes are first moved onto the faces."""


@dataclass(frozen=True)
class Linearization:
    """Some equations, at one displacement."""

    residual: Floats
    jacobian: sparse.csr_array
    """Shape (equations, degrees of freedom)."""
    dependent: Indices
    """The degree of freedom that each equation is best solved for."""


class Constraint(Protocol):
    @property
    def name(self) -> str:
        """For a message, such as "the rigid body in part.inp, line 12"."""

    def linearized(self, points: Floats, u: Floats) -> Linearization:
        """At the displacements `u` of nodes that started at `points`, both (nodes, 3)."""


@dataclass(frozen=True)
class Equations:
    """Σ coefficient · u[dof] = 0, over the terms of each equation. Arrays have a row a term."""

    name: str
    equations: Indices
    dofs: Indices
    coefficients: Floats
    dependent: Indices
    """With a row for each equation."""

    def linearized(self, points: Floats, u: Floats) -> Linearization:
        entries = self.coefficients, (self.equations, self.dofs)
        jacobian = sparse.csr_array(entries, (len(self.dependent), u.size))
        return Linearization(jacobian @ u.ravel(), jacobian, self.dependent)


def interpolation(name: str, nodes: Indices, others: Indices, weights: Floats) -> Equations:
    """u[nodes] = Σ weights · u[others], where `others` and `weights` have a row for each node."""
    dofs = dofs_of(np.column_stack([nodes, others])).mT
    coefficients = np.column_stack([np.ones(len(nodes)), -weights]).repeat(3, axis=0)
    equations = np.arange(3 * len(nodes)).repeat(dofs.shape[2])
    return Equations(name, equations, dofs.ravel(), coefficients.ravel(), dofs[..., 0].ravel())


def _no_rows() -> Indices:
    return np.empty(0, np.int64)


@dataclass(frozen=True)
class Constraints:
    """Those of a problem, beside its ties."""

    equations: tuple[Constraint, ...] = ()
    rotations: Indices = field(default_factory=_no_rows)
    """The nodes whose degrees of freedom are angles, and whose forces are moments."""
    rotating: Indices = field(default_factory=_no_rows)
    """The reference node of each, or −1."""
    local: Indices = field(default_factory=_no_rows)
    """The auxiliary nodes that hold another node's components in its own axes."""
    transformed: Indices = field(default_factory=_no_rows)
    """That other node, for each."""
    axes: Floats = field(default_factory=lambda: np.empty((0, 3, 3)))
    """Those axes, as columns."""

    def with_transforms(self) -> tuple[Constraint, ...]:
        """The `equations`, and those that give the `local` nodes their components."""
        if not len(self.local):
            return self.equations
        own = dofs_of(self.local).reshape(-1, 1)
        dofs = np.hstack([own, dofs_of(self.transformed).repeat(3, axis=0)])
        coefficients = np.hstack([np.ones(own.shape), -self.axes.mT.reshape(-1, 3)])
        equations = np.arange(len(own)).repeat(4)
        name = "a *TRANSFORM"
        transforms = Equations(name, equations, dofs.ravel(), coefficients.ravel(), own.ravel())
        return *self.equations, transforms


def dofs_of(nodes: Indices | int) -> Indices:
    """Shape (..., 3)."""
    return 3 * np.asarray(nodes)[..., None] + np.arange(3)


def jacobian_of(count: int, size: int, *terms: tuple[Indices, Indices, Floats]) -> sparse.csr_array:
    """From terms of equations (..., r), nodes (...) and slopes (..., r, 3), which broadcast."""
    parts = [
        np.broadcast_arrays(values, rows[..., None], dofs_of(nodes)[..., None, :])
        for rows, nodes, values in terms
    ]
    values, rows, columns = (np.concatenate([part[n].ravel() for part in parts]) for n in range(3))
    return sparse.csr_array((values, (rows, columns)), (count, size))


def pivots(slopes: Floats) -> Indices:
    """For r equations on one node, (..., r, 3), the r different components to solve them for."""
    if (count := slopes.shape[-2]) == 1:
        return np.abs(slopes).argmax(axis=-1)
    if count == 2:
        left_out = np.abs(np.cross(slopes[..., 0, :], slopes[..., 1, :])).argmax(axis=-1)
        return (left_out[..., None] + [1, 2]) % 3
    return np.broadcast_to(np.arange(3), slopes.shape[:-1])
