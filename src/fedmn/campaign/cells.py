"""Which cells a campaign has. Cell n lies at point n of D109; cell n + 109 is another packing."""

import numpy as np

from fedmn.mechanics.mandel import Floats
from fedmn.orientation.grids import grid
from fedmn.orientation.triangle import barycentric

POINTS = len(grid("D109"))


def cell_point(cell: int) -> Floats:
    return grid("D109")[cell % POINTS]


def cell_seed(seed: int, cell: int) -> int:
    return 1000 * seed + cell


def validation_cells(count: int) -> list[int]:
    """Cells outside D31, each as far as possible from those before it."""
    first = len(grid("D31"))
    points = barycentric(grid("D109")[first:])
    distances, chosen = np.linalg.norm(points - 1 / 3, axis=1), []
    for _ in range(count):
        chosen.append(int(distances.round(9).argmax()))
        to_last = np.linalg.norm(points - points[chosen[-1]], axis=1)
        distances = np.minimum(distances, to_last) if len(chosen) > 1 else to_last
    return sorted(first + index for index in chosen)


def new_cells(count: int) -> list[int]:
    """Packings that neither training nor validation has, spread in the same way."""
    return [POINTS + cell for cell in validation_cells(count)]
