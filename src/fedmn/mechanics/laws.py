"""Phase laws and materials, in MPa. The fields are the keys of a material file."""

from dataclasses import dataclass, field
from typing import Literal

from fedmn.bounds import require_above
from fedmn.errors import InputError
from fedmn.mechanics.hardening import ExponentialHardening, Hardening, NativeLaw, TableHardening
from fedmn.mechanics.stiffness import PhaseStiffness


@dataclass(frozen=True)
class Void:
    """A pore: no stiffness."""

    law: Literal["void"] = field(default="void", kw_only=True, repr=False)

    def stiffness(self) -> PhaseStiffness:
        return PhaseStiffness(0.0, 0.0)

    def native(self) -> NativeLaw:
        return "elastic", [0.0, 0.0]


@dataclass(frozen=True)
class _Isotropic:
    E: float
    nu: float

    def __post_init__(self) -> None:
        require_above("E", self.E)
        if not -1 < self.nu < 0.5:
            raise InputError(f"nu is {self.nu:g}; Poisson's ratio must lie above -1 and below 0.5")

    def stiffness(self) -> PhaseStiffness:
        """The elastic stiffness."""
        return PhaseStiffness(self.E / (3 - 6 * self.nu), self.E / (2 + 2 * self.nu))


@dataclass(frozen=True)
class Elastic(_Isotropic):
    """Isotropic linear elasticity."""

    law: Literal["elastic"] = field(default="elastic", kw_only=True, repr=False)

    def native(self) -> NativeLaw:
        return self.law, [self.stiffness().bulk, self.stiffness().shear]


@dataclass(frozen=True)
class J2(_Isotropic):
    """Von Mises plasticity with isotropic hardening."""

    law: Literal["j2"] = field(default="j2", kw_only=True, repr=False)
    hardening: Hardening

    @property
    def yield_stress(self) -> float:
        """That of the virgin material."""
        hardening = self.hardening
        return hardening.stress[0] if isinstance(hardening, TableHardening) else hardening.sigma_0

    def native(self) -> NativeLaw:
        kind, parameters = self.hardening.native()
        return f"{self.law}/{kind}", [self.stiffness().bulk, self.stiffness().shear, *parameters]


Law = Void | Elastic | J2


@dataclass(frozen=True)
class Material:
    """One law for each phase. In cells and networks, phase 0 is the matrix and 1 the fiber.

    `with_unit` has the phase and key of each constant that was given with its unit.
    """

    phases: tuple[Law, ...]
    with_unit: frozenset[tuple[int, str]] = field(default=frozenset(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if all(isinstance(law, Void) for law in self.phases):
            raise InputError("a material needs at least one phase that is not void")

    @property
    def matrix(self) -> Law:
        return self._pair()[0]

    @property
    def fiber(self) -> Law:
        return self._pair()[1]

    def _pair(self) -> tuple[Law, ...]:
        if len(self.phases) != 2:
            raise InputError(
                f"the material has {len(self.phases)} phases; give a `matrix` and a `fiber`"
            )
        return self.phases


PAPER_MATERIAL = Material(
    (J2(2100.0, 0.3, ExponentialHardening(29.0, 61.7, 10600.0, 139.0)), Elastic(72000.0, 0.22))
)
"""Polyamide with E-glass fibers."""
