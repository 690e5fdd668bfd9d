"""The migration of SAM: move and turn fibers until none overlap and their orientation is right."""

import numpy as np
from numpy.typing import NDArray

from fedmn.parallel.compiled import inner, kernel

_STEP = 0.12
_MOMENTUM = 0.93
_MARGIN = 1.03  # fibers repel a little beyond their spacing, so that finitely many steps reach it
_PENALTY = 1.0
_ROOT_TWO = np.sqrt(2.0)


@inner
def _closest(
    p: NDArray, q: NDArray, x: float, y: float, z: float, half: float
) -> tuple[float, float, float, float, float]:
    """s, t and the shortest vector s p + (x, y, z) − t q between two segments."""
    pq = p[0] * q[0] + p[1] * q[1] + p[2] * q[2]
    along_p, along_q = p[0] * x + p[1] * y + p[2] * z, q[0] * x + q[1] * y + q[2] * z
    skew = 1 - pq * pq
    # Parallel fibers meet in the middle of their common length.
    s = (pq * along_q - along_p) / skew if skew > 1e-12 else -along_p / 2
    t = min(max(along_q + pq * min(max(s, -half), half), -half), half)
    s = min(max(pq * t - along_p, -half), half)
    return s, t, x + s * p[0] - t * q[0], y + s * p[1] - t * q[1], z + s * p[2] - t * q[2]


