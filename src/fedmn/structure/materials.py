"""The materials that a deck states by its own cards, as plain data in the deck's units."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fedmn.mechanics.mandel import Floats


@dataclass(frozen=True)
class Table:
    """Values of any shape: linear between ascending temperatures, and constant outside of them."""

    temperatures: Floats
    values: Floats
    """Shape (temperatures, ...)."""

    @classmethod
    def constant(cls, value: ArrayLike) -> "Table":
        return cls(np.zeros(1), np.array(value, float)[None])

    def at(self, temperatures: Floats) -> Floats:
        """Shape (*temperatures.shape, ...)."""
        count = len(self.temperatures)
        place = np.interp(temperatures, self.temperatures, np.arange(count))
        low = place.astype(int)
        weight = (place - low).reshape(place.shape + (1,) * (self.values.ndim - 1))
        return (1 - weight) * self.values[low] + weight * self.values[(low + 1).clip(max=count - 1)]


@dataclass(frozen=True)
class Plasticity:
    """Von Mises plasticity. Both curves are piecewise linear, and constant past their end."""

    plastic_strain: Floats
    """Ascending from 0, shape (m,): the points of all curves."""
    yield_stress: Table
    """Values (m,): the radius of the yield surface. It may fall."""
    back_stress: Table | None = None
    """Values (m,), from 0: how far the surface's center has moved in monotonic tension."""


@dataclass(frozen=True)
class PlainMaterial:
    """Any elasticity, in the section's frames, with optional plasticity and creep."""

    stiffness: Table
    """Values (6, 6), in Mandel's notation."""
    plasticity: Plasticity | None = None
    creep: Table | None = None
    """Values A, n, m of Norton's rate A σⁿ tᵐ, with the total time t. It acts in creep steps."""


@dataclass(frozen=True)
class Expansion:
    """The thermal strain α(T)(T − zero) − α(T₀)(T₀ − zero), with the initial temperature T₀."""

    coefficients: Table
    """Values (6,): α as a Mandel vector in the section's frames."""
    zero: float = 0.0
