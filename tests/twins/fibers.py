"""Distances between fibers and the voxels inside them, by brute force."""

from itertools import product

import numpy as np


def least_distance(centers, directions, length, edge):
    """Between any two axes, over all periodic images."""
    least, (i, j) = np.inf, np.triu_indices(len(centers), 1)
    for image in product((-1, 0, 1), repeat=3):
        apart = centers[i] - centers[j] + edge * np.array(image)
        # Segments are no closer than their lines, nor than their enclosing spheres.
        across = np.cross(directions[i], directions[j])
        near = np.abs((apart * across).sum(axis=1)) <= 0.1 * length * np.linalg.norm(across, axis=1)
        near &= np.linalg.norm(apart, axis=1) < 1.1 * length
        found = _distances(apart[near], directions[i[near]], directions[j[near]], length / 2)
        least = min(least, found.min(initial=np.inf))
    return least


def _distances(apart, p, q, half):
    """The distance from a point on one segment to the other is convex: a ternary search."""

    def to_other(s):
        point = apart + s[:, None] * p
        foot = np.clip((point * q).sum(axis=1), -half, half)[:, None] * q
        return np.linalg.norm(point - foot, axis=1)

    low, high = np.full(len(p), -half), np.full(len(p), half)
    for _ in range(40):
        a, b = (2 * low + high) / 3, (low + 2 * high) / 3
        left = to_other(a) < to_other(b)
        low, high = np.where(left, low, a), np.where(left, b, high)
    return to_other(low)


def fractions(cell, points):
    """The share of a lattice of so many points along each voxel's edge that lies in a fiber."""
    settings, n = cell.settings, cell.settings.voxels
    x = (np.moveaxis(np.indices((n * points,) * 3), 0, -1) + 0.5) * settings.edge / (n * points)
    inside = np.zeros(x.shape[:3], bool)
    for center, p in zip(cell.fibers.centers, cell.fibers.directions, strict=True):
        apart = (x - center + settings.edge / 2) % settings.edge - settings.edge / 2
        radial = np.linalg.norm(np.cross(apart, p), axis=-1) <= settings.fiber_diameter / 2
        inside |= radial & (np.abs(apart @ p) <= settings.fiber_length / 2)
    return inside.reshape(n, points, n, points, n, points).mean(axis=(1, 3, 5))
