"""The melt and the process. The defaults are the paper's."""

from dataclasses import dataclass, field
from math import isfinite
from typing import Literal

from fedmn.bounds import require_above
from fedmn.errors import InputError

Point = tuple[float, float, float]
Closure = Literal["exact", "quadratic"]

MAX_LAYERS = 200


@dataclass(frozen=True)
class Melt:
    """In SI units, as on a data sheet.

    η = η₀ exp(−a₂ (θ − θ_ref)) (1 + (a₀ γ̇)²)^((a₁ − 1)/2).
    """

    density: float = 1410.0
    specific_heat: float = 2400.0
    conductivity: float = 0.25
    eta_0: float = 100.0
    a_0: float = 0.1
    a_1: float = 0.65
    a_2: float = 0.021
    theta_ref: float = 503.15

    def __post_init__(self) -> None:
        for name in ("eta_0", "a_1", "theta_ref"):
            require_above(name, getattr(self, name))
        for name in ("conductivity", "a_0", "a_2"):
            require_above(name, getattr(self, name), or_equal=True)
        for name, unit in (("density", "kg/m³"), ("specific_heat", "J/(kg K)")):
            require_above(f"{name} in {unit}", getattr(self, name), 100)
        if self.a_1 > 1:
            raise InputError(f"a_1 is {self.a_1:g}; a melt's power-law index is at most 1")


@dataclass(frozen=True)
class Fibers:
    aspect_ratio: float = 20.0
    interaction: float = 0.01
    """Folgar and Tucker's coefficient."""
    closure: Closure = "exact"

    def __post_init__(self) -> None:
        require_above("aspect_ratio", self.aspect_ratio, 1)
        require_above("interaction", self.interaction, or_equal=True)


@dataclass(frozen=True)
class Gate:
    """All within `radius` of the point `at`, or of the line from there `to` another."""

    at: Point
    to: Point | None = None
    radius: float = 0.0

    def __post_init__(self) -> None:
        require_above("radius", self.radius, or_equal=True)
        if not all(map(isfinite, self.at + (self.to or ()))):
            raise InputError("a gate's coordinates must be finite")


@dataclass(frozen=True)
class Process:
    """In mm, s, MPa and K."""

    gates: tuple[Gate, ...]
    flow_rate: float | None = None
    fill_time: float | None = None
    injection_temperature: float = 548.15
    mold_temperature: float = 313.15
    pressure_limit: float = 200.0
    layers: int = 16
    """Through the whole thickness."""
    melt: Melt = field(default_factory=Melt)
    fibers: Fibers = field(default_factory=Fibers)

    def __post_init__(self) -> None:
        if not self.gates:
            raise InputError("gates is empty; give one, such as {at: [0, 0, 0]}")
        given = [name for name in ("flow_rate", "fill_time") if getattr(self, name) is not None]
        if len(given) != 1:
            raise InputError("give either flow_rate in mm³/s, or fill_time in s")
        for name in (*given, "pressure_limit"):
            require_above(name, getattr(self, name))
        require_above("mold_temperature in K", self.mold_temperature, 230)
        require_above("injection_temperature in K", self.injection_temperature, 370)
        if self.layers % 2 or not 4 <= self.layers <= MAX_LAYERS:
            raise InputError(f"layers is {self.layers}; it must be even, from 4 to {MAX_LAYERS}")


@dataclass(frozen=True)
class FillJob(Process):
    mesh: str | None = None
    """The midsurface's file."""
    thickness: float | None = None
    """Of all walls, in place of the file's own."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_above("thickness", 1 if self.thickness is None else self.thickness)
