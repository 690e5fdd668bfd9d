"""Isotropic hardening: the yield stress, in MPa, of the accumulated plastic strain p.

The fields are the keys of a material file. `native()` gives the kind and the constants from which
the C++ core builds it.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from fedmn.bounds import require_above
from fedmn.errors import InputError
from fedmn.mechanics.temperature import Constant, require_always_above, value_at

NativeHardening = tuple[str, list[Constant]]


@dataclass(frozen=True)
class LinearHardening:
    """σ₀ + k p. With k = 0, perfect plasticity."""

    kind: Literal["linear"] = field(default="linear", kw_only=True, repr=False)
    sigma_0: Constant
    k: Constant

    def __post_init__(self) -> None:
        require_always_above("sigma_0", self.sigma_0, or_equal=True)
        require_always_above("k", self.k, or_equal=True)

    def native(self) -> NativeHardening:
        return self.kind, [self.sigma_0, self.k]


@dataclass(frozen=True)
class ExponentialHardening:
    """σ₀ + k∞ p + (σ∞ − σ₀)(1 − exp(−(k₀ − k∞) p / (σ∞ − σ₀)))."""

    kind: Literal["exponential"] = field(default="exponential", kw_only=True, repr=False)
    sigma_0: Constant
    sigma_inf: Constant
    k_0: Constant
    k_inf: Constant

    def __post_init__(self) -> None:
        require_always_above("sigma_0", self.sigma_0, or_equal=True)
        require_always_above("sigma_inf", self.sigma_inf, self.sigma_0, or_equal=True)
        require_always_above("k_inf", self.k_inf, or_equal=True)
        require_always_above("k_0", self.k_0, self.k_inf, or_equal=True)

    def native(self) -> NativeHardening:
        if self.sigma_inf == self.sigma_0 or self.k_0 == self.k_inf:
            return LinearHardening(self.sigma_0, self.k_inf).native()
        return self.kind, [self.sigma_0, self.sigma_inf, self.k_0, self.k_inf]


@dataclass(frozen=True)
class PowerHardening:
    """σ₀ + k pᵐ."""

    kind: Literal["power"] = field(default="power", kw_only=True, repr=False)
    sigma_0: Constant
    k: Constant
    m: Constant

    def __post_init__(self) -> None:
        require_always_above("sigma_0", self.sigma_0, or_equal=True)
        require_always_above("k", self.k, or_equal=True)
        require_always_above("m", self.m)

    def native(self) -> NativeHardening:
        if self.k == 0:
            return LinearHardening(self.sigma_0, 0.0).native()
        return self.kind, [self.sigma_0, self.k, self.m]


@dataclass(frozen=True)
class TableHardening:
    """Piecewise linear through the points, and constant past the last one."""

    kind: Literal["table"] = field(default="table", kw_only=True, repr=False)
    plastic_strain: tuple[float, ...]
    stress: tuple[Constant, ...]

    def __post_init__(self) -> None:
        if len(self.plastic_strain) != len(self.stress) or len(self.stress) == 0:
            raise InputError("plastic_strain and stress must be lists of the same length")
        if self.plastic_strain[0] != 0:
            raise InputError("plastic_strain must start at 0, where stress is the yield stress")
        require_always_above("the first stress", self.stress[0], or_equal=True)
        for before, after in pairwise(self.plastic_strain):
            require_above(f"the plastic_strain after {before:g}", after, before)
        for lower, higher in pairwise(self.stress):
            name = f"the stress after {value_at(lower):g}"
            require_always_above(name, higher, lower, or_equal=True)

    def native(self) -> NativeHardening:
        return self.kind, [*self.plastic_strain, *self.stress]


Hardening = LinearHardening | ExponentialHardening | PowerHardening | TableHardening
