"""What a compound is fitted to."""

from dataclasses import dataclass, field
from math import inf

import numpy as np

from fedmn.bounds import require_above, require_within
from fedmn.calibration.coupon import DEFAULT_RATE
from fedmn.calibration.curve import CreepCurve, Curve
from fedmn.calibration.layers import Layers
from fedmn.errors import InputError
from fedmn.mechanics.laws import Material
from fedmn.mechanics.small_strain import SMALL_STRAIN
from fedmn.mechanics.temperature import ABSOLUTE_ZERO, ROOM_TEMPERATURE

USUAL_STRAIN_AT_BREAK = 0.03
"""Assumed for a strength that comes without its strain."""

MAX_STRAIN = 0.5
"""A larger number is more likely in percent."""

_MODULI = 100.0, 100_000.0
_SAME_TEMPERATURE = 2.0
_SAME_RATE = 3.0


@dataclass(frozen=True)
class DataSheet:
    """A data sheet's line: the tensile `modulus` and `strength` in MPa, and `strain_at_break`."""

    modulus: float | None = None
    strength: float | None = None
    strain_at_break: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_above(name, 1.0 if value is None else value)
        if not (self.modulus or self.strength) or (self.strain_at_break and not self.strength):
            raise InputError("give a `file`, or a `modulus`, or a `strength` with its strain")
        if (strain := self.strain_at_break or 0.0) > MAX_STRAIN:
            raise InputError(f"strain_at_break is {strain:g}; write 0.03 or `3 %` for 3 %")
        if self.modulus:
            _require_modulus(self.modulus, "write its unit, as in `9.8 GPa`")
        if (self.strength or 0.0) > 1.05 * (self.modulus or _MODULI[1]) * (strain or MAX_STRAIN):
            raise InputError(
                "the strength is above the modulus times the strain at break; check their units"
            )


@dataclass(frozen=True, eq=False)
class Measurement:
    """One coupon.

    Attributes:
        data: Its curve, its creep curve, or its line of a data sheet.
        angle: Between the flow and the load, in degrees.
        rate: Of the strain, in 1/s. By default the curve's own.
        temperature: In °C.
        broke: Whether the highest stress of its curve is a strength.
        name: For reports.
        source: What a calibrated compound records of where it came from.
    """

    data: Curve | CreepCurve | DataSheet
    angle: float
    rate: float | None = None
    temperature: float = ROOM_TEMPERATURE
    broke: bool = True
    name: str = "coupon"
    source: dict[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_within("angle", self.angle, -360, 360)
        require_above("rate", 1.0 if self.rate is None else self.rate)
        require_above("temperature", self.temperature, ABSOLUTE_ZERO)
        if isinstance(self.data, Curve):
            _require_modulus(self.data.modulus, "check the curve's units, area and length")

    @property
    def peak(self) -> tuple[float, float] | None:
        """The strain at its tensile strength and that strength, if it has one."""
        if isinstance(data := self.data, DataSheet) and data.strength:
            elastic = data.strength / (data.modulus or inf)
            return data.strain_at_break or max(USUAL_STRAIN_AT_BREAK, 1.3 * elastic), data.strength
        if isinstance(data, Curve) and data.sign > 0 and self.broke:
            return data.strain_at_strength, data.strength
        return None


@dataclass(frozen=True)
class Condition:
    """What coupons share that are tested side by side. Creep has a `stress` instead of a `rate`."""

    temperature: float
    rate: float | None = None
    sign: float = 1.0
    stress: float | None = None

    def __str__(self) -> str:
        if self.rate is None:
            return f"creep at {self.stress:.3g} MPa, {self.temperature:g} °C"
        return f"{'compression, ' * (self.sign < 0)}{self.rate:.2g}/s, {self.temperature:g} °C"


@dataclass(frozen=True, eq=False)
class CalibrationJob:
    """A compound to start from, and the coupons of one plate or bar.

    Attributes:
        material: What is not fitted is taken from here.
        layers: The coupons' fiber orientation, as far as it is known.
        coupons: What was measured.
        max_strain: Curves are fitted up to here. Their strengths count wherever they lie.
        free: Names of further constants to fit, such as "matrix.nu" or "aspect_ratio".
        fixed: Names of constants to keep, such as "alignment" or "matrix.hardening".
        notices: What was assumed or changed in reading the job.
    """

    material: Material
    layers: Layers
    coupons: tuple[Measurement, ...]
    max_strain: float = SMALL_STRAIN
    free: tuple[str, ...] = ()
    fixed: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.coupons:
            raise InputError("coupons: is empty; list a curve's file or a data sheet's line")
        if not 0 < self.max_strain <= MAX_STRAIN:
            raise InputError(f"max_strain is {self.max_strain:g}; write 0.05 or `5 %` for 5 %")

    def conditions(self) -> list[Condition]:
        """That of each coupon.

        Temperatures within 2 K are one, and so are rates within a tenth. A coupon without a rate
        has the usual one, or the known one that is nearest to it.
        """
        given = [c.rate or getattr(c.data, "rate", None) for c in self.coupons]
        known = [rate for rate in given if rate]
        usual = min(known, key=lambda rate: abs(np.log(rate / DEFAULT_RATE)), default=DEFAULT_RATE)
        rates = _merged([np.log(rate or usual) for rate in given], 0.1)
        temperatures = _merged([c.temperature for c in self.coupons], _SAME_TEMPERATURE)
        return [
            Condition(temperature, stress=coupon.data.stress)
            if isinstance(coupon.data, CreepCurve)
            else Condition(
                temperature, float(f"{np.exp(rate):.6g}"), getattr(coupon.data, "sign", 1)
            )
            for coupon, temperature, rate in zip(self.coupons, temperatures, rates, strict=True)
        ]

    def shows_time(self) -> bool:
        """Whether there is a creep curve, or rates at one temperature differ threefold."""
        found = self.conditions()
        return any(
            not (a.rate and b.rate)
            or (a.temperature == b.temperature and a.rate > _SAME_RATE * b.rate)
            for a in found
            for b in found
        )


def _merged(values: list[float], within: float) -> list[float]:
    """Each replaced by the first that is near it."""
    merged: list[float] = []
    for value in values:
        merged.append(next((other for other in merged if abs(other - value) <= within), value))
    return merged


def _require_modulus(modulus: float, remedy: str) -> None:
    if not _MODULI[0] <= modulus <= _MODULI[1]:
        raise InputError(f"the modulus is {modulus:.3g} MPa, which no compound has; {remedy}")
