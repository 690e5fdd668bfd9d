"""The nearest of many triangles or tetrahedra, by a tree of boxes.

The nearest center would not do: cells of a molding mesh are thin layers of very different sizes.
"""

import numpy as np
from numpy.typing import NDArray

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.parallel.compiled import inner, kernel

_LEAF = 4


def spatial_order(points: Floats) -> Indices:
    """Along Morton's curve, so that neighbors in space are mostly neighbors in memory."""
    low = points.min(axis=0)
    scale, code = (
        (2**20 - 1) / ((points.max(axis=0) - low).max() or 1),
        np.zeros(len(points), np.int64),
    )
    for axis in range(3):
        cells = ((points[:, axis] - low[axis]) * scale).astype(np.int64)
        for bit in range(20):
            code |= (cells >> bit & 1) << 3 * bit + axis
    return np.argsort(code, kind="stable")


class Locator:
    def __init__(self, points: Floats, corners: Indices) -> None:
        self._points = np.ascontiguousarray(points, dtype=float)
        self._order = spatial_order(np.column_stack([x[corners].sum(axis=1) for x in points.T]))
        self._corners = np.ascontiguousarray(corners[self._order], dtype=np.int64)
        leaves = 2 ** ((len(corners) - 1) // _LEAF).bit_length()
        self._boxes = np.tile([[np.inf], [-np.inf]], (2 * leaves, 1, 3))
        _fit_boxes(self._points, self._corners, self._boxes)

    def nearest(self, targets: Floats) -> tuple[Indices, Floats, Floats]:
        """For each target: the simplex, its corners' weights at the nearest point, the distance."""
        count = len(targets)
        found, weights, squares = np.zeros(count, np.int64), np.zeros((count, 4)), np.ones(count)
        targets = np.ascontiguousarray(targets, dtype=float)
        tree = self._points, self._corners, self._boxes
        # Most targets lie inside a tetrahedron, and it is far cheaper to look only for that.
        for inside in (True, False):
            _search(*tree, targets, inside, found, weights, squares)
        return self._order[found], weights[:, : self._corners.shape[1]], np.sqrt(squares)


@kernel
def _fit_boxes(points: NDArray, corners: NDArray, boxes: NDArray) -> None:
    for s in range(len(corners)):
        box = boxes[len(boxes) // 2 + s // _LEAF]
        for corner in corners[s]:
            for i in range(3):
                box[0, i] = min(box[0, i], points[corner, i])
                box[1, i] = max(box[1, i], points[corner, i])
    for node in range(len(boxes) // 2 - 1, 0, -1):
        for i in range(3):
            boxes[node, 0, i] = min(boxes[2 * node, 0, i], boxes[2 * node + 1, 0, i])
            boxes[node, 1, i] = max(boxes[2 * node, 1, i], boxes[2 * node + 1, 1, i])


@inner
def _to_box(box: NDArray, point: NDArray) -> float:
    square = 0.0
    for i in range(3):
        square += max(box[0, i] - point[i], point[i] - box[1, i], 0.0) ** 2
    return square


@inner
def _project(gram: NDArray, side: int, weights: NDArray, system: NDArray) -> float:
    """The squared distance to the side whose corners are the bits of `side`, and their weights.

    `gram` holds the products of the vectors from the target to the corners. A foot outside the
    side counts as infinitely far, since a smaller side then has the nearest point.
    """
    base = 0
    while not side >> base & 1:
        base += 1
    for a in range(4):
        own = a > base and side >> a & 1
        for b in range(4):
            product = gram[a, b] - gram[a, base] - gram[base, b] + gram[base, base]
            system[a, b] = product if own and b > base and side >> b & 1 else 1.0 * (a == b)
        weights[a] = gram[base, base] - gram[a, base] if own else 0.0
    for a in range(4):
        if not system[a, a] > 1e-13 * gram[a, a] * (a > base and side >> a & 1):
            return np.inf
        for b in range(4):
            if b != a:
                factor = system[b, a] / system[a, a]
                weights[b] -= factor * weights[a]
                for c in range(4):
                    system[b, c] -= factor * system[a, c]
    for a in range(4):
        weights[a] /= system[a, a]
    weights[base] = 1 - (weights[0] + weights[1] + weights[2] + weights[3])
    if min(weights[0], weights[1], weights[2], weights[3]) < -1e-12:
        return np.inf
    square = 0.0
    for a in range(4):
        for b in range(4):
            square += weights[a] * gram[a, b] * weights[b]
    return 0.0 if side == 15 else max(square, 0.0)


@kernel
def _search(
    points: NDArray,
    corners: NDArray,
    boxes: NDArray,
    targets: NDArray,
    inside: bool,
    found: NDArray,
    weights: NDArray,
    squares: NDArray,
) -> None:
    """For the targets whose squared distance is not yet known to be zero."""
    leaves, size = len(boxes) // 2, corners.shape[1]
    stack, trial = np.empty(128, np.int64), np.empty(4)
    offsets, gram, system, box = (
        np.zeros((4, 3)),
        np.zeros((4, 4)),
        np.empty((4, 4)),
        boxes[1].copy(),
    )
    for t, target in enumerate(targets):
        if squares[t] == 0:
            continue
        best, top, stack[0] = 1e-300 if inside else np.inf, 1, 1
        while top and best > 0:
            top -= 1
            node = stack[top]
            if _to_box(boxes[node], target) >= best:
                continue
            if node < leaves:
                near = _to_box(boxes[2 * node + 1], target) < _to_box(boxes[2 * node], target)
                stack[top], stack[top + 1] = 2 * node + 1 - near, 2 * node + near
                top += 2
                continue
            for s in range((node - leaves) * _LEAF, min((node - leaves + 1) * _LEAF, len(corners))):
                for i in range(3):
                    box[0, i], box[1, i] = np.inf, -np.inf
                    for a in range(size):
                        x = points[corners[s, a], i]
                        offsets[a, i] = x - target[i]
                        box[0, i], box[1, i] = min(box[0, i], x), max(box[1, i], x)
                if _to_box(box, target) >= best:
                    continue
                for a in range(size):
                    for b in range(size):
                        u, v = offsets[a], offsets[b]
                        gram[a, b] = u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
                for side in range(2**size - 1, 14 if inside else 0, -1):
                    square = _project(gram, side, trial, system) if best > 0 else np.inf
                    if square < best:
                        best, found[t] = square, s
                        for a in range(4):
                            weights[t, a] = max(trial[a], 0.0)
        squares[t] = best
