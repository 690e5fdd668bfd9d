"""A periodic box of voxels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class CompositeVoxels:
    """The voxels that an interface between phases 0 and 1 cuts; each acts as a laminate."""

    index: NDArray[np.int64]
    """Ascending positions in the flattened (nx, ny, nz) grid, shape (m,)."""
    fraction: NDArray[np.floating]
    """The share of phase 1, strictly between 0 and 1, shape (m,)."""
    normal: NDArray[np.floating]
    """The interface's unit normal, shape (m, 3)."""


@dataclass(frozen=True)
class Volume:
    """A label for each voxel, with the axes x, y, z. Composite voxels override their label."""

    labels: NDArray[np.integer]
    spacing: tuple[float, float, float] = (1.0, 1.0, 1.0)
    composite: CompositeVoxels | None = None
