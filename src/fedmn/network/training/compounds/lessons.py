"""What the teacher gives for a synthetic cell, as residuals of the network that learns from it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.mechanics.laws import Material
from fedmn.mechanics.mandel import Floats, rotation_operator
from fedmn.network.recipe import CompoundTrainingSettings
from fedmn.network.solved import SyntheticCell
from fedmn.network.training.compounds.teacher import Teacher
from fedmn.network.training.models import SYMMETRIC, Model, relax
from fedmn.network.training.residuals import (
    Residual,
    Rows,
    StiffnessResidual,
    error_scale,
    frame_mixing,
    mapped,
    mixed_control,
)
from fedmn.orientation.symmetry import random_frames

_DIRECTIONS, _FEW_DIRECTIONS = 96, 8  # the few only find a strain at which the sides are about free
_FREE_STRAIN = 0.15  # the weight of an error in a strain that is free, beside one in the stress


class TaughtStress:
    """The difference from the teacher's `stresses` (n, 6) at its `strains`, with a `weighting`.

    The weighting (rows, 6 n) turns it into the error under mixed control, to first order with the
    teacher's tangent. So the network takes one step for each strain, and need not find free ones.
    """

    def __init__(
        self, material: Material, strains: Floats, stresses: Floats, weighting: Floats
    ) -> None:
        self._material, self._strains, self._stresses = material, strains, stresses
        self._map = weighting[None]

    def rows(self, model: Model) -> Rows:
        values, _, jacobian = model.stresses(self._material, self._strains)
        residuals, jacobian = mapped(self._map, values - self._stresses, jacobian)
        return residuals.ravel(), jacobian


def lesson(
    teacher: Teacher,
    cell: SyntheticCell,
    settings: CompoundTrainingSettings,
    weight: float,
    random: np.random.Generator,
) -> list[Residual]:
    """The cell's stiffnesses and steps. One that compares frames has its first step in four."""
    where = cell.orientation, cell.fiber_fraction, cell.aspect_ratio
    model, steps = teacher.at(*where, _DIRECTIONS), slice(1 if cell.compares_frames else None)
    axes = rotation_operator(Rotation.from_rotvec(np.outer(cell.angles, [0, 0, -1])).as_matrix())
    free, axes, rough = cell.free[steps], axes[steps], teacher.at(*where, _FEW_DIRECTIONS)
    strains = relax(_Turned(rough, axes), cell.material, cell.strains[steps], free)
    strains = np.where(np.isnan(strains), cell.strains[steps], strains)  # any strain will serve
    stresses, tangents = _Turned(model, axes).response(cell.material, strains)
    scale = weight * error_scale(strains, stresses, free, _FREE_STRAIN)
    errors = scale[..., None] * mixed_control(tangents, free) @ axes
    strains, stresses = np.matvec(axes.mT, [strains, stresses])
    if cell.compares_frames:
        turns = random_frames(np.tile(cell.orientation, (4, 1)), random)
        mixing = frame_mixing(settings.frame_weight)
        weighting = np.einsum("hm,mij->himj", mixing, errors @ turns.mT).reshape(24, 24)
        return [TaughtStress(cell.material, turns @ strains[0], turns @ stresses[0], weighting)]
    weighting = np.einsum("hm,mij->himj", np.eye(len(free)), errors).reshape(free.size, -1)
    effective = np.tensordot(model.stiffnesses(cell.matrix, cell.fiber)[0], SYMMETRIC, 1)
    share = weight * settings.stiffness_weight
    return [
        StiffnessResidual(cell.matrix, cell.fiber, effective, share, None),
        TaughtStress(cell.material, strains, stresses, weighting),
    ]


@dataclass(frozen=True)
class _Turned:
    """A model for components in other axes, with a Mandel rotation (n, 6, 6) for each strain."""

    model: Model
    axes: Floats

    def response(self, material: Material, strains: Floats) -> tuple[Floats, Floats]:
        stresses, tangents = self.model.response(material, np.matvec(self.axes.mT, strains))
        return np.matvec(self.axes, stresses), self.axes @ tangents @ self.axes.mT
