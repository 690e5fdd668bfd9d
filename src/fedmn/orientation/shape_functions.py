"""The shape functions that interpolate a network's angles over the triangle."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fedmn.mechanics.mandel import Floats
from fedmn.orientation.triangle import CORNERS, barycentric

Interpolation = Literal["linear", "trilinear", "quadratic"]
SHAPE_COUNTS: dict[Interpolation, int] = {"linear": 3, "trilinear": 4, "quadratic": 6}
NODES = np.vstack([CORNERS, (CORNERS[[0, 0, 1]] + CORNERS[[1, 2, 2]]) / 2])
"""Where each quadratic shape function is 1. The first three are the nodes of the linear ones."""


def shape_functions(interpolation: Interpolation, point: ArrayLike) -> Floats:
    """The values (..., M) at points (..., 2), as in the paper's table 1."""
    phi = barycentric(point)
    match interpolation:
        case "linear":
            return phi
        case "trilinear":
            bubble = phi.prod(axis=-1, keepdims=True)
            return np.concatenate([phi - 9 * bubble, 27 * bubble], axis=-1)
        case "quadratic":
            edges = 4 * phi[..., [0, 0, 1]] * phi[..., [1, 2, 2]]
            return np.concatenate([phi * (2 * phi - 1), edges], axis=-1)
