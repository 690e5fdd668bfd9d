"""Whether elements lie beside a point cloud.

A cloud has no cells to be inside of, and its points may be farther from each other than a wall is
thick. So the distance to the nearest point does not tell. A plane between the two does.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fedmn.mechanics.mandel import Floats

_NEIGHBORS, _ITERATIONS = 64, 40


def separations(cloud: KDTree, corners: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """For elements with `corners` (n, corners, 3), the gap to the cloud's points around them.

    It is the width of a slab that parts the two, less half the spacing of the points across it,
    since each may stand for a cell. Zero or less means that the element is within the cloud. The
    second result says whether the gap is across the thickness of those points, as that of a
    wall's skin from its midsurface is.

    The slab's normal is found by Gilbert's iteration: the point of the two sets' Minkowski
    difference that is nearest to the origin.
    """
    centers, rows = corners.mean(axis=1), np.arange(len(corners))
    ranks = list(range(1, min(_NEIGHBORS, cloud.n) + 1))
    points = cloud.data[cloud.query(centers, ranks)[1]]
    nearest, best = centers - points[:, 0], np.zeros(len(corners))
    normals = np.zeros_like(centers)
    for _ in range(_ITERATIONS):
        normal = nearest / np.linalg.norm(nearest, axis=1, keepdims=True).clip(1e-300)
        lowest = corners[rows, np.matvec(corners, normal).argmin(axis=1)]
        support = lowest - points[rows, np.matvec(points, normal).argmax(axis=1)]
        wider = (width := np.vecdot(support, normal)) > best
        best[wider], normals[wider] = width[wider], normal[wider]
        step = support - nearest
        length = -np.vecdot(nearest, step) / np.vecdot(step, step).clip(1e-300)
        nearest = nearest + length.clip(0, 1)[:, None] * step
    heights = np.sort(np.matvec(points, normals), axis=1)
    spread = points - points.mean(axis=1, keepdims=True)
    thinnest = np.linalg.eigh(spread.mT @ spread)[1][..., 0]
    gaps = best - np.diff(heights, axis=1).max(axis=1, initial=0) / 2
    return gaps, np.abs(np.vecdot(normals, thinnest)) > 0.7
