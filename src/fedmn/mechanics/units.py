"""The systems of units of a deck or a UMAT. Materials are in MPa until they are converted."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Literal

from fedmn.errors import InputError
from fedmn.mechanics.hardening import TableHardening
from fedmn.mechanics.laws import Material, Plastic, Void
from fedmn.mechanics.temperature import ROOM_TEMPERATURE, TemperatureTable, at_temperature

UnitName = Literal["mm-MPa", "mm-GPa", "m-Pa", "in-psi"]


@dataclass(frozen=True)
class UnitSystem:
    """Consistent units of length, force and stress.

    `length`, `force` and `stress` are their printable names. One unit of length is `millimeters`
    mm, and one unit of stress is `megapascals` MPa.
    """

    name: UnitName
    length: str
    force: str
    stress: str
    millimeters: float
    megapascals: float

    @property
    def grams_per_cm3(self) -> float:
        """One unit of density, where time is in seconds."""
        return 1e9 * self.megapascals / self.millimeters**2


_POUND_FORCE = 4.4482216152605  # in N, by definition

UNITS: dict[str, UnitSystem] = {
    system.name: system
    for system in (
        UnitSystem("mm-MPa", "mm", "N", "MPa", 1.0, 1.0),
        UnitSystem("mm-GPa", "mm", "kN", "GPa", 1.0, 1e3),
        UnitSystem("m-Pa", "m", "N", "Pa", 1e3, 1e-6),
        UnitSystem("in-psi", "in", "lbf", "psi", 25.4, _POUND_FORCE / 25.4**2),
    )
}

STRESS_KEYS = frozenset(
    {"E", "sigma_0", "sigma_inf", "k", "k_0", "k_inf", "stress", "fiber_stress"}
)
"""The constants of a material that are stresses."""

# What solids have, in MPa. No fiber is softer than the first, which no modulus in GPa reaches.
_SOFTEST_FIBER = 1300.0
_SOFTEST_MATRIX = 20.0
_STIFFEST_SOLID = 2e6
_SMALLEST_YIELD_STRAIN = 1e-4


def unit_system(units: UnitSystem | str) -> UnitSystem:
    """The system of that name, in any letter case."""
    if isinstance(units, UnitSystem):
        return units
    for name, system in UNITS.items():
        if name.lower() == str(units).lower():
            return system
    raise InputError(f"units is {units!r}; choose from {', '.join(UNITS)}")


def convert_material(material: Material, units: UnitSystem | str) -> Material:
    """The `material`, which is in MPa, with its stresses and moduli in the given `units`.

    Times stay in seconds, temperatures in °C and densities in g/cm³.
    """
    megapascals = unit_system(units).megapascals

    def converted(data: Any, key: str = "") -> Any:
        if isinstance(data, TemperatureTable):
            return replace(data, values=converted(data.values, key))
        if isinstance(data, tuple | list):
            return tuple(converted(entry, key) for entry in data)
        if is_dataclass(data) and not isinstance(data, type):
            names = [field.name for field in fields(data)]
            return replace(data, **{name: converted(getattr(data, name), name) for name in names})
        return data / megapascals if key in STRESS_KEYS and data is not None else data

    return converted(material)


def require_megapascals(material: Material, source: object) -> None:
    """Refuse phases that look like GPa or Pa. `source` names their file in the message."""
    if doubt := doubt_about_units(material):
        raise InputError(f"{source}: {doubt}")


def doubt_about_units(material: Material) -> str | None:
    """Which numbers do not look like MPa, and the remedy. One that had its unit is believed."""
    suspects = [entry for entry in _suspects(material) if entry[:2] not in material.with_unit]
    if not suspects:
        return None
    pair = len(material.phases) == 2
    found = [
        f"{('matrix', 'fiber')[phase] if pair else f'phases.{phase}'}.{key} = {value:g} looks "
        f"like {unit}"
        for phase, key, value, unit in suspects
    ]
    _, key, value, unit = suspects[0]
    given = f"[{value:g} {unit}, …]" if key == "stress" else f"{value:g} {unit}"
    example = f"`{key.rpartition('.')[2]}: {given}`"
    return (
        f"{', '.join(found)}, but a number without a unit is in MPa; write the unit of each "
        f"stress and modulus, as in {example}, or MPa where that is meant"
    )


def _suspects(material: Material) -> Iterator[tuple[int, str, float, str]]:
    """Phase, key, value and likely unit."""
    laws: Any = at_temperature(material.phases, ROOM_TEMPERATURE)
    solids = {i: law for i, law in enumerate(laws) if not isinstance(law, Void)}
    stiffest = max(law.E for law in solids.values())
    for phase, law in solids.items():
        is_fiber = phase == 1 and len(material.phases) == 2
        # Beside a pore, the stiffest phase is a matrix.
        is_soft = stiffest < _SOFTEST_FIBER and len(solids) > 1
        modulus, unit = law.E, None
        if modulus > _STIFFEST_SOLID:
            unit = "Pa" if stiffest > 1e8 else "psi"
        elif is_soft or modulus < (_SOFTEST_FIBER if is_fiber else _SOFTEST_MATRIX):
            unit = "GPa"
        if unit:
            yield phase, "E", modulus, unit
        if isinstance(law, Plastic):
            if unit and (phase, "E") not in material.with_unit:
                modulus *= {system.stress: system.megapascals for system in UNITS.values()}[unit]
            stated = {key for own, key in material.with_unit if own == phase}
            yield from ((phase, *entry) for entry in _suspect_hardening(law, modulus, stated))


def _suspect_hardening(
    law: Any, modulus: float, stated: set[str]
) -> Iterator[tuple[str, float, str]]:
    """Key, value and likely unit, beside Young's `modulus` in MPa. Those `stated` had a unit."""
    hardening, viscous = law.hardening, getattr(law, "overstress", None)
    is_power = hardening.kind == "power"
    first = "stress" if isinstance(hardening, TableHardening) else "sigma_0"
    # A power law may start near zero, as that of Ramberg and Osgood does.
    rise = hardening.k * 0.002**hardening.m if is_power else 0.0
    if viscous:
        rise += viscous.stress
        if viscous.stress > 1e4 * modulus and viscous.exponent > 2:
            yield "overstress.stress", viscous.stress, "Pa"
    is_low = law.yield_stress + rise < _SMALLEST_YIELD_STRAIN * modulus
    if is_low:
        yield first, law.yield_stress, "GPa"
    elif law.yield_stress > modulus:
        yield first, law.yield_stress, "Pa"
    for key in ("sigma_inf", "k", "k_0", "k_inf"):
        if (value := getattr(hardening, key, 0.0)) > 1000 * modulus:
            yield key, value, "Pa"
        # Little hardening is plausible, unless the yield stress beside it is not plainly in MPa.
        elif key in ("k", "k_inf") and 0 < value < 1e-3 * modulus and (is_low or first in stated):
            yield key, value, "GPa"
    if hardening.kind == "exponential":
        # It would saturate only past a plastic strain of 1.
        span = hardening.sigma_inf - hardening.sigma_0
        if hardening.k_inf < hardening.k_0 < span < modulus:
            yield "k_0", hardening.k_0, "GPa"
