"""The errors that Gauss–Newton makes small, each with its Jacobian by a cell's own tree.

All are relative, so that 0.01 is one percent. A sample is taken in the four mirror images of its
frame. Their mean is compared with the cell, and what they differ by is frame error.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hadamard

from fedmn.mechanics.laws import Material
from fedmn.mechanics.mandel import Floats
from fedmn.native import kernels
from fedmn.orientation.symmetry import MIRRORS

Rows = tuple[Floats, NDArray[np.float32]]
"""Residuals (rows,), and their Jacobian (rows, parameters)."""

_UPPER = np.triu_indices(6)
_MEAN_AND_CONTRASTS = hadamard(4) / 4
_RELAXED, _MAX_EVALUATIONS = 2e-2, 30  # a last Newton step follows, and a linear correction
_FREE_STRAIN = 0.3  # the weight of an error in a strain that is free, beside one in the stress


@dataclass(frozen=True)
class CellTree:
    """A tree at one orientation and compound: weights (2^depth,), normals (2^depth − 1, 3)."""

    weights: Floats
    normals: Floats
    """Of any length. Jacobians are by those of unit length."""
    parameters: int
    """A logit for each leaf that has weight, then three components for each laminate's normal."""

    def stresses(
        self, material: Material, strains: Floats
    ) -> tuple[Floats, Floats, NDArray[np.float32]]:
        """After one step to strains (n, 6): stresses, tangents, and (n, 6, parameters)."""
        count, laws = len(strains), (material.matrix.native(), material.fiber.native())
        out = np.empty((count, 6)), np.empty((count, 6, 6)), self._room(count, 6)
        kernels.cell_stress(self.weights, self.normals, *laws, strains, *out)
        return out

    def relax(self, material: Material, strains: Floats, free: NDArray[np.bool_]) -> Floats:
        """The strains (n, 6) with those `free` (n, 6) components changed that leave no stress."""
        laws, strains = (material.matrix.native(), material.fiber.native()), strains.copy()
        stress, tangent = np.empty(strains.shape), np.empty((len(strains), 6, 6))
        update, slope = np.zeros(strains.shape), np.zeros((len(strains), 1))
        for _ in range(_MAX_EVALUATIONS):
            kernels.cell_stress(self.weights, self.normals, *laws, strains, stress, tangent)
            excess = stress * free
            block = np.where(free[:, None] & free[:, :, None], tangent, np.eye(6))
            newton = -np.linalg.solve(block, excess[..., None])[..., 0]
            if not (np.abs(excess).max(axis=1) > _RELAXED * np.abs(stress).max(axis=1)).any():
                return strains + newton
            # Where the last update went far past the energy's minimum, half of it is taken back.
            past = np.vecdot(excess, update)[:, None] > -0.5 * slope
            update = np.where(past, update / 2, newton)
            slope = np.where(past, slope / 2, np.vecdot(excess, newton)[:, None])
            strains += np.where(past, -update, update)
        return strains

    def stiffnesses(self, matrix: Floats, fiber: Floats) -> tuple[Floats, NDArray[np.float32]]:
        """For phases (n, 6, 6): the upper triangles (n, 21), and (n, 21, parameters)."""
        full, jacobian = np.empty(matrix.shape), self._room(len(matrix), 21)
        kernels.cell_stiffness(self.weights, self.normals, matrix, fiber, full, jacobian)
        return full[:, *_UPPER], jacobian

    def _room(self, count: int, rows: int) -> NDArray[np.float32]:
        return np.empty((count, rows, self.parameters), np.float32)


class Residual(Protocol):
    def rows(self, tree: CellTree) -> Rows: ...


