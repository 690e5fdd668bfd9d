"""The passes over elements: strains from displacements, and forces and stiffness from the laws.

Each takes the coordinates, the elements' nodes, and the reference gradients (Gauss points, nodes,
3). Real gradients are made anew each time, which is faster than reading them from memory.
"""

import numpy as np
from numpy.typing import NDArray

from fedmn.parallel.compiled import inner, kernel

_HALF = np.sqrt(0.5)


@inner
def _gradients(points: NDArray, nodes: NDArray, reference: NDArray, out: NDArray) -> float:
    """Fills `out` (nodes, 3), and returns the Jacobian's determinant."""
    a = b = c = d = e = f = g = h = k = 0.0
    for n in range(len(nodes)):
        x, y, z = points[nodes[n], 0], points[nodes[n], 1], points[nodes[n], 2]
        r, s, t = reference[n, 0], reference[n, 1], reference[n, 2]
        a, b, c = a + x * r, b + x * s, c + x * t
        d, e, f = d + y * r, e + y * s, f + y * t
        g, h, k = g + z * r, h + z * s, k + z * t
    determinant = a * (e * k - f * h) + b * (f * g - d * k) + c * (d * h - e * g)
    for n in range(len(nodes)):
        r, s, t = (
            reference[n, 0] / determinant,
            reference[n, 1] / determinant,
            reference[n, 2] / determinant,
        )
        out[n, 0] = r * (e * k - f * h) + s * (f * g - d * k) + t * (d * h - e * g)
        out[n, 1] = r * (c * h - b * k) + s * (a * k - c * g) + t * (b * g - a * h)
        out[n, 2] = r * (b * f - c * e) + s * (c * d - a * f) + t * (a * e - b * d)
    return determinant


@inner
def _traction(stress: NDArray, normal: NDArray) -> tuple[float, float, float]:
    x, y, z = normal[0], normal[1], normal[2]
    return (
        stress[0] * x + _HALF * (stress[3] * y + stress[4] * z),
        stress[1] * y + _HALF * (stress[3] * x + stress[5] * z),
        stress[2] * z + _HALF * (stress[4] * x + stress[5] * y),
    )


@kernel
def determinants(points: NDArray, nodes: NDArray, reference: NDArray, out: NDArray) -> None:
    gradient = np.empty(reference.shape[1:])
    for e in range(len(nodes)):
        for q in range(len(reference)):
            out[e, q] = _gradients(points, nodes[e], reference[q], gradient)


@kernel
def strains(points: NDArray, nodes: NDArray, reference: NDArray, u: NDArray, out: NDArray) -> None:
    gradient = np.empty(reference.shape[1:])
    for e in range(len(nodes)):
        for q in range(len(reference)):
            _gradients(points, nodes[e], reference[q], gradient)
            strain = out[e, q]
            strain[:] = 0
            for n, node in enumerate(nodes[e]):
                x, y, z = gradient[n, 0], gradient[n, 1], gradient[n, 2]
                strain[0] += u[node, 0] * x
                strain[1] += u[node, 1] * y
                strain[2] += u[node, 2] * z
                strain[3] += _HALF * (u[node, 0] * y + u[node, 1] * x)
                strain[4] += _HALF * (u[node, 0] * z + u[node, 2] * x)
                strain[5] += _HALF * (u[node, 1] * z + u[node, 2] * y)


@kernel
def largest_rotation(points: NDArray, nodes: NDArray, reference: NDArray, u: NDArray) -> float:
    """Of |curl u| / 2 at the Gauss points, in radians."""
    gradient, largest = np.empty(reference.shape[1:]), 0.0
    for e in range(len(nodes)):
        for q in range(len(reference)):
            _gradients(points, nodes[e], reference[q], gradient)
            a = b = c = 0.0
            for n, node in enumerate(nodes[e]):
                x, y, z = gradient[n, 0], gradient[n, 1], gradient[n, 2]
                a += u[node, 2] * y - u[node, 1] * z
                b += u[node, 0] * z - u[node, 2] * x
                c += u[node, 1] * x - u[node, 0] * y
            largest = max(largest, a * a + b * b + c * c)
    return np.sqrt(largest) / 2


@kernel
def add_forces(
    points: NDArray,
    nodes: NDArray,
    reference: NDArray,
    volumes: NDArray,
    stress: NDArray,
    out: NDArray,
) -> None:
    gradient = np.empty(reference.shape[1:])
    for e in range(len(nodes)):
        for q in range(len(reference)):
            _gradients(points, nodes[e], reference[q], gradient)
            for n, node in enumerate(nodes[e]):
                force = _traction(stress[e, q], gradient[n])
                for i in range(3):
                    out[node, i] += volumes[e, q] * force[i]


@inner
def _add_point(
    gradient: NDArray, tangent: NDArray, volume: float, stress: NDArray, out: NDArray
) -> None:
    """Adds Bᵀ C B to the blocks (a, b) of `out` with a ≥ b."""
    for b in range(len(gradient)):
        for m in range(6):
            row = _traction(tangent[m], gradient[b])
            for j in range(3):
                stress[j, m] = volume * row[j]
        for a in range(b, len(gradient)):
            for j in range(3):
                force = _traction(stress[j], gradient[a])
                for i in range(3):
                    out[a, b, i, j] += force[i]


@inner
def _place(columns: NDArray, low: int, high: int, column: int) -> int:
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if columns[middle] <= column else (low, middle)
    return low


@kernel
def add_stiffness(
    points: NDArray,
    nodes: NDArray,
    reference: NDArray,
    volumes: NDArray,
    tangents: NDArray,
    constraint_matrix: tuple[NDArray, NDArray, NDArray],
    matrix: tuple[NDArray, NDArray, NDArray],
    first: int,
    stop: int,
) -> None:
    """Adds to the block rows `first` to `stop`, so that threads need no locks.

    Both matrices are compressed by rows. `constraint_matrix` gives the unknowns of each node, with
    a weight for each direction.
    """
    (weights, unknowns, spans), (blocks, columns, starts) = constraint_matrix, matrix
    size = nodes.shape[1]
    gradient, stress, own = np.empty((size, 3)), np.empty((3, 6)), np.empty((size, size, 3, 3))
    for e in range(len(nodes)):
        wanted = False
        for node in nodes[e]:
            for p in range(spans[node], spans[node + 1]):
                wanted |= first <= unknowns[p] < stop
        if not wanted:
            continue
        own[:] = 0
        for q in range(len(reference)):
            _gradients(points, nodes[e], reference[q], gradient)
            _add_point(gradient, tangents[e, q], volumes[e, q], stress, own)
        for a, node in enumerate(nodes[e]):
            for p in range(spans[node], spans[node + 1]):
                row = unknowns[p]
                if not first <= row < stop:
                    continue
                for b, other in enumerate(nodes[e]):
                    for r in range(spans[other], spans[other + 1]):
                        block = blocks[_place(columns, starts[row], starts[row + 1], unknowns[r])]
                        for i in range(3):
                            for j in range(3):
                                entry = own[a, b, i, j] if a >= b else own[b, a, j, i]
                                block[i, j] += weights[p, i] * weights[r, j] * entry
