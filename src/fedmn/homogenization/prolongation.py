"""A displacement on a coarse grid, interpolated to a finer grid of the same box."""

import numpy as np
from numpy.typing import NDArray

from fedmn.homogenization.grid import Grid
from fedmn.mechanics.mandel import Floats
from fedmn.parallel.compiled import kernel


def add_prolongation(coarse: Grid, u: Floats, fine: Grid, out: Floats) -> None:
    """Add the trilinear interpolant of `u`, a vector field of `coarse`, to `out`, one of `fine`.

    The rotated scheme has its displacements at the voxels' corners. The staggered one has u_i at
    the centers of the faces across axis i. Both count them in edges of their own voxels.
    """
    for component in range(3):
        offsets = [0.0 if fine.rotated or axis == component else 0.5 for axis in range(3)]
        (x, tx), (y, ty), (z, tz) = map(_neighbors, coarse.shape, fine.shape, offsets)
        wanted = [np.unique(x[own]) for own in fine.slabs.ranges]
        planes = coarse.slabs.fetch(u[1:-1, component], wanted).astype(fine.precision, copy=False)
        own = fine.slabs.own
        _interpolate(
            planes.reshape(-1, *coarse.shape[1:]),
            (np.searchsorted(wanted[fine.ranks.rank], x[own]), y, z),
            tuple(t.astype(fine.precision) for t in (tx[own], ty, tz)),
            fine.shape[0] / coarse.shape[0],
            out[1:-1],
            component,
        )


def _neighbors(coarse: int, fine: int, offset: float) -> tuple[NDArray, Floats]:
    """The two coarse nodes (fine, 2) around each fine one, and the weight of the second."""
    below, weight = np.divmod((np.arange(fine) + offset) * coarse / fine - offset, 1)
    return (below.astype(np.intp)[:, None] + [0, 1]) % coarse, weight


@kernel
def _interpolate(
    planes: NDArray,
    nodes: tuple[NDArray, NDArray, NDArray],
    weights: tuple[NDArray, NDArray, NDArray],
    scale: float,
    out: NDArray,
    component: int,
) -> None:
    (x, y, z), (tx, ty, tz), scale = nodes, weights, out.dtype.type(scale)
    rows = np.empty((planes.shape[1], len(z)), out.dtype)
    line = np.empty(planes.shape[2], out.dtype)
    for i in range(len(x)):
        for j in range(len(rows)):
            a, b, row = planes[x[i, 0], j], planes[x[i, 1], j], rows[j]
            for k in range(line.size):
                line[k] = scale * (a[k] + tx[i] * (b[k] - a[k]))
            for k in range(row.size):
                low, high = line[np.uintp(z[k, 0])], line[np.uintp(z[k, 1])]
                row[k] = low + tz[k] * (high - low)
        for j in range(len(y)):
            a, b, row = rows[y[j, 0]], rows[y[j, 1]], out[i, component, j * len(z) :]
            for k in range(a.size):
                row[k] += a[k] + ty[j] * (b[k] - a[k])
