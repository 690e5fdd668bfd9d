"""The eigenframes of orientation tensors."""

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import InputError
from fedmn.mechanics.mandel import Floats
from fedmn.orientation.triangle import into_triangle

_ROUNDING = 1e-3  # of tensors that people type or export
_SAME = 1e-9


def eigenframes(tensors: ArrayLike) -> tuple[Floats, Floats]:
    """The points (..., 2) in the triangle, and rotations (..., 3, 3) with the axes as columns.

    The choices that A2 leaves open are fixed: each of the first two axes is the coordinate axis
    that lies closest to its eigenspace, projected into it, and the frame is right-handed.
    """
    tensors = np.asarray(tensors, dtype=float)
    if tensors.shape[-2:] != (3, 3) or not np.isfinite(tensors).all():
        raise InputError("orientation tensors are finite 3×3 matrices")
    transposed = np.swapaxes(tensors, -1, -2)
    values, vectors = np.linalg.eigh((tensors + transposed) / 2)
    values, vectors = values[..., ::-1], vectors[..., ::-1]
    faults = {
        "is not symmetric": np.abs(tensors - transposed).max(axis=(-2, -1)) > _ROUNDING,
        "has a trace other than 1": np.abs(values.sum(axis=-1) - 1) > 3 * _ROUNDING,
        "has a negative eigenvalue": values[..., 2] < -_ROUNDING,
    }
    for fault, where in faults.items():
        if where.any():
            raise InputError(f"orientation tensor {np.flatnonzero(where)[0]} {fault}")
    values = np.maximum(values, 0) / np.maximum(values, 0).sum(axis=-1, keepdims=True)

    axes: list[Floats] = []
    for i in range(2):
        members = vectors * (np.abs(values - values[..., i, None]) < _SAME)[..., None, :]
        space = members @ np.swapaxes(members, -1, -2)
        if axes:
            rest = np.eye(3) - axes[0][..., :, None] * axes[0][..., None, :]
            space = rest @ space @ rest
        closest = np.diagonal(space, axis1=-2, axis2=-1).round(9).argmax(axis=-1)
        axis = np.take_along_axis(space, closest[..., None, None], axis=-1)[..., 0]
        axes.append(axis / np.linalg.norm(axis, axis=-1, keepdims=True))
    return into_triangle(values[..., :2]), np.stack([*axes, np.cross(axes[0], axes[1])], axis=-1)
