"""Both discretizations as dense matrices from displacements to strains."""

from math import prod

import numpy as np

PAIRS = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)]


def strain_matrix(shape, scheme, spacing=(1, 1, 1)):
    """Shape (voxels, 6, 3·voxels)."""
    u = np.eye(3 * prod(shape)).reshape(3, *shape, -1)

    def gradient(i, j):
        if scheme == "staggered":
            change = np.roll(u[i], -1, j) - u[i] if i == j else u[i] - np.roll(u[i], 1, j)
        else:
            change = np.roll(u[i], -1, j) - u[i]
            for other in {0, 1, 2} - {j}:
                change = (change + np.roll(change, -1, other)) / 2
        return change / spacing[j]

    rows = [(gradient(i, j) + gradient(j, i)) / (2 if i == j else np.sqrt(2)) for i, j in PAIRS]
    return np.stack(rows, axis=3).reshape(prod(shape), 6, -1)
