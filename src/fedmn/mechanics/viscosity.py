"""The parts of the law `polymer` that depend on time. The fields are keys of a material file."""

from dataclasses import dataclass, field

from fedmn.mechanics.temperature import LOGARITHMIC, Constant, require_always_above

MAX_PRONY_TERMS = 32


@dataclass(frozen=True)
class Overstress:
    """Viscoplastic flow. In tension, σ = σ_y(p) + stress · (ṗ · 1 s)^(1/exponent), in MPa."""

    stress: Constant
    exponent: Constant

    def __post_init__(self) -> None:
        require_always_above("stress", self.stress)
        require_always_above("exponent", self.exponent, 1.0, or_equal=True)


@dataclass(frozen=True)
class PronyTerm:
    """A `share` of the shear modulus that relaxes as exp(−t/`time`), in seconds.

    Between the temperatures of a table, the logarithm of the time is linear.
    """

    share: Constant
    time: Constant = field(metadata=LOGARITHMIC)

    def __post_init__(self) -> None:
        require_always_above("share", self.share, or_equal=True)
        require_always_above("time", self.time)
