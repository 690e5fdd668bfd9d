"""The Fourier transform over y and z of real sheets, each one component of one plane.

Two sheets are transformed as the real and the imaginary part of one, and told apart by symmetry.
That takes half the time of FFTW's real transforms, whose last pass is not vectorized.

All transforms run on blocks that stay in the cache. At that size FFTW's estimated plans are as fast
as measured ones. They take no time to make, and are the same in every process.
"""

import numpy as np
import pyfftw
from numpy.typing import DTypeLike, NDArray

from fedmn.parallel.compiled import kernel

_BLOCK_NUMBERS = 16384
_PADDING = 4  # rows a power of two apart would share their places in the cache


def block_length(items: int, numbers_each: int) -> int:
    return max(1, min(items, _BLOCK_NUMBERS // numbers_each))


def plan_both_ways(
    a: NDArray, b: NDArray, axes: tuple[int, ...]
) -> tuple[pyfftw.FFTW, pyfftw.FFTW]:
    flags = ("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT")
    return (
        pyfftw.FFTW(a, b, axes, "FFTW_FORWARD", flags, threads=1),
        pyfftw.FFTW(b, a, axes, "FFTW_BACKWARD", flags, threads=1),
    )


class SheetTransform:
    """For one thread's `part` of the sheets (n, ny, nz) and of their spectrum (ny, n, nz/2 + 1)."""

    def __init__(self, part: slice, ny: int, nz: int, kind: DTypeLike) -> None:
        pairs = block_length((part.stop - part.start + 1) // 2, 2 * ny * nz)
        self._pairs, self._modes = (
            pyfftw.zeros_aligned((pairs, ny, nz + _PADDING), kind) for _ in range(2)
        )
        self._forward, self._inverse = plan_both_ways(
            self._pairs[..., :nz], self._modes[..., :nz], (1, 2)
        )
        starts = range(part.start, part.stop, 2 * pairs)
        self._blocks = [(start, min(start + 2 * pairs, part.stop)) for start in starts]
        self._nz = nz

    def forward(self, sheets: NDArray, spectrum: NDArray) -> None:
        for start, stop in self._blocks:
            _pair_up(sheets[start:stop], self._pairs)
            self._forward.execute()
            _separate(self._modes, self._nz, spectrum, start, stop)

    def backward(self, spectrum: NDArray, sheets: NDArray, keep: float, weight: float) -> None:
        """sheets = keep·sheets + weight·(the inverse transform, not normalized)."""
        for start, stop in self._blocks:
            _merge(spectrum, start, stop, self._nz, self._modes)
            self._inverse.execute()
            _unpair(self._pairs, sheets[start:stop], keep, weight)


# Where the sheets run out, the last one stands in for the missing ones.


@kernel
def _pair_up(sheets: NDArray, pairs: NDArray) -> None:
    last = len(sheets) - 1
    for pair in range(len(pairs)):
        for y in range(sheets.shape[1]):
            a, b, out = (
                sheets[min(2 * pair, last), y],
                sheets[min(2 * pair + 1, last), y],
                pairs[pair, y],
            )
            for z in range(a.size):
                out[z] = complex(a[z], b[z])


@kernel
def _unpair(pairs: NDArray, sheets: NDArray, keep: float, weight: float) -> None:
    keep, weight = sheets.dtype.type(keep), sheets.dtype.type(weight)
    for sheet in range(len(sheets)):
        real, imaginary = (weight, weight - weight) if sheet % 2 == 0 else (weight - weight, weight)
        for y in range(sheets.shape[1]):
            both, out = pairs[sheet // 2, y], sheets[sheet, y]
            for z in range(out.size):
                out[z] = keep * out[z] + real * both[z].real + imaginary * both[z].imag


@kernel
def _separate(modes: NDArray, nz: int, spectrum: NDArray, start: int, stop: int) -> None:
    """From Z = A + iB: A(k) = (Z(k) + Z̄(−k))/2 and B(k) = (Z(k) − Z̄(−k))/2i."""
    ny, half = len(spectrum), np.float32(0.5)
    modes[:, :, nz] = modes[:, :, 0]
    for y in range(ny):
        for sheet in range(stop - start):
            row, mirror = modes[sheet // 2, y], modes[sheet // 2, ny - y if y else 0]
            out = spectrum[y, start + sheet]
            if sheet % 2 == 0:
                for z in range(out.size):
                    p, m = row[z], mirror[np.uintp(nz - z)]
                    out[z] = complex(half * (p.real + m.real), half * (p.imag - m.imag))
            else:
                for z in range(out.size):
                    p, m = row[z], mirror[np.uintp(nz - z)]
                    out[z] = complex(half * (p.imag + m.imag), half * (m.real - p.real))


@kernel
def _merge(spectrum: NDArray, start: int, stop: int, nz: int, modes: NDArray) -> None:
    """Z(k) = A(k) + iB(k), and Z(−k) = Ā(k) + iB̄(k)."""
    ny = len(spectrum)
    for y in range(ny):
        for pair in range(len(modes)):
            a = spectrum[y, min(start + 2 * pair, stop - 1)]
            b = spectrum[y, min(start + 2 * pair + 1, stop - 1)]
            row, mirror = modes[pair, y], modes[pair, ny - y if y else 0]
            for z in range((nz + 1) // 2):
                row[z] = complex(a[z].real - b[z].imag, a[z].imag + b[z].real)
            for z in range(nz // 2):
                p, q = a[z + 1], b[z + 1]
                mirror[np.uintp(nz - 1 - z)] = complex(p.real + q.imag, q.real - p.imag)
