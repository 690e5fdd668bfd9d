"""The Green operator (Bᵀ C₀ B)⁻¹ of a reference medium C₀, isotropic minus rank one.

The transform over x takes a few k_y at a time, there and back with the operator between, while they
are in the cache.
"""

from collections.abc import Sequence
from math import prod, sqrt

import numpy as np
import pyfftw
from numpy.typing import NDArray

from fedmn.homogenization.grid import Grid
from fedmn.homogenization.sheets import SheetTransform, block_length, plan_both_ways
from fedmn.mechanics.mandel import Floats, from_mandel
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.parallel.compiled import inner, kernel
from fedmn.parallel.slabs import split
from fedmn.parallel.threads import on_threads


def reference_medium(phases: Sequence[PhaseStiffness]) -> PhaseStiffness:
    """K and G are the geometric means of the phases' extremes, pores left out."""
    solid = [phase for phase in phases if phase.shear] or [PhaseStiffness(1.0, 1.0)]
    bulk, shear = [phase.bulk for phase in solid], [phase.shear for phase in solid]
    return PhaseStiffness(sqrt(min(bulk) * max(bulk)), sqrt(min(shear) * max(shear)))


class Green:
    """Solves for the displacement z = G r of the reference medium under a force r.

    Call `forward_transform` with r, then `inverse_transform` for z. Between the two, the caller has
    the product r·z, from which conjugate gradients take their next direction.
    """

    def __init__(self, grid: Grid, reference: PhaseStiffness) -> None:
        self._grid = grid
        _, ny, nz = grid.shape
        kind = np.result_type(grid.precision, np.complex64)
        # This rank's planes at all k_y are traded for all planes at this rank's k_y.
        rows = split(ny, grid.ranks.size)
        own = rows[grid.ranks.rank]
        self._spectrum = np.zeros((ny, 3 * grid.slabs.count, nz // 2 + 1), kind)
        self._sent = {peer: self._spectrum[at] for peer, at in enumerate(rows)}
        self._received = {
            peer: np.zeros((own.stop - own.start, 3 * (at.stop - at.start), nz // 2 + 1), kind)
            for peer, at in enumerate(grid.slabs.ranges)
            if peer != grid.ranks.rank
        }
        pieces = self._received | {grid.ranks.rank: self._sent.pop(grid.ranks.rank)}
        waves, lines = _wave_vectors(grid)
        self._solvers = [
            _RowSolver(grid, reference, pieces, waves, lines[own], part)
            for part in split(own.stop - own.start, grid.threads)
        ]
        self._transforms = [
            SheetTransform(part, ny, nz, kind) for part in split(3 * grid.slabs.count, grid.threads)
        ]

    def forward_transform(self, force: Floats) -> float:
        """Transform r, apply the operator, and return the mean of r·z."""
        sheets = force[1:-1].reshape(-1, *self._grid.shape[1:])
        on_threads(lambda own: own.forward(sheets, self._spectrum), self._transforms)
        self._grid.ranks.exchange(self._sent, self._received)
        product = sum(on_threads(_RowSolver.solve, self._solvers))
        return float(self._grid.ranks.sum(product)) / prod(self._grid.shape)

    def inverse_transform(self, out: Floats, keep: float, weight: float) -> None:
        """out = keep·out + weight·z, for the force that was transformed last."""
        sheets, weights = out[1:-1].reshape(-1, *self._grid.shape[1:]), (float(keep), float(weight))
        self._grid.ranks.exchange(self._received, self._sent)
        on_threads(lambda own: own.backward(self._spectrum, sheets, *weights), self._transforms)


class _RowSolver:
    """For one thread's `part` of the k_y. `pieces` holds each rank's planes of the spectrum."""

    def __init__(
        self,
        grid: Grid,
        reference: PhaseStiffness,
        pieces: dict[int, NDArray],
        waves: Floats,
        lines: NDArray,
        part: slice,
    ) -> None:
        nx, _, nz = grid.shape
        length = block_length(part.stop - part.start, 2 * nx * nz)
        block = pyfftw.zeros_aligned((3, length, nx, nz // 2 + 1), lines.dtype)
        self._forward, self._inverse = plan_both_ways(block, block, (2,))
        self._block, self._arrays = block, (*block.reshape(3, length, -1), waves)
        longitudinal = 1 - reference.shear / (reference.bulk + 4 / 3 * reference.shear)
        self._factors = longitudinal, 1 / (reference.shear * prod(grid.shape))
        # N : ε = wᵀu. The staggered grid's shear strains have the symbol −k̄.
        direction = np.sqrt(2 * reference.softening) * from_mandel(reference.direction)
        signs = np.where(np.eye(3, dtype=bool) | grid.rotated, 1, -1)
        self._soft = np.array([signs * direction, direction], grid.precision)
        self._batches = []
        for first in range(part.start, part.stop, length):
            rows, copies = slice(first, min(first + length, part.stop)), []
            for peer, piece in pieces.items():
                inside = block[:, : rows.stop - first, grid.slabs.ranges[peer]].transpose(
                    1, 2, 0, 3
                )
                copies.append((inside, piece[rows].reshape(inside.shape)))
            self._batches.append((lines[rows], copies))

    def solve(self) -> float:
        product = 0.0
        for lines, copies in self._batches:
            if len(lines) < self._block.shape[1]:  # unused rows would grow with each round trip
                self._block[...] = 0
            for inside, outside in copies:
                inside[...] = outside
            self._forward.execute()
            if self._soft.any():
                product -= _add_rank_one(*self._arrays, lines, *self._factors, self._soft)
            product += _apply(*self._arrays, lines, *self._factors)
            self._inverse.execute()
            for inside, outside in copies:
                outside[...] = inside
        return product


def _wave_vectors(grid: Grid) -> tuple[NDArray, NDArray]:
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
def _apply(
    first: NDArray,
    second: NDArray,
    third: NDArray,
    waves: NDArray,
    lines: NDArray,
    longitudinal: float,
    scale: float,
) -> float:
    """z = scale (r − longitudinal k̄ (kᵀr)/|k|²)/|k|², and 0 where k = 0. Returns Σ r̄·z.

    In real and imaginary parts, and with an array for each component: only so does it vectorize.
    """
    number = waves.dtype.type
    longitudinal, scale, zero, one = number(longitudinal), number(scale), number(0), number(1)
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
            xr, xi, yr, yi, zr, zi = (
                a[p].real,
                a[p].imag,
                b[p].real,
                b[p].imag,
                c[p].real,
                c[p].imag,
            )
            square = ar * ar + ai * ai + br * br + bi * bi + cr * cr + ci * ci
            inverse = one / square if square > zero else zero
            along, factor = longitudinal * inverse, scale * inverse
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


Triple = tuple[float, float, float]


@inner
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def _rows(m: NDArray) -> tuple[Triple, Triple, Triple]:
    return (m[0, 0], m[0, 1], m[0, 2]), (m[1, 0], m[1, 1], m[1, 2]), (m[2, 0], m[2, 1], m[2, 2])


@kernel
def _add_rank_one(
    first: NDArray,
    second: NDArray,
    third: NDArray,
    waves: NDArray,
    lines: NDArray,
    longitudinal: float,
    scale: float,
    soft: NDArray,
) -> float:
    """Sherman and Morrison's r += w̄ γ, γ = wᵀM r / (1 − wᵀM w̄), with the M of `_apply`.

    `soft` takes the real and the imaginary part of k to those of w. Returns what `_apply` will
    then have too much in its sum.
    """
    number = waves.dtype.type
    longitudinal, zero, one, total = number(longitudinal), number(0), number(1), 0.0
    real, imaginary = _rows(soft[0]), _rows(soft[1])
    for row in range(len(lines)):
        a, b, c = first[row], second[row], third[row]
        la, lb, lc = lines[row, 0], lines[row, 1], lines[row, 2]
        subtotal = zero
        for p in range(waves.shape[1]):
            kr = (
                waves[0, p] * la.real - waves[3, p] * la.imag,
                waves[1, p] * lb.real - waves[4, p] * lb.imag,
                waves[2, p] * lc.real - waves[5, p] * lc.imag,
            )
            ki = (
                waves[0, p] * la.imag + waves[3, p] * la.real,
                waves[1, p] * lb.imag + waves[4, p] * lb.real,
                waves[2, p] * lc.imag + waves[5, p] * lc.real,
            )
            wr = _dot(real[0], kr), _dot(real[1], kr), _dot(real[2], kr)
            wi = _dot(imaginary[0], ki), _dot(imaginary[1], ki), _dot(imaginary[2], ki)
            rr, ri = (a[p].real, b[p].real, c[p].real), (a[p].imag, b[p].imag, c[p].imag)
            square = _dot(kr, kr) + _dot(ki, ki)
            along = longitudinal / square if square > zero else zero
            er, ei = _dot(wr, kr) + _dot(wi, ki), _dot(wi, kr) - _dot(wr, ki)  # wᵀk̄
            dr, di = _dot(kr, rr) - _dot(ki, ri), _dot(kr, ri) + _dot(ki, rr)  # kᵀr
            rest = square - _dot(wr, wr) - _dot(wi, wi) + along * (er * er + ei * ei)
            inverse = one / rest if rest > zero else zero
            gr = inverse * (_dot(wr, rr) - _dot(wi, ri) - along * (er * dr - ei * di))
            gi = inverse * (_dot(wr, ri) + _dot(wi, rr) - along * (er * di + ei * dr))
            a[p] = complex(rr[0] + wr[0] * gr + wi[0] * gi, ri[0] + wr[0] * gi - wi[0] * gr)
            b[p] = complex(rr[1] + wr[1] * gr + wi[1] * gi, ri[1] + wr[1] * gi - wi[1] * gr)
            c[p] = complex(rr[2] + wr[2] * gr + wi[2] * gi, ri[2] + wr[2] * gi - wi[2] * gr)
            subtotal += waves[6, p] * (gr * gr + gi * gi)
        total += subtotal
    return scale * total