class StiffnessResidual:
    """L⁻¹ (C − C_cell) L⁻ᵀ / √6 with L Lᵀ = C_cell, so soft directions count as much as stiff ones.

    The arguments have the shape (samples, 6, 6).
    """

    def __init__(
        self, matrix: Floats, fiber: Floats, effective: Floats, weight: float, frame_weight: float
    ) -> None:
        mirrored = MIRRORS @ matrix[:, None] @ MIRRORS
        # Isotropic phases are their own mirror images, and the couplings are then the frame error.
        images = 1 if np.allclose(mirrored, matrix[:, None]) else 4
        if images == 1:
            effective = (MIRRORS @ effective[:, None] @ MIRRORS).mean(axis=1)
        self._matrix = mirrored[:, :images].reshape(-1, 6, 6)
        self._fiber = fiber.repeat(images, axis=0)
        whitening = np.linalg.inv(np.linalg.cholesky(effective))[:, None] @ MIRRORS[:images]
        basis = np.zeros((21, 6, 6))
        basis[range(21), *_UPPER] = basis[range(21), *_UPPER[::-1]] = 1
        turned = np.einsum("smia,kab,smjb->smijk", whitening, basis, whitening, optimize=True)
        norm = np.where(_UPPER[0] == _UPPER[1], 1, np.sqrt(2)) * weight / np.sqrt(6)
        maps = turned[:, :, *_UPPER] * norm[:, None]
        target = np.eye(6)[_UPPER] * norm
        if images == 1:
            coupling = (_UPPER[0] != _UPPER[1]) & (_UPPER[1] > 2)
            self._map = maps[:, 0] * np.where(coupling, frame_weight, 1)[:, None]
            self._target = target
        else:
            mixing = _mixing(frame_weight)
            self._map = np.einsum("hm,smrk->shrmk", mixing, maps).reshape(-1, 84, 84)
            self._target = np.append(target, np.zeros(63))

    def rows(self, tree: CellTree) -> Rows:
        values, jacobian = tree.stiffnesses(self._matrix, self._fiber)
        residuals, jacobian = _mapped(self._map, values, jacobian)
        return (residuals - self._target).ravel(), jacobian


class StressResidual:
    """The error of the stress after one step, over the cell's stress.

    `strain`, `stress` and `free` have the shape (samples, 6). Where components are free of stress,
    the network is under the same control, and their error is that of the strain. A parameter then
    changes the others' stress by δσ_p − C_pf C_ff⁻¹ δσ_f, and the free strains by −C_ff⁻¹ δσ_f.
    """

    def __init__(
        self,
        material: Material,
        strain: Floats,
        stress: Floats,
        free: NDArray[np.bool_],
        weight: float,
        frame_weight: float,
    ) -> None:
        self._material, self._free = material, free.repeat(4, axis=0)
        self._strains = np.matvec(MIRRORS, strain[:, None]).reshape(-1, 6)
        of_strain, of_stress = (np.linalg.norm(x, axis=1, keepdims=True) for x in (strain, stress))
        scale = weight * np.where(free, _FREE_STRAIN / of_strain, 1 / of_stress)
        self._target = scale * np.where(free, strain, stress)
        mixing = _mixing(frame_weight)
        self._map = np.einsum("si,hm,mij->shimj", scale, mixing, MIRRORS).reshape(-1, 24, 24)

    def rows(self, tree: CellTree) -> Rows:
        free, strains = self._free, self._strains
        if free.any():
            strains = tree.relax(self._material, strains, free)
        values, tangents, jacobian = tree.stresses(self._material, strains)
        if free.any():
            # δσ = C δε + what the tree adds; solve for the stresses and strains that are not given.
            control = np.linalg.inv(np.where(free[:, None], -tangents, np.eye(6)))
            values = np.matvec(control, values) + free * strains
            jacobian = control.astype(np.float32) @ jacobian
        residuals, jacobian = _mapped(self._map, values, jacobian)
        residuals[:, :6] -= self._target
        return residuals.ravel(), jacobian


class FrameResidual:
    """By how much the stress after one step differs between frames that have the same A2.

    `strain` (samples, 6) is taken in the four frames `turns` (samples, 4, 6, 6). No cell is needed.
    """

    def __init__(self, material: Material, strain: Floats, turns: Floats, weight: float) -> None:
        self._material = material
        self._strains = np.matvec(turns, strain[:, None]).reshape(-1, 6)
        contrasts = np.einsum("hm,smji->shimj", weight * _MEAN_AND_CONTRASTS[1:], turns)
        self._map = contrasts.reshape(-1, 18, 24)

    def rows(self, tree: CellTree) -> Rows:
        values, _, jacobian = tree.stresses(self._material, self._strains)
        level = np.linalg.norm(values.reshape(-1, 24), axis=1) / 2
        residuals, jacobian = _mapped(self._map / level[:, None, None], values, jacobian)
        return residuals.ravel(), jacobian


def _mixing(frame_weight: float) -> Floats:
    """From four mirror images to their mean, and to their three weighted differences."""
    return _MEAN_AND_CONTRASTS * np.array([1, *[frame_weight] * 3])[:, None]


def _mapped(maps: Floats, values: Floats, jacobian: NDArray[np.float32]) -> Rows:
    """Applies each sample's map (samples, rows, columns) to its values and their Jacobian."""
    count, _, columns = maps.shape
    residuals = np.matvec(maps, values.reshape(count, columns))
    rows = maps.astype(np.float32) @ jacobian.reshape(count, columns, -1)
    return residuals, rows.reshape(-1, jacobian.shape[-1])
