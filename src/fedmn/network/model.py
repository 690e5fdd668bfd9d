"""A trained deep material network: a perfect binary tree of laminates."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import InputError
from fedmn.mechanics.laws import PAPER_MATERIAL, Elastic, Material
from fedmn.mechanics.mandel import Floats
from fedmn.native import kernels
from fedmn.orientation.shape_functions import SHAPE_COUNTS, Interpolation

MAX_DEPTH = 16


@dataclass(frozen=True, eq=False)
class Network:
    """Laminates are numbered breadth first from the root. Leaves alternate: fiber, matrix, …"""

    weights: Floats
    """The leaves' volume fractions, shape (2^depth,)."""
    angles: Floats
    """Polar angle and azimuth of each normal, for each shape function: (2^depth − 1, 2, M)."""
    material: Material = PAPER_MATERIAL
    """The phases to use where no others are given."""
    sampled_decades: float = 3.0
    """Training saw the other three moduli within so many powers of ten of the fiber's K."""
    origin: dict[str, Any] = field(default_factory=dict)
    """The settings and seeds that made it."""

    def __post_init__(self) -> None:
        leaves = np.size(self.weights)
        shapes = [(leaves - 1, 2, count) for count in SHAPE_COUNTS.values()]
        if np.shape(self.weights) not in [(2**depth,) for depth in range(1, MAX_DEPTH + 1)]:
            raise InputError(f"a network has 2^depth weights, with a depth from 1 to {MAX_DEPTH}")
        if np.shape(self.angles) not in shapes:
            raise InputError(f"the angles have the shape {np.shape(self.angles)}, not in {shapes}")
        if not (np.isfinite(self.angles).all() and np.min(self.weights) >= 0):
            raise InputError("angles must be finite, and weights must not be negative")
        if not abs(np.sum(self.weights) - 1) < 1e-9:
            raise InputError(f"the weights sum to {np.sum(self.weights):g}, not to 1")

    @property
    def depth(self) -> int:
        return len(self.weights).bit_length() - 1

    @property
    def weights_vary(self) -> bool:
        """Whether the weights depend on the orientation."""
        return np.ndim(self.weights) == 2

    @property
    def interpolation(self) -> Interpolation:
        return next(name for name, count in SHAPE_COUNTS.items() if count == self.angles.shape[2])

    @property
    def fiber_fraction(self) -> float:
        return float(self.weights[::2].sum())

    def stiffness(self, orientation: ArrayLike, material: Material | None = None) -> Floats:
        """The elastic Mandel stiffness (..., 6, 6), at eigenvalues (2,) or tensors (..., 3, 3)."""
        from fedmn.network.points import MaterialPoints  # which imports this module

        stiffness = MaterialPoints(self, orientation, material).stiffness()
        return stiffness.reshape(*np.shape(orientation)[:-2], 6, 6)

    def homogenize(self, orientation: Floats, matrix: Floats, fiber: Floats) -> Floats:
        """The stiffnesses (n, 6, 6) for n points (λ₁, λ₂) and n pairs of phase stiffnesses."""
        out = np.empty(np.shape(matrix))
        kernels.tree_stiffness(self.weights, self.angles, orientation, matrix, fiber, out)
        return out

    def extrapolation(self, material: Material) -> str | None:
        """In which way these phases lie outside what training saw, if they do."""
        fiber, matrix = material.fiber.stiffness(), material.matrix.stiffness()
        if not isinstance(material.fiber, Elastic):
            return "the network was trained with elastic fibers only"
        moduli = {"fiber's G": fiber.shear, "matrix's K": matrix.bulk, "matrix's G": matrix.shear}
        limit = 10**self.sampled_decades
        for name, modulus in moduli.items():
            if not 1 / limit <= modulus / fiber.bulk <= limit:
                return (
                    f"the {name} is {modulus / fiber.bulk:.3g} times the fiber's K, and the "
                    f"network was trained between {1 / limit:g} and {limit:g}"
                )
        return None
