"""What a network over compounds learns from and is judged by: cells with their few solves."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fedmn.mechanics.laws import Material
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import PhaseStiffness

Role = Literal["train", "choose", "test", "repeat"]
"""Cells that repeat are choosing cells packed anew, and show the scatter between packings."""


@dataclass(frozen=True)
class SolvedStiffness:
    """The effective Mandel stiffness (6, 6) in MPa, and the estimate of its relative error."""

    matrix: PhaseStiffness
    fiber: PhaseStiffness
    effective: Floats
    error: float


@dataclass(frozen=True)
class SolvedPath:
    """Mean Mandel strains and stresses (steps, 6), and the estimate of their relative error.

    The components that are `free` had no stress. The others had their strain prescribed.
    """

    material: Material
    free: tuple[bool, ...]
    strain: Floats
    stress: Floats
    error: float


@dataclass(frozen=True)
class SolvedCell:
    """One packing. All of its results are the limit of fine voxels."""

    role: Role
    number: int
    orientation: tuple[float, float]
    """The eigenvalues (λ₁, λ₂) that the fibers have."""
    fiber_fraction: float
    aspect_ratio: float
    fibers: int
    voxels: int
    """Along an edge of the finer grid."""
    bundling: float
    seconds: float
    """Of one core, for packing and solving."""
    stiffnesses: tuple[SolvedStiffness, ...] = ()
    paths: tuple[SolvedPath, ...] = ()


@dataclass(frozen=True)
class SyntheticCell:
    """A compound with phases and single steps, which is never packed: a teacher answers for it."""

    orientation: Floats
    fiber_fraction: float
    aspect_ratio: float
    matrix: Floats
    """With `fiber`, the isotropic phases (n, 6, 6) of its stiffnesses."""
    fiber: Floats
    material: Material
    strains: Floats
    """(steps, 6), each from rest. The components that are `free` have no stress instead."""
    free: NDArray[np.bool_]
    angles: Floats
    """(steps,): about z, from the cell's axes to those of each step's components, in radians."""
    weight: float
    compares_frames: bool
    """Whether it is there to compare frames that are turned about an axis of equal eigenvalues."""
