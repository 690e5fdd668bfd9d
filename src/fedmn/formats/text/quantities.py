"""Numbers with units, as people write them. pint converts them, and is loaded only for that."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from fedmn.errors import InputError

_EXPONENT = r"(?:(?: ?(?:\^|\*\*) ?)?-?[1-4]|⁻?[¹²³])?"
_WORD = r"(?:[^\W\d¹²³]{1,24}|[%‰])"
# No arithmetic, which pint would evaluate.
_UNIT = re.compile(rf"{_WORD}{_EXPONENT}(?: ?[ /*·] ?{_WORD}{_EXPONENT}){{0,3}}")
_QUANTITY = re.compile(
    r"([+-]?[.,]?[0-9][0-9.,]*(?:[eEdD][+-]?[0-9]+)?)\s*([^\s0-9.,+-].*|(?<=\s)1 ?/.+)"
)
_DEGREE = re.compile(r"(?<![^\W\d])(?:[°º] ?|deg[ _]?)?([ckf])(?![^\W\d¹])", re.IGNORECASE)
_SCALES = {"c": (1.0, 0.0), "k": (1.0, -273.15), "f": (5 / 9, -160 / 9)}  # to °C

_USUAL = "Pa kPa MPa GPa psi ksi Msi bar N kN MN lbf kgf m cm mm µm um nm in inch ft s ms min h %"
_SPELLINGS = {word.lower(): word for word in _USUAL.split()} | {
    "sec": "s",
    "μm": "µm",
    "percent": "%",
    "pct": "%",
    "‰": "mm/m",
    "µε": "µm/m",
    "με": "µm/m",
    "microstrain": "µm/m",
    "strain": "mm/mm",
}
"""These are known in any letter case."""


@dataclass(frozen=True)
class Dimension:
    """What a number measures, with the `unit` that fedmn has for it and some `others`."""

    name: str
    unit: str
    others: str


STRESS = Dimension("stress", "MPa", "MPa, GPa, Pa or psi")
RATIO = Dimension("ratio", "mm/mm", "% or mm/mm")
LENGTH = Dimension("length", "mm", "mm, m or in")
TIME = Dimension("time", "s", "s, ms or min")
FIBER_LENGTH = Dimension("length", "µm", "µm or mm")
DENSITY = Dimension("density", "g/cm^3", "g/cm³ or kg/m³")
EXPANSION = Dimension("thermal expansion", "1/K", "1/K, ppm/K or µm/m/K")


def split_quantity(text: str) -> tuple[str, str] | None:
    """("2.3", "GPa") for `2.3 GPa`, `2.3GPa` or `2.3 [GPa]`. None without a number or a unit."""
    found = _QUANTITY.fullmatch(text.strip()) if len(text) < 100 else None
    if found is None or re.fullmatch(r"[eEdD][+-]?[0-9]*", found[2]):
        return None
    return found[1], bare_unit(found[2])


def bare_unit(text: str) -> str:
    """Without its brackets."""
    bare = text.strip().strip("[](){}").strip()
    return bare + ")" * (bare.count("(") > bare.count(")"))


def is_usual_unit(text: str) -> bool:
    """Whether it is made of the units that tables usually have. That needs no pint."""
    if re.fullmatch(r"[°º] ?[CF]|deg[CF]|K", text):
        return True
    words = re.findall(_WORD, text)
    return bool(_UNIT.fullmatch(text)) and all(word.lower() in _SPELLINGS for word in words)


def unit_factor(unit: str, dimension: Dimension, place: str) -> float:
    """How many of the `dimension`'s own unit make one `unit`, which stands at `place` in a file."""
    if unit in ("", "-", "1"):
        return 1.0
    if unit == "mPa":
        raise InputError(f"{place}: mPa is a thousandth of a pascal; write MPa")
    remedy = f"write one such as {dimension.others}"
    if dimension is EXPANSION:
        return _expansion_factor(unit, place)
    # A reciprocal, as in 1/s.
    if not _UNIT.fullmatch(re.sub(r"^1 ?/ ?", "", unit)):
        raise InputError(f"{place}: {unit[:40]!r} is no unit; {remedy}")
    spelled = re.sub(_WORD, lambda word: _SPELLINGS.get(word[0].lower(), word[0]), unit)
    if spelled == dimension.unit:
        return 1.0
    try:
        factor = _factor(re.sub(r"(?<=[^\W\d])(?=-?\d)", "**", spelled), dimension.unit)
    except (AttributeError, TypeError, ValueError):  # pint's errors derive from these
        raise InputError(f"{place}: {unit!r} is no unit of a {dimension.name}; {remedy}") from None
    return factor


def celsius_scale(unit: str, place: str) -> tuple[float, float]:
    """The factor and the offset that turn a temperature in this `unit` into °C."""
    name = {"": "c", "℃": "c", "celsius": "c", "kelvin": "k", "fahrenheit": "f"}.get(unit.lower())
    if found := _DEGREE.fullmatch(name or unit):
        return _SCALES[found[1].lower()]
    raise InputError(f"{place}: {unit[:40]!r} is no unit of a temperature; write °C, K or °F")


def _expansion_factor(unit: str, place: str) -> float:
    """A ratio per degree, as in 1/K, K⁻¹, ppm/°C or µm/(m·K). pint takes °C for a temperature."""
    plain = re.sub(r"[()]", "", unit).replace("℃", "°C").strip()
    if degrees := list(_DEGREE.finditer(plain)):
        ratio, after = plain[: degrees[-1].start()], plain[degrees[-1].end() :]
        is_reciprocal = bool(re.fullmatch(r"(\^|\*\*)?-1|⁻¹", after))
        if is_reciprocal or (not after and "/" in ratio):
            per_degree = unit_factor(ratio.rstrip(" /*·"), RATIO, place)
            return per_degree / _SCALES[degrees[-1][1].lower()][0]
    raise InputError(
        f"{place}: {unit[:40]!r} is no unit of a thermal expansion; write one such as "
        f"{EXPANSION.others}"
    )


def scaled(value: float, factor: float) -> float:
    """Their product, without the last bit's rounding: 2.1 GPa is the same material as 2100."""
    return value if factor == 1 else float(f"{value * factor:.15g}")


@cache
def _factor(unit: str, target: str) -> float:
    return float(f"{_registry().Quantity(1.0, unit).m_as(target):.15g}")


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("Msi = 1e6 * psi")
    return registry
