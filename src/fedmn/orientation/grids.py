"""The nested grids D4 ⊂ D10 ⊂ D31 ⊂ D109 on the triangle."""

from functools import cache

import numpy as np

from fedmn.errors import InputError
from fedmn.mechanics.mandel import Floats
from fedmn.orientation.triangle import CORNERS

GRIDS = ("D4", "D10", "D31", "D109")


@cache
def grid(name: str) -> Floats:
    """The vertices and centers of the subdivided triangle, shape (n, 2).

    Each grid starts with the one before it, so a point's index names it in all of them. The first
    three points are the corners.
    """
    if name not in GRIDS:
        raise InputError(f"there is no grid {name!r}; choose from {', '.join(GRIDS)}")
    # Whole-number barycentric coordinates, so that points of different levels compare exactly.
    total = 3 * 2 ** (len(GRIDS) - 1)
    points: dict[tuple[int, ...], None] = {}
    triangles = [total * np.eye(3, dtype=int)]
    for _ in range(GRIDS.index(name) + 1):
        points |= {tuple(vertex): None for triangle in triangles for vertex in triangle}
        points |= {tuple(triangle.sum(axis=0) // 3): None for triangle in triangles}
        triangles = [part for triangle in triangles for part in _quarters(triangle)]
    result = np.array(list(points)) / total @ CORNERS
    result.flags.writeable = False
    return result


def _quarters(triangle: np.ndarray) -> list[np.ndarray]:
    at_corners = [(triangle + corner) // 2 for corner in triangle]
    return [*at_corners, (triangle.sum(axis=0) - triangle) // 2]
