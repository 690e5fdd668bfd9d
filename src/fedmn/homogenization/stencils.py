"""The strain ε = B u of both schemes and its transpose, plane by plane.

A plane is flat, (ny·nz,). Each operation below is one vectorized loop over planes that are in the
cache. Displacements and forces (planes + 2, 3, ny·nz) have a halo; strains (planes, 6, ny·nz) none.

staggered: normal strains by forward differences, shear strains by backward differences.
rotated:   the gradient of the trilinear element at the voxel's center (Willot 2015).
"""

import numpy as np
from numpy.typing import NDArray

from fedmn.parallel.compiled import inner, kernel

_COMPONENT = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])


@inner
def _mix(out: NDArray, a: NDArray, b: NDArray, wa: float, wb: float, add: bool) -> None:
    wa, wb = out.dtype.type(wa), out.dtype.type(wb)
    if add:
        for p in range(out.size):
            out[p] += wa * a[p] + wb * b[p]
    else:
        for p in range(out.size):
            out[p] = wa * a[p] + wb * b[p]


@inner
def _add(out: NDArray, a: NDArray, weight: float) -> None:
    weight = out.dtype.type(weight)
    for p in range(out.size):
        out[p] += weight * a[p]


@inner
def _fill(out: NDArray, value: float) -> None:
    value = out.dtype.type(value)
    for p in range(out.size):
        out[p] = value


@inner
def _blend(
    out: NDArray, a: NDArray, nz: int, axis: int, step: int, here: float, there: float, add: bool
) -> None:
    """out (+)= here·a + there·(a at the periodic neighbor, a `step` of ±1 along y or z)."""
    size = out.size
    shift = (step * (nz if axis == 1 else 1)) % size
    rest = size - shift
    _mix(out[:rest], a[:rest], a[shift:], here, there, add)
    _mix(out[rest:], a[rest:], a[:shift], here, there, add)
    if axis == 2:  # the flat shift took each row's end to another row
        for edge in range(nz - 1 if step > 0 else 0, size, nz):
            taken = edge + shift if edge < rest else edge - rest
            out[edge] += out.dtype.type(there) * (a[edge - step * (nz - 1)] - a[taken])


@inner
def _staggered_strain(u: NDArray, weights: NDArray, nz: int, strain: NDArray) -> None:
    for i in range(3):
        for j in range(3):
            step = 1 if i == j else -1
            w, out = step * weights[i, j], strain[_COMPONENT[i, j]]
            if j == 0:
                _mix(out, u[1, i], u[1 + step, i], -w, w, True)
            else:
                _blend(out, u[1, i], nz, j, step, -w, w, True)


@inner
def _staggered_force(stress: NDArray, weights: NDArray, nz: int, force: NDArray) -> None:
    for i in range(3):
        for j in range(3):
            step = 1 if i == j else -1
            w, component = step * weights[i, j], stress[_COMPONENT[i, j]]
            if j == 0:
                _add(force[1, i], component, -w)
                _add(force[1 + step, i], component, w)
            else:
                _blend(force[1, i], component, nz, j, -step, -w, w, True)


@inner
def _rotated_strain(u: NDArray, weights: NDArray, nz: int, strain: NDArray, work: NDArray) -> None:
    across, along = work[0], work[1]
    for i in range(3):
        for j in range(3):
            if j < 2:
                _mix(across, u[1, i], u[2, i], -1.0 if j == 0 else 1.0, 1.0, False)
            _blend(along, across, nz, 2, 1, -1.0 if j == 2 else 1.0, 1.0, False)
            w = weights[i, j] / 4
            _blend(strain[_COMPONENT[i, j]], along, nz, 1, 1, -w if j == 1 else w, w, True)


@inner
def _rotated_force(
    stress: NDArray, weights: NDArray, nz: int, force: NDArray, work: NDArray
) -> None:
    along, difference, mean = work[0], work[1], work[2]
    for i in range(3):
        for j in range(3):
            w = weights[i, j] / 4
            _blend(along, stress[_COMPONENT[i, j]], nz, 1, -1, -w if j == 1 else w, w, False)
            across = difference if j == 0 else mean
            _blend(across, along, nz, 2, -1, -1.0 if j == 2 else 1.0, 1.0, j == 2)
        _mix(force[1, i], mean, difference, 1.0, -1.0, True)
        _mix(force[2, i], mean, difference, 1.0, 1.0, True)


@kernel
def strains(
    rotated: bool,
    weights: NDArray,
    nz: int,
    work: NDArray,
    u: NDArray,
    mean: NDArray,
    strain: NDArray,
) -> None:
    """strain = mean + B u. `weights[i, j]` is the factor of ∂u_i/∂x_j per step of the grid."""
    for x in range(len(strain)):
        for c in range(6):
            _fill(strain[x, c], mean[c])
        if rotated:
            _rotated_strain(u[x : x + 3], weights, nz, strain[x], work)
        else:
            _staggered_strain(u[x : x + 3], weights, nz, strain[x])


@kernel
def add_forces(
    rotated: bool,
    weights: NDArray,
    nz: int,
    work: NDArray,
    stress: NDArray,
    force: NDArray,
    clear: bool,
) -> None:
    """force += Bᵀ stress. With `clear`, all but its first two planes start from zero."""
    for x in range(len(stress)):
        if clear:
            for i in range(3):
                _fill(force[x + 2, i], 0.0)
        if rotated:
            _rotated_force(stress[x], weights, nz, force[x : x + 3], work)
        else:
            _staggered_force(stress[x], weights, nz, force[x : x + 3])
