"""How many fibers a compound has, and how slender they are."""

from dataclasses import dataclass

from fedmn.bounds import require_above
from fedmn.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Reinforcement:
    """`mass_fraction` or `volume_fraction`; `aspect_ratio`, or `length` and `diameter` in µm."""

    mass_fraction: float | None = None
    volume_fraction: float | None = None
    aspect_ratio: float | None = None
    length: float | None = None
    diameter: float | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value is not None}
        fractions = {name for name in given if name.endswith("fraction")}
        if len(fractions) != 1:
            raise InputError("give either mass_fraction or volume_fraction")
        if set(given) - fractions not in ({"aspect_ratio"}, {"length", "diameter"}):
            raise InputError("give either aspect_ratio, or length and diameter")
        for name, value in given.items():
            require_above(name, value)
            if name in fractions and value >= 1:
                raise InputError(f"{name} is {value:g}; it must be below 1, so write 0.3 or `30 %`")
        if self.slenderness < 1:
            raise InputError(
                f"the fibers are {self.slenderness:g} diameters long; give at least 1, with length "
                "and diameter in µm or each with its unit"
            )

    @property
    def slenderness(self) -> float:
        """The aspect ratio, whichever way it was given."""
        return self.aspect_ratio or (self.length or 0.0) / (self.diameter or 1.0)

    def by_volume(self, matrix_density: float | None, fiber_density: float | None) -> float:
        """The volume fraction. From the mass fraction w, it is w ρ_m / (w ρ_m + (1 − w) ρ_f)."""
        if self.mass_fraction is None:
            return self.volume_fraction or 0.0
        if matrix_density is None or fiber_density is None:
            raise InputError(
                "reinforcement.mass_fraction needs a `density` of the matrix and of the fiber; add "
                "them, or give volume_fraction"
            )
        fibers = self.mass_fraction * matrix_density
        return fibers / (fibers + (1 - self.mass_fraction) * fiber_density)
