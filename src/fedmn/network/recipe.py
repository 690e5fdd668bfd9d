"""The settings of the recipes, and the states of their runs. None of them needs torch."""

from dataclasses import dataclass
from math import cos, pi
from typing import ClassVar, Literal, Self

import numpy as np

from fedmn.bounds import require_above
from fedmn.errors import InputError
from fedmn.mechanics.laws import PAPER_MATERIAL
from fedmn.mechanics.mandel import Floats
from fedmn.network.model import MAX_DEPTH

Recipe = Literal["paper", "tuned", "gauss-newton"]

TUNING_MATERIAL = PAPER_MATERIAL
"""Of the plastic samples. They probe the geometry, so the network serves other phases too."""

HISTORY_COLUMNS = ("loss", "train_mean", "train_max", "val_mean", "val_max")


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    depth: int = 8
    epochs: int = 3000
    batch_size: int = 32
    learning_rate: float = 1.5e-2
    """The largest; the modulation goes down to a tenth of it."""
    half_period: int = 50
    decay: float = 0.999
    power: float = 10.0
    """Of the mean over a batch's errors."""
    penalty: float = 1e3
    """On the sum of the weights."""
    start: Literal["shared", "independent"] = "shared"
    """Whether a normal's random angles are drawn once, or for each shape function."""
    sweep: bool = False
    """Whether the learning rate is found by a sweep instead."""
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("depth", "epochs", "batch_size", "learning_rate", "half_period", "decay"):
            require_above(name, getattr(self, name))
        require_above("power", self.power, 1, or_equal=True)
        require_above("penalty", self.penalty, or_equal=True)
        require_above("seed", self.seed, or_equal=True)
        if self.depth > MAX_DEPTH or self.decay > 1:
            raise InputError(f"depth must not exceed {MAX_DEPTH}, nor decay 1")

    def modulation(self, epoch: int) -> float:
        """The learning rate of an epoch, as a share of the largest."""
        return self.decay**epoch * (0.1 + 0.45 * (1 + cos(pi * epoch / self.half_period)))


@dataclass(frozen=True, kw_only=True)
class TuningSettings:
    epochs: int = 60
    learning_rate: float = 4e-2
    """The largest; a cosine takes it down to a hundredth."""
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("epochs", "learning_rate"):
            require_above(name, getattr(self, name))
        require_above("seed", self.seed, or_equal=True)


@dataclass(frozen=True, kw_only=True)
class GaussNewtonSettings:
    grains: int = 32
    """A power of two. Each has one leaf of fiber and two of matrix."""
    iterations: int = 40
    seed: int = 0

    def __post_init__(self) -> None:
        require_above("iterations", self.iterations)
        require_above("seed", self.seed, or_equal=True)
        if self.grains not in [2**depth for depth in range(9)]:
            raise InputError(f"grains is {self.grains}; it must be a power of two up to 256")


@dataclass(frozen=True, kw_only=True)
class CompoundTrainingSettings(GaussNewtonSettings):
    iterations: int = 50
    degree: Literal[1, 2, 3] = 1
    """Of the polynomials in the orientation, the fiber fraction and the aspect ratio."""
    ridge: tuple[float, float, float] = (1e-4, 2e-3, 2e-2)
    """On the coefficients of degree 0, 1 and more, beside the squared errors of one cell."""
    stiffness_weight: float = 1.0
    """Of the error of a stiffness, beside that of a stress."""
    frame_weight: float = 1.0
    """Of a frame error, beside an error against a cell."""
    frame_points: int = 400
    """At which frames are compared without a cell."""
    synthetic_cells: int = 0
    """Those that a teacher answers for. With none, the solved cells train the network."""
    taught_tree: Literal["branches", "pseudo-grains"] = "branches"
    """What learns from a teacher: laminates throughout, or grains that share their strain."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_above("ridge", min(self.ridge))
        require_above("frame_weight", self.frame_weight, or_equal=True)
        require_above("stiffness_weight", self.stiffness_weight)
        require_above("frame_points", self.frame_points)
        require_above("synthetic_cells", self.synthetic_cells, or_equal=True)


@dataclass(frozen=True)
class GaussNewtonState:
    """All that Gauss–Newton needs to go on."""

    KIND: ClassVar[str] = "gauss-newton"

    coefficients: Floats
    """(parameters, descriptors)."""
    misses: Floats
    """For each node, the running sum of squares of what JᵀJ missed of the gradient's change."""
    moves: Floats
    """The same of its steps."""
    factor: float
    """Of the damping, √(misses / moves)."""
    losses: Floats
    """After each finished iteration."""

    @classmethod
    def fresh(cls, coefficients: Floats, damping: float = 1e-3) -> Self:
        moves = np.full((len(coefficients) + 1) // 2, 1e-2)
        return cls(coefficients, damping**2 * moves, moves, 1.0, np.empty(0))


@dataclass(frozen=True)
class TrainingState:
    """All that training needs to go on. Each epoch seeds its own generator."""

    KIND: ClassVar[str] = "training"

    weights: Floats
    angles: Floats
    moments: Floats
    """Adam's two averages of all parameters, or AMSGrad's three."""
    steps: int
    learning_rate: float
    history: Floats
    """One row of `HISTORY_COLUMNS` for each finished epoch."""

    @classmethod
    def fresh(cls, weights: Floats, angles: Floats, moments: int, learning_rate: float) -> Self:
        zeros, history = (
            np.zeros((moments, weights.size + angles.size)),
            np.empty((0, len(HISTORY_COLUMNS))),
        )
        return cls(weights, angles, zeros, 0, learning_rate, history)


def history_row(loss: float, errors: Floats, held_out: np.ndarray) -> list[float]:
    train, val = errors[~held_out], errors[held_out]
    val = val if len(val) else np.array([np.nan])
    return [loss, train.mean(), train.max(), val.mean(), val.max()]
