"""A network over compounds: its weights and normals are functions of the fibers' geometry."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fedmn.errors import ExtrapolationWarning, InputError
from fedmn.geometry.crowding import largest_sine
from fedmn.mechanics.laws import PAPER_MATERIAL, Material
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.reinforcement import Reinforcement
from fedmn.network.model import Compound, Network
from fedmn.network.topology import Topology
from fedmn.orientation.shape_functions import NODES
from fedmn.orientation.triangle import barycentric

MARGIN = 1.25  # by this factor beyond the range there is a warning, and farther out a refusal
LEAST_SINE = 0.3  # below it, only nearly unidirectional fibers would pack
_NEGLIGIBLE = 5e-4  # of its phase: a leaf that is lighter at all orientations is pruned


@dataclass(frozen=True)
class Sampled:
    """The compounds that training saw."""

    fiber_fractions: tuple[float, float]
    """By volume."""
    aspect_ratios: tuple[float, float]
    contrasts: tuple[float, float]
    """The fiber's E over the matrix's."""
    gap: float
    """Between the fibers of its cells, in diameters. It limits how crowded they could be."""


def descriptors(
    powers: NDArray[np.int64], orientation: ArrayLike, fiber_fraction: float, aspect_ratio: float
) -> Floats:
    """The monomials (..., D) with the `powers` (D, 4), at eigenvalues (..., 2).

    Their variables are about −1 to 1 over real compounds: 2 (λ₁ − λ₂) − 0.8, 6 λ₃ − 0.5,
    (√φ − 0.43) / 0.22 of the fiber fraction φ, and ln(a / 18) / 0.8 of the aspect ratio a.
    """
    aligned, isotropic, _ = np.moveaxis(barycentric(orientation), -1, 0)
    compound = compound_variables(fiber_fraction, aspect_ratio)
    variables = np.broadcast_arrays(2 * aligned - 0.8, 2 * isotropic - 0.5, *compound)
    return (np.stack(variables, axis=-1)[..., None, :] ** powers).prod(axis=-1)


def compound_variables(fiber_fraction: float, aspect_ratio: float) -> tuple[float, float]:
    """The last two variables of the `descriptors`."""
    return (np.sqrt(fiber_fraction) - 0.43) / 0.22, np.log(aspect_ratio / 18) / 0.8


def nodal_parameters(
    coefficients: Floats, powers: NDArray[np.int64], fiber_fraction: float, aspect_ratio: float
) -> Floats:
    """The parameters (P, M) at the nodes of the shape functions that interpolate them exactly."""
    nodes = NODES[: 3 if powers[:, :2].sum(axis=1).max() < 2 else 6]
    return coefficients @ descriptors(powers, nodes, fiber_fraction, aspect_ratio).T


@dataclass(frozen=True, eq=False)
class CompoundNetwork:
    """A network for any orientation, fiber fraction and aspect ratio, such as `short-fiber`.

    `read_network` and `train_compound_network` give one. `at` fixes the compound, and gives an
    ordinary `Network`. Whatever takes a network and a material with `reinforcement` does that by
    itself.

    Each leaf of the tree has a logit, and each laminate a vector v. These P parameters are
    polynomials in the eigenvalues of the orientation tensor, the root of the fiber fraction and the
    logarithm of the aspect ratio. A normal is v/‖v‖, and v = 0 means that the two children share
    their strain. The weights are the softmax of the logits within each phase, times its fraction.

    Attributes:
        topology: Which leaves of a perfect binary tree have weight.
        powers: The exponents (D, 4) of the four variables in each of the D monomials.
        coefficients: Those (P, D) of the monomials, for each parameter.
        sampled: The ranges of the fiber fraction, the aspect ratio and the contrast of the phases
            that training saw.
        name: What messages and decks call it.
        origin: The settings and the number of cells that made it.

    Raises:
        InputError: If the coefficients do not fit the tree and the powers.

    Example:
        >>> network = fedmn.read_network("short-fiber")
        >>> network.sampled.aspect_ratios
        (8.0, 40.0)
        >>> network.at(fiber_fraction=0.2, aspect_ratio=25).stiffness([0.7, 0.2]).shape
        (6, 6)
    """

    topology: Topology
    powers: NDArray[np.int64]
    coefficients: Floats
    sampled: Sampled
    name: str = "short-fiber"
    origin: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        shape = self.topology.parameters, len(self.powers)
        if np.shape(self.coefficients) != shape or not np.isfinite(self.coefficients).all():
            raise InputError(f"the coefficients must be finite, and have the shape {shape}")
        if np.shape(self.powers)[1:] != (4,) or self.powers[:, :2].sum(axis=1).max() > 2:
            raise InputError("powers have four columns, and a degree of 2 at most in the first two")

    def at(
        self, fiber_fraction: float, aspect_ratio: float, material: Material | None = None
    ) -> Network:
        """The network of one compound, without the leaves that are negligible in it.

        Args:
            fiber_fraction: By volume. The network has it exactly, at every orientation.
            aspect_ratio: The fibers' length over their diameter.
            material: The phases; by default the paper's. Its `reinforcement` is replaced.

        Returns:
            An ordinary network over the orientation, with the material in it.

        Raises:
            InputError: If the compound lies far outside the sampled range, or its fibers cannot
                pack. Just outside the range there is an `ExtrapolationWarning`.
        """
        fibers = Reinforcement(volume_fraction=fiber_fraction, aspect_ratio=aspect_ratio)
        return self.for_material(replace(material or PAPER_MATERIAL, reinforcement=fibers))

    def for_material(self, material: Material | None) -> Network:
        """The network of the compound that the material's `reinforcement` describes.

        Args:
            material: A compound, which is a material with `reinforcement`.

        Returns:
            What `at` gives for its fiber fraction and its aspect ratio.

        Raises:
            InputError: If the material is no compound, or as `at` does.
        """
        if material is None or material.fiber_fraction is None or material.aspect_ratio is None:
            raise InputError(
                f"{self.name} is a network for many compounds; choose one by --fiber-fraction and "
                "--aspect-ratio, or by `reinforcement` in the material"
            )
        fraction, aspect = material.fiber_fraction, material.aspect_ratio
        self._check_range("fiber fraction by volume", fraction, self.sampled.fiber_fractions)
        self._check_range("aspect ratio", aspect, self.sampled.aspect_ratios)
        if (sine := largest_sine(fraction, aspect, self.sampled.gap)) < LEAST_SINE:
            raise InputError(
                f"{100 * fraction:.3g} % of straight fibers with an aspect ratio of {aspect:.3g} "
                f"do not fit into a molded part, so {self.name} has no such cells; dense compounds "
                "have shorter fibers, with an aspect ratio near 20"
            )
        parameters = nodal_parameters(self.coefficients, self.powers, fraction, aspect)
        weights, vectors = self.topology.unpack(parameters, fraction)
        compound = Compound(fraction, aspect, self.sampled.contrasts, sine)
        origin = {"name": self.name} | self.origin
        return Network(_pruned(weights), vectors, material, origin=origin, compound=compound)

    def _check_range(self, name: str, value: float, limits: tuple[float, float]) -> None:
        low, high = limits
        fact = f"the {name} is {value:.3g}, and {self.name} was trained from {low:g} to {high:g}"
        if not low / MARGIN <= value <= high * MARGIN:
            raise InputError(f"{fact}; check it, or run a campaign for this compound")
        if not low <= round(value, 9) <= high:
            warnings.warn(f"{fact}; check against a cell", ExtrapolationWarning, stacklevel=4)


def _pruned(weights: Floats) -> Floats:
    """The other leaves of a phase take over the weight (leaves, M) of its negligible ones."""
    pairs = weights.reshape(-1, 2, weights.shape[1])
    fractions = pairs.sum(axis=0)
    kept = pairs * (pairs / fractions > _NEGLIGIBLE).any(axis=2, keepdims=True)
    return (kept * (fractions / kept.sum(axis=0))).reshape(weights.shape)
