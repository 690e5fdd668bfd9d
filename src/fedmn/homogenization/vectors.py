"""Passes over flat fields. Short runs are summed in the field's precision, and these in float64."""

from numpy.typing import NDArray

from fedmn.parallel.compiled import kernel

_RUN = 1024


@kernel
def dot(a: NDArray, b: NDArray) -> float:
    total = 0.0
    for start in range(0, a.size, _RUN):
        x, y, subtotal = a[start : start + _RUN], b[start : start + _RUN], a.dtype.type(0)
        for p in range(x.size):
            subtotal += x[p] * y[p]
        total += subtotal
    return total


@kernel
def combine(out: NDArray, keep: float, other: NDArray, weight: float) -> None:
    """out = keep·out + weight·other."""
    keep, weight = out.dtype.type(keep), out.dtype.type(weight)
    for p in range(out.size):
        out[p] = keep * out[p] + weight * other[p]


@kernel
def add_sums(field: NDArray, sums: NDArray) -> None:
    """Add up each component of a field (planes, 6, ny·nz)."""
    for x in range(len(field)):
        for c in range(6):
            for start in range(0, field.shape[2], _RUN):
                values, subtotal = field[x, c, start : start + _RUN], field.dtype.type(0)
                for p in range(values.size):
                    subtotal += values[p]
                sums[c] += subtotal
