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
    """Cells outside D31."""
    return _spread(range(len(grid("D31")), POINTS), count)


def choosing_cells(count: int, trained: int) -> list[int]:
    """Cells of D31. The first `trained` come last, since an overfit network is best on those."""
    others = range(trained, len(grid("D31")))
    return [*range(count - len(others)), *_spread(others, min(count, len(others)))]


def new_cells(count: int) -> list[int]:
    """Packings that neither training nor validation has, spread in the same way."""
    return [POINTS + cell for cell in validation_cells(count)]


def _spread(cells: range, count: int) -> list[int]:
    """Each as far as possible from those before it."""
    points = barycentric(grid("D109"))[cells.start : cells.stop]
    distances, chosen = np.linalg.norm(points - 1 / 3, axis=1), []
    for _ in range(count):
        chosen.append(int(distances.round(9).argmax()))
        to_last = np.linalg.norm(points - points[chosen[-1]], axis=1)
        distances = np.minimum(distances, to_last) if len(chosen) > 1 else to_last
    return sorted(cells[index] for index in chosen)
