"""A trained deep material network: a perfect binary tree of laminates."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import InputError
from fedmn.mechanics.laws import PAPER_MATERIAL, Elastic, Material
from fedmn.mechanics.mandel import Floats
from fedmn.native import kernels
from fedmn.orientation.shape_functions import SHAPE_COUNTS, Interpolation
from fedmn.orientation.triangle import eigenvalues

MAX_DEPTH = 16


_SAME_FRACTION, _SAME_ASPECT = 0.03, 0.05  # relative; either changes a modulus by about 1 %


@dataclass(frozen=True)
class Compound:
    """The geometry at which a network over compounds was fixed, and what its cells had there."""

    fiber_fraction: float
    aspect_ratio: float
    contrasts: tuple[float, float]
    """The least and the largest ratio of the fiber's E to the matrix's."""
    largest_sine: float
    """The mean sine of the angle between two fibers, up to which the cells packed."""


@dataclass(frozen=True, eq=False)
class Network:
    """Laminates are numbered breadth first from the root. Leaves alternate: fiber, matrix, …

    The normals are interpolated over the orientation by M shape functions. In the paper's networks
    the weights are constant. Where they vary too, their logarithms are interpolated, and each phase
    is then scaled to its fraction.
    """

    weights: Floats
    """The leaves' volume fractions (2^depth,); or (2^depth, M), for each shape function."""
    angles: Floats
    """Polar angle and azimuth of each normal, for each shape function: (2^depth − 1, 2, M).

    With weights that vary, the three components of a vector along it: (2^depth − 1, 3, M).
    """
    material: Material = PAPER_MATERIAL
    """The phases to use where no others are given."""
    sampled_decades: float = 3.0
    """Training saw the other three moduli within so many powers of ten of the fiber's K."""
    origin: dict[str, Any] = field(default_factory=dict)
    """The settings and seeds that made it."""
    compound: Compound | None = field(default=None, kw_only=True, repr=False)
    """Set where it was taken from a network over compounds."""

    def __post_init__(self) -> None:
        leaves, *nodes = np.shape(self.weights) or (0,)
        if leaves not in [2**depth for depth in range(1, MAX_DEPTH + 1)] or len(nodes) > 1:
            raise InputError(f"a network has 2^depth weights, with a depth from 1 to {MAX_DEPTH}")
        counts = [count for count in SHAPE_COUNTS.values() if nodes in ([], [count])]
        shapes = [(leaves - 1, 2 + len(nodes), count) for count in counts]
        if np.shape(self.angles) not in shapes:
            raise InputError(f"the angles have the shape {np.shape(self.angles)}, not in {shapes}")
        if not (np.isfinite(self.angles).all() and np.min(self.weights) >= 0):
            raise InputError("angles must be finite, and weights must not be negative")
        columns = np.reshape(self.weights, (leaves, -1))
        for total in columns.sum(axis=0):
            if not abs(total - 1) < 1e-9:
                raise InputError(f"the weights sum to {total:g}, not to 1")
        if np.ptp(columns[::2].sum(axis=0)) > 1e-9 or np.ptp(np.sign(columns), axis=1).any():
            raise InputError("weights that vary must keep their fiber fraction, and their zeros")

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
        return float(self.weights[::2].sum(axis=0).mean())

    def for_material(self, material: Material | None) -> "Network":
        """With these phases, if any are given. Refuses a compound of another geometry."""
        material = material or self.material
        fraction, aspect = material.fiber_fraction, material.aspect_ratio
        if fraction and aspect:
            own_fraction, own_aspect = self.geometry()
            differs = abs(fraction / own_fraction - 1) > _SAME_FRACTION
            if differs or abs(aspect / (own_aspect or aspect) - 1) > _SAME_ASPECT:
                raise InputError(
                    f"the compound has {_fibers(fraction, aspect)}, and this network is for "
                    f"{_fibers(own_fraction, own_aspect)}; take the network short-fiber"
                )
        return self if material is self.material else replace(self, material=material)

    def geometry(self) -> tuple[float, float | None]:
        """The fiber fraction and, if it is known, the aspect ratio that the network stands for."""
        if self.compound:
            return self.compound.fiber_fraction, self.compound.aspect_ratio
        try:
            cell = self.origin["cell"]
            return cell["fiber_fraction"], cell["fiber_length"] / cell["fiber_diameter"]
        except (KeyError, TypeError):
            return self.fiber_fraction, None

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
        if self.compound:
            young = fiber.young, matrix.young
            low, high = self.compound.contrasts
            if low * young[1] <= young[0] <= high * young[1]:
                return None
            return (
                f"the fiber's E is {young[0]:.3g} and the matrix's {young[1]:.3g}, and the network "
                f"was trained with ratios from {low:g} to {high:g}"
            )
        moduli = {"fiber's G": fiber.shear, "matrix's K": matrix.bulk, "matrix's G": matrix.shear}
        limit = 10**self.sampled_decades
        for name, modulus in moduli.items():
            if not 1 / limit <= modulus / fiber.bulk <= limit:
                return (
                    f"the {name} is {modulus / fiber.bulk:.3g} times the fiber's K, and the "
                    f"network was trained between {1 / limit:g} and {limit:g}"
                )
        return None

    def crowding_notice(self, orientation: Floats) -> str | None:
        """What to tell if no cell of this compound packs at some of these eigenvalues (n, 2)."""
        if self.compound is None:
            return None
        # ⟨sin² γ⟩ is 1 − A2 : A2, and the mean sine is 0.8 to 0.96 times its root.
        sines = 0.85 * np.sqrt(np.maximum(1 - (eigenvalues(orientation) ** 2).sum(axis=-1), 0))
        if not (crowded := (sines > self.compound.largest_sine).sum()):
            return None
        return (
            f"{_fibers(*self.geometry())} only pack when they are well aligned, so the network "
            f"extrapolates at {crowded} of {sines.size} orientations"
        )


def _fibers(fraction: float, aspect: float | None) -> str:
    slender = f" with an aspect ratio of {aspect:.3g}" if aspect else ""
    return f"{100 * fraction:.3g} % of fibers by volume{slender}"
