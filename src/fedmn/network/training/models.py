"""What Gauss–Newton fits: stresses and stiffnesses, with their Jacobians by a tree's parameters."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from fedmn.mechanics.laws import Material
from fedmn.mechanics.mandel import Floats
from fedmn.native import kernels
from fedmn.network.topology import Topology

Jacobian = NDArray[np.float32]

UPPER = np.triu_indices(6)
SYMMETRIC = np.zeros((21, 6, 6))
"""The basis of symmetric matrices, in which their upper triangles are the components."""
SYMMETRIC[range(21), *UPPER] = SYMMETRIC[range(21), *UPPER[::-1]] = 1

_RELAXED, _MAX_EVALUATIONS = 2e-2, 30  # a last Newton step follows, and a linear correction


class Responder(Protocol):
    """A material at one orientation and compound."""

    def response(self, material: Material, strains: Floats) -> tuple[Floats, Floats]:
        """The stresses (n, 6) and tangents (n, 6, 6) after one step to the strains (n, 6)."""


class Model(Responder, Protocol):
    """One with parameters."""

    def stresses(self, material: Material, strains: Floats) -> tuple[Floats, Floats, Jacobian]:
        """The `response`, and the Jacobian (n, 6, parameters) of its stresses."""

    def stiffnesses(self, matrix: Floats, fiber: Floats) -> tuple[Floats, Jacobian]:
        """For phases (n, 6, 6): the upper triangles (n, 21), and (n, 21, parameters)."""


@dataclass(frozen=True)
class CellTree:
    """The `Model` of one tree, with weights (2^depth,) and normals (2^depth − 1, 3)."""

    weights: Floats
    normals: Floats
    """Of any length. Jacobians are by those of unit length."""
    parameters: int
    """A logit for each leaf that has weight, then three components for each laminate's normal."""

    @classmethod
    def of(cls, topology: Topology, fiber_fraction: float, parameters: Floats) -> Self:
        return cls(*topology.unpack(parameters, fiber_fraction), len(parameters))

    def response(self, material: Material, strains: Floats) -> tuple[Floats, Floats]:
        return self._step(material, strains, None)

    def stresses(self, material: Material, strains: Floats) -> tuple[Floats, Floats, Jacobian]:
        jacobian = np.empty((len(strains), 6, self.parameters), np.float32)
        return *self._step(material, strains, jacobian), jacobian

    def stiffnesses(self, matrix: Floats, fiber: Floats) -> tuple[Floats, Jacobian]:
        full = np.empty(matrix.shape)
        jacobian = np.empty((len(matrix), 21, self.parameters), np.float32)
        kernels.cell_stiffness(self.weights, self.normals, matrix, fiber, full, jacobian)
        return full[:, *UPPER], jacobian

    def _step(
        self, material: Material, strains: Floats, jacobian: Jacobian | None
    ) -> tuple[Floats, Floats]:
        laws = material.matrix.native(), material.fiber.native()
        out = np.empty(strains.shape), np.empty((len(strains), 6, 6))
        kernels.cell_stress(self.weights, self.normals, *laws, strains, *out, jacobian)
        return out


def relax(model: Responder, material: Material, strains: Floats, free: NDArray[np.bool_]) -> Floats:
    """The strains (n, 6) with their `free` (n, 6) components changed until these have no stress.

    A row that does not converge is NaN, and so is then the loss that it is part of.
    """
    strains, update, slope = strains.copy(), np.zeros(strains.shape), np.zeros((len(strains), 1))
    for _ in range(_MAX_EVALUATIONS):
        stress, tangent = model.response(material, strains)
        excess = stress * free
        block = np.where(free[:, None] & free[:, :, None], tangent, np.eye(6))
        newton = -np.linalg.solve(block, excess[..., None])[..., 0]
        if not (far := np.abs(excess).max(axis=1) > _RELAXED * np.abs(stress).max(axis=1)).any():
            return strains + newton
        # Where the last update went far past the energy's minimum, half of it is taken back.
        past = np.vecdot(excess, update)[:, None] > -0.5 * slope
        update = np.where(past, update / 2, newton)
        slope = np.where(past, slope / 2, np.vecdot(excess, newton)[:, None])
        strains += np.where(past, -update, update)
    return np.where(far[:, None], np.nan, strains)
