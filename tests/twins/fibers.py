"""Distances between fibers and the voxels inside them, by other means than the packing's."""

from itertools import product

import numpy as np
from scipy.spatial import KDTree


def least_distance(cell):
    """Between any two axes, or an axis and its own images; infinite beyond 1.5 spacings.

    A periodic tree of points along the axes finds the candidates.
    """
    fibers, edge, within = cell.fibers, cell.settings.edge, 1.5 * cell.settings.spacing
    centers, p, halves, pitch = fibers.centers, fibers.directions, fibers.lengths / 2, within / 4
    assert within + pitch < edge / 2, "two points would be close in several images"
    along = [np.linspace(-half, half, int(2 * half / pitch) + 2) for half in halves]
    owner = np.repeat(np.arange(len(p)), [len(each) for each in along])
    points = centers[owner] + np.concatenate(along)[:, None] * p[owner]
    tree = KDTree(points % edge % edge, boxsize=edge)
    a, b = tree.query_pairs(np.hypot(within, pitch / 2) + pitch / 2, output_type="ndarray").T
    images = np.round((points[a] - points[b]) / edge).astype(int)
    rows = np.vstack([owner[a], owner[b], images.T])[:, (owner[a] != owner[b]) | images.any(axis=1)]
    if not rows.size:
        return np.inf
    low = rows.min(axis=1, keepdims=True)
    keys = np.ravel_multi_index(rows - low, (rows - low).max(axis=1) + 1)
    i, j, *image = rows[:, np.unique(keys, return_index=True)[1]]
    apart = centers[i] - centers[j] - edge * np.transpose(image)
    least = _distances(apart, p[i], p[j], halves[i], halves[j]).min()
    return least if least <= within else np.inf


def _distances(apart, p, q, half_p, half_q):
    """The distance from a point on one segment to the other is convex: a ternary search."""

    def to_other(s):
        point = apart + s[:, None] * p
        foot = np.clip((point * q).sum(axis=1), -half_q, half_q)[:, None] * q
        return np.linalg.norm(point - foot, axis=1)

    low, high = -half_p, half_p
    for _ in range(50):
        a, b = (2 * low + high) / 3, (low + 2 * high) / 3
        left = to_other(a) < to_other(b)
        low, high = np.where(left, low, a), np.where(left, b, high)
    return to_other(low)


def orientation_tensor(cell):
    """Weighted by volume."""
    p, lengths = cell.fibers.directions, cell.fibers.lengths
    return np.einsum("n,ni,nj->ij", lengths / lengths.sum(), p, p)


def fractions(cell, points):
    """The share of a lattice of so many points along each voxel's edge that lies in a fiber."""
    fibers, edge, n = cell.fibers, cell.settings.edge, cell.settings.voxels
    radius = cell.settings.fiber_diameter / 2
    x = (np.moveaxis(np.indices((n * points,) * 3), 0, -1) + 0.5) * edge / (n * points)
    inside = np.zeros(x.shape[:3], bool)
    for center, p, length in zip(fibers.centers, fibers.directions, fibers.lengths, strict=True):
        nearest = (x - center + edge / 2) % edge - edge / 2
        reach = np.round((length / 2 * np.abs(p) + radius) / edge).astype(int)
        for image in product(*(range(-k, k + 1) for k in reach)):
            apart = nearest + edge * np.array(image)
            radial = np.linalg.norm(np.cross(apart, p), axis=-1) <= radius
            inside |= radial & (np.abs(apart @ p) <= length / 2)
    return inside.reshape(n, points, n, points, n, points).mean(axis=(1, 3, 5))
