"""The Green operator (Bᵀ C₀ B)⁻¹ of an isotropic reference medium C₀.

The transform runs in blocks that stay in the cache: over y and z for a few planes, then over x for
a few k_y, there and back with the operator between. At that size FFTW's estimated plans are as fast
as measured ones. They take no time to make, and are the same in every process.
"""

from collections.abc import Sequence
from math import prod, sqrt

import numpy as np
import pyfftw
from numpy.typing import NDArray

from fedmn.homogenization import vectors
from fedmn.homogenization.grid import Grid
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.parallel.compiled import kernel
from fedmn.parallel.slabs import split
from fedmn.parallel.threads import on_threads

_BLOCK_NUMBERS = 32768


def reference_medium(phases: Sequence[PhaseStiffness]) -> PhaseStiffness:
    """K and G are the geometric means of the phases' extremes, pores left out."""
    solid = [phase for phase in phases if phase.shear] or [PhaseStiffness(1.0, 1.0)]
    bulk, shear = [phase.bulk for phase in solid], [phase.shear for phase in solid]
    return PhaseStiffness(sqrt(min(bulk) * max(bulk)), sqrt(min(shear) * max(shear)))


class Green:
    """`analyze` a force r, then `synthesize` the displacement z = G r."""

    def __init__(self, grid: Grid, reference: PhaseStiffness) -> None:
        self._grid, self._reference = grid, reference
        nx, ny, nz = grid.shape
        self._complex = np.result_type(grid.precision, np.complex64)
        # This rank's planes at all k_y are traded for all planes at this rank's k_y.
        self._rows = split(ny, grid.ranks.size)
        own = self._rows[grid.ranks.rank]
        self._spectrum = np.zeros((ny, 3 * grid.slabs.count, nz // 2 + 1), self._complex)
        self._kept = {peer: self._spectrum[at] for peer, at in enumerate(self._rows)}
        self._traded = {
            peer: np.zeros((own.stop - own.start, 3 * (at.stop - at.start), nz // 2 + 1), self._complex)
            for peer, at in enumerate(grid.slabs.ranges)
            if peer != grid.ranks.rank
        }
        self._pieces = self._traded | {grid.ranks.rank: self._kept.pop(grid.ranks.rank)}
        self._waves, lines = _wave_vectors(grid)
        self._lines = lines[own]
        self._sheets = split(3 * grid.slabs.count, grid.threads)
        self._row_parts = split(len(self._lines), grid.threads)
        self._sheet_plans = [self._plan_sheets(ny, nz) for _ in range(grid.threads)]
        self._row_plans = [self._plan_rows(nx, nz) for _ in range(grid.threads)]

    def analyze(self, force: Floats) -> float:
        """Transform r, apply the operator, and return the mean of r·z."""
        sheets = force[1:-1].reshape(-1, *self._grid.shape[1:])

        def forward(part: slice, plans: tuple[pyfftw.FFTW, pyfftw.FFTW]) -> None:
            real, spectral = plans[0].input_array, plans[0].output_array.swapaxes(0, 1)
            for first in range(part.start, part.stop, len(real)):
                count = min(len(real), part.stop - first)
                real[:count] = sheets[first : first + count]
                plans[0].execute()
                self._spectrum[:, first : first + count] = spectral[:, :count]

        on_threads(forward, self._sheets, self._sheet_plans)
        self._grid.ranks.exchange(self._kept, self._traded)
        product = sum(on_threads(self._solve_rows, self._row_parts, self._row_plans))
        return float(self._grid.ranks.sum(product)) / prod(self._grid.shape)

    def synthesize(self, out: Floats, keep: float, weight: float) -> None:
        """out = keep·out + weight·z, for the force that was analyzed last."""
        sheets = out[1:-1].reshape(-1, self._grid.plane_size)

        def backward(part: slice, plans: tuple[pyfftw.FFTW, pyfftw.FFTW]) -> None:
            spectral, real = plans[1].input_array.swapaxes(0, 1), plans[1].output_array
            for first in range(part.start, part.stop, len(real)):
                count = min(len(real), part.stop - first)
                spectral[:, :count] = self._spectrum[:, first : first + count]
                spectral[:, count:] = 0
                plans[1].execute()
                target = sheets[first : first + count].reshape(-1)
                vectors.combine(target, float(keep), real.reshape(-1), float(weight))

        self._grid.ranks.exchange(self._traded, self._kept)
        on_threads(backward, self._sheets, self._sheet_plans)

    def _solve_rows(self, part: slice, plans: tuple[pyfftw.FFTW, pyfftw.FFTW]) -> float:
        block = plans[0].input_array  # (component, k_y, x, k_z)
        components, length = tuple(block.reshape(3, block.shape[1], -1)), block.shape[1]
        lame = self._reference.bulk - 2 / 3 * self._reference.shear
        longitudinal = 1 - self._reference.shear / (lame + 2 * self._reference.shear)
        scale = 1 / (self._reference.shear * prod(self._grid.shape))
        product = 0.0
        for first in range(part.start, part.stop, length):
            rows = slice(first, min(first + length, part.stop))
            count = rows.stop - first
            pairs = []
            for peer, piece in self._pieces.items():
                inside = block[:, :count, self._grid.slabs.ranges[peer]].transpose(1, 2, 0, 3)
                pairs.append((inside, piece[rows].reshape(inside.shape)))
            for inside, outside in pairs:
                inside[...] = outside
            block[:, count:] = 0
            plans[0].execute()
            product += _apply(*components, self._waves, self._lines[rows], longitudinal, scale)
            plans[1].execute()
            for inside, outside in pairs:
                outside[...] = inside
        return product

    def _plan_sheets(self, ny: int, nz: int) -> tuple[pyfftw.FFTW, pyfftw.FFTW]:
        count = _block_length(3 * self._grid.slabs.count, ny * nz)
        real = pyfftw.zeros_aligned((count, ny, nz), self._grid.precision)
        return _plans(real, pyfftw.zeros_aligned((count, ny, nz // 2 + 1), self._complex), (1, 2))

    def _plan_rows(self, nx: int, nz: int) -> tuple[pyfftw.FFTW, pyfftw.FFTW]:
        count = _block_length(len(self._lines), 3 * nx * nz)
        block = pyfftw.zeros_aligned((3, count, nx, nz // 2 + 1), self._complex)
        return _plans(block, block, (2,))


def _block_length(items: int, numbers_each: int) -> int:
    return max(1, min(items, _BLOCK_NUMBERS // numbers_each))


def _plans(a: NDArray, b: NDArray, axes: tuple[int, ...]) -> tuple[pyfftw.FFTW, pyfftw.FFTW]:
    flags = ("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT")
    return (
        pyfftw.FFTW(a, b, axes, "FFTW_FORWARD", flags, threads=1),
        pyfftw.FFTW(b, a, axes, "FFTW_BACKWARD", flags, threads=1),
    )


def _wave_vectors(grid: Grid) -> tuple[Floats, NDArray]:
    """The symbol of the forward difference along j, k_j = waves_j(k_x, k_z) · lines_j(k_y).

    The rows of `waves` are the three real parts, the three imaginary parts, and the number of times
    that the mode occurs in the whole spectrum.
    """
    nx, _, nz = grid.shape
    differences, means = [], []
    for count, length in zip(grid.shape, grid.spacing, strict=True):
        turn = np.exp(2j * np.pi * np.arange(count) / count)
        turn[2 * np.arange(count) == count] = -1  # exactly, so that zero-energy modes are found
        differences.append((turn - 1) / length)
        means.append((turn + 1) / 2 if grid.rotated else np.ones(count))
    factors = [[differences[a] if a == j else means[a] for a in range(3)] for j in range(3)]
    waves = np.array([np.outer(x, z[: nz // 2 + 1]).ravel() for x, _, z in factors])
    occurrences = np.tile(np.where(2 * np.arange(nz // 2 + 1) % nz == 0, 1, 2), nx)
    table = np.vstack([waves.real, waves.imag, occurrences]).astype(grid.precision)
    lines = np.array([y for _, y, _ in factors]).T
    return table, np.ascontiguousarray(lines, np.result_type(grid.precision, np.complex64))


@kernel
def _apply(first: NDArray, second: NDArray, third: NDArray, waves: NDArray, lines: NDArray, share: float, scale: float) -> float:
    """z = scale (r − share k̄ (kᵀr)/|k|²)/|k|², and 0 where k = 0. Returns Σ r̄·z.

    In real and imaginary parts, and with an array for each component: only so does it vectorize.
    """
    number = waves.dtype.type
    share, scale, zero, one = number(share), number(scale), number(0), number(1)
    total = 0.0
    for row in range(len(lines)):
        a, b, c = first[row], second[row], third[row]
        la, lb, lc = lines[row, 0], lines[row, 1], lines[row, 2]
        subtotal = zero
        for p in range(waves.shape[1]):
            ar = waves[0, p] * la.real - waves[3, p] * la.imag
            ai = waves[0, p] * la.imag + waves[3, p] * la.real
            br = waves[1, p] * lb.real - waves[4, p] * lb.imag
            bi = waves[1, p] * lb.imag + waves[4, p] * lb.real
            cr = waves[2, p] * lc.real - waves[5, p] * lc.imag
            ci = waves[2, p] * lc.imag + waves[5, p] * lc.real
            xr, xi, yr, yi, zr, zi = a[p].real, a[p].imag, b[p].real, b[p].imag, c[p].real, c[p].imag
            square = ar * ar + ai * ai + br * br + bi * bi + cr * cr + ci * ci
            inverse = one / square if square > zero else zero
            along, factor = share * inverse, scale * inverse
            dr = along * (ar * xr - ai * xi + br * yr - bi * yi + cr * zr - ci * zi)
            di = along * (ar * xi + ai * xr + br * yi + bi * yr + cr * zi + ci * zr)
            ur, ui = factor * (xr - ar * dr - ai * di), factor * (xi - ar * di + ai * dr)
            vr, vi = factor * (yr - br * dr - bi * di), factor * (yi - br * di + bi * dr)
            wr, wi = factor * (zr - cr * dr - ci * di), factor * (zi - cr * di + ci * dr)
            a[p], b[p], c[p] = complex(ur, ui), complex(vr, vi), complex(wr, wi)
            product = xr * ur + xi * ui + yr * vr + yi * vi + zr * wr + zi * wi
            subtotal += waves[6, p] * product
        total += subtotal
    return total