@kernel
def neighbors(
    centers: NDArray, directions: NDArray, edge: float, half: float, distance: float
) -> NDArray:
    """Rows (i, j, image of j) of all axes closer than `distance`, by periodic cell lists."""
    reach = 2 * half + distance
    cells = max(1, min(int(edge / reach), int(len(centers) ** (1 / 3))))
    span = int(np.ceil(reach * cells / edge))
    home = np.minimum((centers * (cells / edge)).astype(np.int64), cells - 1)
    keys = (home[:, 0] * cells + home[:, 1]) * cells + home[:, 2]
    order = np.argsort(keys, kind="mergesort")
    starts = np.searchsorted(keys[order], np.arange(cells**3 + 1))
    pairs, width = [(0, 0, 0, 0, 0)][:0], 2 * span + 1
    for i in range(len(centers)):
        for offset in range(width**3):
            a, cx = divmod(home[i, 0] + offset // width**2 - span, cells)
            b, cy = divmod(home[i, 1] + offset // width % width - span, cells)
            c, cz = divmod(home[i, 2] + offset % width - span, cells)
            key = (cx * cells + cy) * cells + cz
            for slot in range(starts[key], starts[key + 1]):
                j = order[slot]
                if j >= i:
                    break
                x = centers[i, 0] - centers[j, 0] - a * edge
                y = centers[i, 1] - centers[j, 1] - b * edge
                z = centers[i, 2] - centers[j, 2] - c * edge
                if x * x + y * y + z * z < reach * reach:
                    _, _, x, y, z = _closest(directions[i], directions[j], x, y, z, half)
                    if x * x + y * y + z * z < distance * distance:
                        pairs.append((i, j, a, b, c))
    rows = np.empty((len(pairs), 5), np.int64)
    for row, pair in enumerate(pairs):
        for k in range(5):
            rows[row, k] = pair[k]
    return rows


@inner
def _repel(
    fibers: NDArray, pairs: NDArray, edge: float, half: float, spacing: float, force: NDArray
) -> float:
    """Add minus the gradient of ½ Σ overlap², over a rod's inertia. Returns the least distance."""
    least, inertia = np.inf, 3 / half**2
    for row in range(len(pairs)):
        i, j = pairs[row, 0], pairs[row, 1]
        x = fibers[0, i, 0] - fibers[0, j, 0] - pairs[row, 2] * edge
        y = fibers[0, i, 1] - fibers[0, j, 1] - pairs[row, 3] * edge
        z = fibers[0, i, 2] - fibers[0, j, 2] - pairs[row, 4] * edge
        s, t, x, y, z = _closest(fibers[1, i], fibers[1, j], x, y, z, half)
        distance = np.sqrt(x * x + y * y + z * z)
        least = min(least, distance)
        if distance < _MARGIN * spacing:
            push = (_MARGIN * spacing - distance) / max(distance, 1e-9 * spacing)
            for k, part in enumerate((push * x, push * y, push * z)):
                force[0, i, k] += part
                force[0, j, k] -= part
                force[1, i, k] += inertia * s * part
                force[1, j, k] -= inertia * t * part
    return least


@inner
def _dyad(p: NDArray) -> tuple[float, ...]:
    x, y, z = p[0], p[1], p[2]
    return x * x, y * y, z * z, _ROOT_TWO * x * y, _ROOT_TWO * x * z, _ROOT_TWO * y * z


@inner
def _align(
    directions: NDArray, target: NDArray, order: int, misfit: NDArray, torque: NDArray
) -> float:
    """Add minus the gradient of the misfit in A4, or only in A2. Returns the misfit's norm."""
    for a in range(6):
        for b in range(6):
            misfit[a, b] = -target[a, b]
    for p in directions:
        m = _dyad(p)
        for a in range(6):
            for b in range(6):
                misfit[a, b] += m[a] * m[b] / len(directions)
    square = 0.0
    for a in range(6):
        second = misfit[a, 0] + misfit[a, 1] + misfit[a, 2]
        for b in range(6):
            if order == 2:
                misfit[a, b] = second if b < 3 else 0.0
            square += misfit[a, b] ** 2
    for i, p in enumerate(directions):
        m = _dyad(p)
        for a, (j, k) in enumerate(((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))):
            pull = 0.0
            for b in range(6):
                pull += misfit[a, b] * m[b]
            pull *= 2 * _PENALTY * (1.0 if a < 3 else _ROOT_TWO)
            torque[i, j] -= pull * p[k]
            torque[i, k] -= pull * p[j]
    return np.sqrt(square)


@kernel
def migrate(
    fibers: NDArray,
    velocity: NDArray,
    pairs: NDArray,
    geometry: tuple[float, float, float, float],
    target: NDArray,
    order: int,
    tolerance: float,
    steps: int,
) -> tuple[int, bool]:
    """Gradient descent with momentum on `fibers` (2, n, 3), the centers and directions.

    `order` is that of the orientation tensor to match, or 0 to keep the directions. Ends after
    `steps`, on success, or once `pairs` may be outdated. Returns the steps and the success.
    """
    edge, half, spacing, skin = geometry
    start, force, misfit = fibers.copy(), np.empty_like(fibers), np.empty((6, 6))
    for step in range(steps):
        force[:] = 0
        least = _repel(fibers, pairs, edge, half, spacing, force)
        error = _align(fibers[1], target, order, misfit, force[1]) if order else 0.0
        if least >= spacing and error <= tolerance:
            return step, True
        farthest = 0.0
        for i in range(fibers.shape[1]):
            p, torque = fibers[1, i], force[1, i]
            axial = p[0] * torque[0] + p[1] * torque[1] + p[2] * torque[2]
            for k in range(3):
                velocity[0, i, k] = _MOMENTUM * velocity[0, i, k] + _STEP * force[0, i, k]
                fibers[0, i, k] += velocity[0, i, k]
                if order:
                    turn = _STEP * (torque[k] - axial * p[k])
                    velocity[1, i, k] = _MOMENTUM * velocity[1, i, k] + turn
                    p[k] += velocity[1, i, k]
            length, moved, turned = np.sqrt(p[0] ** 2 + p[1] ** 2 + p[2] ** 2), 0.0, 0.0
            for k in range(3):
                p[k] /= length
                moved += (fibers[0, i, k] - start[0, i, k]) ** 2
                turned += (p[k] - start[1, i, k]) ** 2
            farthest = max(farthest, np.sqrt(moved) + half * np.sqrt(turned))
        if 2 * farthest > skin:
            return step + 1, False
    return steps, False
