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
from fedmn.orientation.triangle import estimated_sine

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
    """A trained deep material network for one compound, at any fiber orientation.

    It is a perfect binary tree (Gajek, Schneider and Böhlke, after Liu, Wu and Koishi). Each leaf
    is pure fiber or pure matrix, and has a weight, its share of the volume. Each node above them
    is a laminate of its two children, with a normal n. Across a laminate the strain jumps by
    sym(a ⊗ n), and the vector a is such that the traction σ n is continuous.

    The normals are interpolated over the orientation by M shape functions. In the paper's networks
    the weights are constant. Where they vary too, their logarithms are interpolated, and each phase
    is then scaled to its fraction. Laminates are numbered breadth first from the root. Leaves
    alternate: fiber, matrix, and so on.

    Get one from `network_for`, `read_network` or `train_network`.

    Attributes:
        weights: The leaves' volume fractions (2^depth,); or (2^depth, M), for each shape function.
        angles: The polar angle and the azimuth of each normal in radians, for each shape function:
            (2^depth − 1, 2, M). With weights that vary, the three components of a vector along the
            normal: (2^depth − 1, 3, M). M is 3, 4 or 6. Where all M vectors are zero, there is no
            jump, and the two children share their strain, as in Voigt's mixture.
        material: The phases to use where no others are given.
        sampled_decades: Training saw the other three moduli within so many powers of ten of the
            fiber's bulk modulus.
        origin: The settings and seeds that made it.
        compound: If it was taken from a `CompoundNetwork`: the fiber fraction and the aspect ratio
            that it was taken at, and the range that holds there.

    Raises:
        InputError: If the shapes do not fit, or the weights are negative or do not sum to 1.

    Example:
        The smallest network is one laminate. This one has 20 % of fiber, in layers normal to z:

        >>> laminate = fedmn.Network(np.array([0.2, 0.8]), np.zeros((1, 2, 3)))
        >>> round(fedmn.engineering_constants(laminate.stiffness((0.5, 0.5)))["G12"])
        6548
        >>> round(0.2 * 72000 / 2.44 + 0.8 * 2100 / 2.6)  # the mean of the two shear moduli
        6548
    """

    weights: Floats
    angles: Floats
    material: Material = PAPER_MATERIAL
    sampled_decades: float = 3.0
    origin: dict[str, Any] = field(default_factory=dict)
    compound: Compound | None = field(default=None, kw_only=True, repr=False)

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
        """The number of levels of laminates. The tree has 2^depth leaves."""
        return len(self.weights).bit_length() - 1

    @property
    def weights_vary(self) -> bool:
        """Whether the weights depend on the orientation."""
        return np.ndim(self.weights) == 2

    @property
    def interpolation(self) -> Interpolation:
        """How it varies with the orientation: "linear", "trilinear" or "quadratic"."""
        return next(name for name, count in SHAPE_COUNTS.items() if count == self.angles.shape[2])

    @property
    def fiber_fraction(self) -> float:
        """The fibers' share of the volume, which is the sum of their leaves' weights."""
        return float(self.weights[::2].sum(axis=0).mean())

    def for_material(self, material: Material | None) -> "Network":
        """The same network with other phases. It needs no training for them.

        Args:
            material: The phases; None keeps the network's own.

        Returns:
            A network that has them as its own.

        Raises:
            InputError: If it is a compound whose fiber fraction differs from the network's
                by more than 3 %, or whose aspect ratio differs by more than 5 %.
        """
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
        """The fibers that the network stands for.

        Returns:
            Their fraction by volume, and their aspect ratio, or None if that is not known.
        """
        if self.compound:
            return self.compound.fiber_fraction, self.compound.aspect_ratio
        try:
            cell = self.origin["cell"]
            return cell["fiber_fraction"], cell["fiber_length"] / cell["fiber_diameter"]
        except (KeyError, TypeError):
            return self.fiber_fraction, None

    def stiffness(self, orientation: ArrayLike, material: Material | None = None) -> Floats:
        """The elastic stiffness at one or many orientations, at 23 °C.

        Args:
            orientation: The eigenvalues (λ₁, λ₂) along x and y, or tensors (..., 3, 3).
            material: The phases; by default the network's own.

        Returns:
            The Mandel matrices (..., 6, 6), in MPa.

        Raises:
            InputError: If an orientation is not valid.
        """
        from fedmn.network.points import MaterialPoints  # which imports this module

        stiffness = MaterialPoints(self, orientation, material).stiffness()
        return stiffness.reshape(*np.shape(orientation)[:-2], 6, 6)

    def homogenize(self, orientation: Floats, matrix: Floats, fiber: Floats) -> Floats:
        """The effective stiffness for given stiffnesses of the phases, laminate by laminate.

        Args:
            orientation: The eigenvalues (n, 2), along x and y.
            matrix: The matrix's Mandel stiffness (n, 6, 6) at each, in any unit.
            fiber: That of the fibers (n, 6, 6).

        Returns:
            The Mandel matrices (n, 6, 6), in the same unit.
        """
        out = np.empty(np.shape(matrix))
        kernels.tree_stiffness(self.weights, self.angles, orientation, matrix, fiber, out)
        return out

    def extrapolation(self, material: Material) -> str | None:
        """Say in which way phases lie outside what training saw.

        Args:
            material: The phases.

        Returns:
            The reason in words, or None if they lie inside.
        """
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
        """Say whether this compound's fibers are too crowded to pack at some orientations.

        No cell could train the network there, so it extrapolates.

        Args:
            orientation: The eigenvalues (n, 2).

        Returns:
            A sentence that counts these orientations, or None if there are none.
        """
        if self.compound is None:
            return None
        sines = estimated_sine(orientation)
        if not (crowded := (sines > self.compound.largest_sine).sum()):
            return None
        return (
            f"{_fibers(*self.geometry())} only pack when they are well aligned, so the network "
            f"extrapolates at {crowded} of {sines.size} orientations"
        )


def _fibers(fraction: float, aspect: float | None) -> str:
    slender = f" with an aspect ratio of {aspect:.3g}" if aspect else ""
    return f"{100 * fraction:.3g} % of fibers by volume{slender}"
