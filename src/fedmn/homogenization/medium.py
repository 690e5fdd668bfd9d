"""Which phase each voxel of a rank's slab has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from fedmn.geometry.volume import Volume
from fedmn.mechanics.mandel import Floats

Phase = TypeVar("Phase")


@dataclass(frozen=True)
class Medium:
    """The phases of a slab's voxels, numbered in the order of the labels that occur."""

    labels: NDArray[np.uint16]
    """Shape (planes, ny·nz)."""
    starts: NDArray[np.int64]
    """The composite voxels of plane x are those from starts[x] up to starts[x + 1]."""
    index: NDArray[np.int32]
    """A composite voxel's position in its plane."""
    fraction: Floats
    normal: Floats


def phases_present(volume: Volume, phases: Sequence[Phase]) -> list[Phase]:
    """One phase for each label that occurs."""
    return [phases[phase] for phase in volume.phase_of_label(len(phases)).values()]


def slab_medium(volume: Volume, planes: slice) -> Medium:
    _, ny, nz = volume.labels.shape
    present = np.array(list(volume.label_counts))
    consecutive = present[0] == 0 and present[-1] == len(present) - 1
    labels = np.empty((planes.stop - planes.start, ny * nz), np.uint16)
    for target, plane in zip(labels, volume.labels[planes], strict=True):
        target[:] = plane.ravel() if consecutive else np.searchsorted(present, plane.ravel())
    composite = volume.composite
    starts = np.searchsorted(composite.index, np.arange(planes.start, planes.stop + 1) * ny * nz)
    own = slice(starts[0], starts[-1])
    index = (composite.index[own] % (ny * nz)).astype(np.int32)
    return Medium(labels, starts - starts[0], index, composite.fraction[own], composite.normal[own])
