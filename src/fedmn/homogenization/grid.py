"""One rank's slab of the voxel grid, with the operations that all solvers are made of."""

from collections.abc import Callable, Iterator
from math import prod

import numpy as np

from fedmn.geometry.volume import Volume
from fedmn.homogenization import vectors
from fedmn.homogenization.settings import FFTSettings, Precision
from fedmn.mechanics.mandel import Floats
from fedmn.native import kernels
from fedmn.parallel.ranks import Ranks
from fedmn.parallel.slabs import Slabs, split
from fedmn.parallel.threads import on_threads

Pass = Callable[[int, Floats], object]
"""Works in place on the block (planes, 6, ny·nz) of a tensor field that starts at a given plane."""

_BLOCK_VOXELS = 8192  # a block's strain, displacement and force stay in the L2 cache
_CACHE_LINE = 64


class Grid:
    """Allocates the fields of a slab, and takes their strain, divergence and means.

    Vector fields are (planes + 2, 3, ny·nz). Tensor fields exist one block at a time.
    """

    def __init__(
        self, volume: Volume, settings: FFTSettings, precision: Precision, ranks: Ranks
    ) -> None:
        self.shape = volume.labels.shape
        self.spacing = np.array(volume.spacing) / min(volume.spacing)
        self.rotated = settings.scheme == "rotated"
        self.precision = precision
        self.ranks = ranks
        self.slabs = Slabs(ranks, self.shape[0])
        self.plane_size = self.shape[1] * self.shape[2]
        # Four planes for each thread keep the seams of `forces` apart.
        self.threads = max(1, min(settings.threads, self.slabs.count // 4))
        self._parts = split(self.slabs.count, self.threads)
        self._block = max(1, _BLOCK_VOXELS // self.plane_size)
        self._stencil = kernels.Stencil(self.rotated, *self.shape[1:], self.spacing.tolist())
        self._blocks = [self.zeros(self._block, 6, self.plane_size) for _ in self._parts]

    def zeros(self, *shape: int) -> Floats:
        """An array that starts at a cache line."""
        memory: Floats = np.zeros(prod(shape) + _CACHE_LINE, self.precision)
        first = -memory.ctypes.data % _CACHE_LINE // memory.itemsize
        return memory[first : first + prod(shape)].reshape(shape)

    def vector_field(self) -> Floats:
        return self.zeros(self.slabs.count + 2, 3, self.plane_size)

    def tensor_field(self) -> Floats:
        return self.zeros(self.slabs.count, 6, self.plane_size)

    def dot(self, a: Floats, b: Floats) -> float:
        """The mean of a·b over all voxels."""
        sums = on_threads(vectors.dot, self._flat(a), self._flat(b))
        return float(self.ranks.sum(sum(sums))) / prod(self.shape)

    def combine(self, out: Floats, keep: float, other: Floats, weight: float) -> None:
        """out = keep·out + weight·other."""
        on_threads(
            lambda a, b: vectors.combine(a, float(keep), b, float(weight)),
            self._flat(out),
            self._flat(other),
        )

    def strain(self, u: Floats, mean: Floats) -> Floats:
        """The whole field mean + B u."""
        self.slabs.fill_halos(u)
        field = self.tensor_field()
        self._stencil.strain(u, mean.tolist(), field)
        return field

    def visit_strain(self, u: Floats, visit: Pass) -> None:
        """Hand out B u, block by block."""
        self.slabs.fill_halos(u)

        def sweep(thread: int) -> None:
            for first, stop in self._blocks_of(self._parts[thread]):
                block = self._blocks[thread][: stop - first]
                self._stencil.strain(u[first:], [0.0] * 6, block)
                visit(first, block)

        on_threads(sweep, range(self.threads))

    def forces(self, u: Floats | None, mean: Floats, respond: Pass, out: Floats) -> Floats:
        """Set out = Bᵀσ and return ⟨σ⟩, where `respond` turns the strain mean + B u into σ.

        Strain, stress and divergence of a block follow each other while it is in the cache.
        Without `u`, `respond` fills the block from fields of its own.
        """
        if u is not None:
            self.slabs.fill_halos(u)
        strain, sums = mean.tolist(), np.zeros((self.threads, 6))

        def sweep(thread: int, planes: slice, clear: bool) -> None:
            for first, stop in self._blocks_of(planes):
                block = self._blocks[thread][: stop - first]
                if u is not None:
                    self._stencil.strain(u[first:], strain, block)
                respond(first, block)
                vectors.add_sums(block, sums[thread])
                self._stencil.add_force(block, out[first:], clear)

        for part in self._parts:
            out[part.start : part.start + 2] = 0
        if self.threads == 1:
            sweep(0, self._parts[0], True)
        else:
            # A thread's last two planes add to its neighbor's forces, so they come afterwards.
            out[-2:] = 0
            parts, threads = self._parts, range(self.threads)
            on_threads(lambda t: sweep(t, slice(parts[t].start, parts[t].stop - 2), True), threads)
            on_threads(lambda t: sweep(t, slice(parts[t].stop - 2, parts[t].stop), False), threads)
        self.slabs.fold_halos(out)
        return self.ranks.sum(sums.sum(axis=0)) / prod(self.shape)

    def mean(self, field: Floats) -> Floats:
        """The mean of a tensor field over all voxels."""
        sums = np.zeros(6)
        vectors.add_sums(field, sums)
        return self.ranks.sum(sums) / prod(self.shape)

    def gather(self, field: Floats) -> Floats:
        """A tensor field as (nx, ny, nz, 6) on the root, and empty elsewhere."""
        return np.moveaxis(self.slabs.gather(field).reshape(-1, 6, *self.shape[1:]), 1, -1)

    def _flat(self, field: Floats) -> list[Floats]:
        return [field[part.start + 1 : part.stop + 1].reshape(-1) for part in self._parts]

    def _blocks_of(self, planes: slice) -> Iterator[tuple[int, int]]:
        for first in range(planes.start, planes.stop, self._block):
            yield first, min(first + self._block, planes.stop)
