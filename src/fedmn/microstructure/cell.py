"""A periodic cell of fibers, with its voxels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import InputError
from fedmn.geometry.volume import Volume
from fedmn.mechanics.mandel import Floats
from fedmn.microstructure.fibers import Fibers
from fedmn.microstructure.packing import pack_fibers
from fedmn.microstructure.settings import CellSettings
from fedmn.orientation.triangle import into_triangle
from fedmn.parallel.memory import require_memory


@dataclass(frozen=True)
class Cell:
    settings: CellSettings
    target: Floats
    """The orientation (λ₁, λ₂) that was asked for."""
    seed: int
    fibers: Fibers
    volume: Volume

    @property
    def orientation(self) -> Floats:
        """The eigenvalues (λ₁, λ₂) that the fibers have, weighted by volume."""
        return into_triangle(np.linalg.eigvalsh(self.fibers.orientation_tensor())[:0:-1])

    @property
    def fiber_fraction(self) -> float:
        """That of the voxels."""
        return self.volume.fractions().get(1, 0.0)

    @property
    def bundling(self) -> float:
        """The mean number of fibers in the bundles that the packing started from; 1 for none."""
        return self.fibers.bundling


def composite_share(settings: CellSettings) -> float:
    """About which share of the voxels is cut by a fiber's surface."""
    return settings.composite * min(
        1.0, 5.2 * settings.fiber_fraction / settings.voxels_per_diameter
    )


def packing_memory(settings: CellSettings) -> float:
    """Bytes."""
    return settings.voxels**3 * (2 + 100 * composite_share(settings)) + 1e4 * settings.fiber_count


def pack_cell(
    orientation: ArrayLike,
    settings: CellSettings | None = None,
    *,
    seed: int = 0,
    progress: Callable[[], object] = lambda: None,
) -> Cell:
    """A cell whose orientation tensor, weighted by volume, is diag(λ₁, λ₂, λ₃).

    `orientation` is (λ₁, λ₂), along x and y. The same `seed` gives the same cell. Crowded fibers
    start from bundles, and `cell.bundling` says how large these were. Settings that are too
    crowded even so raise an `InputError` that says what would pack. Each stage calls `progress`.
    """
    from fedmn.microstructure.voxelization import voxelize  # Numba is slow to import

    settings, target = settings or CellSettings(), into_triangle(orientation)
    if seed < 0:
        raise InputError(f"the seed is {seed}; it must not be negative")
    work = f"a cell of {settings.fiber_count} fibers and {settings.voxels}³ voxels"
    require_memory(work, 0, packing_memory(settings))
    fibers = pack_fibers(settings, target, seed, progress)
    return Cell(settings, target, seed, fibers, voxelize(fibers, settings))
