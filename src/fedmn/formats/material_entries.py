"""The parts of a material from the entries of its file, and back: units, and tables over T."""

from collections.abc import Set
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any, get_args

from fedmn.errors import InputError
from fedmn.formats.text.quantities import (
    DENSITY,
    EXPANSION,
    FIBER_LENGTH,
    RATIO,
    STRESS,
    TIME,
    Dimension,
    celsius_scale,
    scaled,
    split_quantity,
    unit_factor,
)
from fedmn.formats.text.schema import place, suggestion, validate
from fedmn.mechanics.hardening import Hardening
from fedmn.mechanics.temperature import Constant, TemperatureTable
from fedmn.mechanics.units import STRESS_KEYS
from fedmn.mechanics.viscosity import Overstress, PronyTerm

_TAGS = ("law", "kind")
_DIMENSIONS = dict.fromkeys(STRESS_KEYS, STRESS) | {
    "time": TIME,
    "density": DENSITY,
    "expansion": EXPANSION,
    "length": FIBER_LENGTH,
    "diameter": FIBER_LENGTH,
}


def parse_entries(kind: Any, data: Any, source: object, *keys: str) -> tuple[Any, set[str]]:
    """A dataclass of this `kind`, or one of a union; and the keys whose numbers had a unit.

    `keys` lead to `data` in the file `source`.
    """
    if get_args(kind):
        kind = _chosen(kind, data, source, *keys)
    elif not isinstance(data, dict):
        raise InputError(f"{place(source, *keys)}: must hold entries of the form `key: value`")
    known = {field.name: field for field in fields(kind)}
    for key in data:
        if key not in known:
            remedy = suggestion(key, known)
            if key in ("compression_ratio", "overstress", "relaxation") and "law" in known:
                remedy = "it needs `law: polymer`"
            raise InputError(f"{place(source, *keys, str(key))}: unknown key; {remedy}")
    values, with_unit = {}, set[str]()
    for key, field in known.items():
        if key in data and key not in _TAGS and not (data[key] is None and field.default is None):
            values[key], stated = _parse_field(field, data[key], source, *keys, key)
            with_unit |= stated
        elif field.default is MISSING:
            raise InputError(f"{place(source, *keys, key)}: is missing; add it")
    return _built(kind, place(source, *keys), **values), with_unit


def entries_of(part: Any, with_unit: Set[str] = frozenset(), key: str = "") -> Any:
    """What `parse_entries` reads. Only the keys `with_unit` get theirs."""
    if isinstance(part, TemperatureTable):
        rows = zip(part.temperatures, entries_of(part.values, with_unit, key), strict=True)
        return {int(at) if at == int(at) else float(at): value for at, value in rows}
    if isinstance(part, tuple | list):
        return [entries_of(entry, with_unit, key) for entry in part]
    if is_dataclass(part):
        prefix = "overstress." * isinstance(part, Overstress)
        ordered = sorted(fields(part), key=lambda field: (field.name not in _TAGS, field.kw_only))
        return {
            field.name: entries_of(value, with_unit, prefix + field.name)
            for field in ordered
            if (value := getattr(part, field.name)) != field.default or field.name in _TAGS
        }
    part = float(part) if isinstance(part, float) else part  # NumPy's are no plain data
    return f"{part!r} {_dimension(key.rpartition('.')[2]).unit}" if key in with_unit else part


def _chosen(union: Any, data: Any, source: object, *keys: str) -> Any:
    tag = next(tag for tag in _TAGS if hasattr(get_args(union)[0], tag))
    kinds = {getattr(kind, tag): kind for kind in get_args(union)}
    if not isinstance(data, dict) or tag not in data:
        raise InputError(f"{place(source, *keys)}: needs the key `{tag}`: {', '.join(kinds)}")
    if (name := str(data[tag]).strip().lower()) not in kinds:
        raise InputError(f"{place(source, *keys, tag)}: is {name!r}; {suggestion(name, kinds)}")
    return kinds[name]


def _built(kind: Any, where: str, **values: Any) -> Any:
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _parse_field(field: Field[Any], given: Any, source: object, *keys: str) -> tuple[Any, set[str]]:
    if field.name == "hardening":
        return parse_entries(Hardening, given, source, *keys)
    if field.name == "overstress":
        overstress, stated = parse_entries(Overstress, given, source, *keys)
        return overstress, {f"overstress.{key}" for key in stated}
    if field.name == "relaxation":
        terms = [given] if isinstance(given, dict) else validate(list, given, source, *keys)
        parsed = [
            parse_entries(PronyTerm, term, source, *keys, str(number))[0]
            for number, term in enumerate(terms)
        ]
        return tuple(parsed), set()
    numbers = _Numbers(source, keys)
    value: Any
    if field.type == tuple[Constant, ...]:
        value = numbers.constants(given)
    elif field.type == tuple[float, ...]:
        value = tuple(numbers.number(entry, str(at)) for at, entry in enumerate(numbers.row(given)))
    else:
        takes_table = TemperatureTable in get_args(field.type)
        value = numbers.constant(given) if takes_table else numbers.number(given)
    return value, {field.name} if numbers.have_units() else set()


def _dimension(key: str) -> Dimension:
    return _DIMENSIONS.get(key, RATIO)


class _Numbers:
    """Reads those under one key, in fedmn's own unit. Either all have a unit, or none."""

    def __init__(self, source: object, keys: tuple[str, ...]) -> None:
        self._source, self._keys, self._where = source, keys, place(source, *keys)
        self._has_unit = False
        self._bare: list[str] = []

    def have_units(self) -> bool:
        if self._has_unit and self._bare:
            raise InputError(
                f"{self._where}: {self._bare[0]} has no unit, and others have; give each its unit"
            )
        return self._has_unit

    def number(self, given: Any, *within: str) -> float:
        # One of pint's own quantities prints as a number with its unit, too.
        text = f"{given:D}" if hasattr(given, "magnitude") else str(given)
        number, unit = split_quantity(text) or (given, None)
        value = validate(float, number, self._source, *self._keys, *within)
        if unit is None:
            self._bare += [text] * bool(value)
            return value
        self._has_unit = True
        return scaled(value, unit_factor(unit, _dimension(self._keys[-1]), self._where))

    def constant(self, given: Any, *within: str) -> Constant:
        """A number, or a mapping from temperatures to numbers."""
        if not isinstance(given, dict):
            return self.number(given, *within)
        rows = sorted(
            (self._temperature(key), self.number(value, *within, str(key)))
            for key, value in given.items()
        )
        temperatures, values = (tuple(row[column] for row in rows) for column in (0, 1))
        return _built(TemperatureTable, self._where, temperatures=temperatures, values=values)

    def constants(self, given: Any) -> tuple[Constant, ...]:
        """A list of constants, or a mapping from temperatures to lists of one length."""
        if isinstance(given, dict):
            rows = [self.row(row) for row in given.values()]
            if len({len(row) for row in rows}) != 1:
                raise InputError(f"{self._where}: give each temperature a list of the same length")
            given = [dict(zip(given, column, strict=True)) for column in zip(*rows, strict=True)]
        return tuple(self.constant(entry, str(at)) for at, entry in enumerate(self.row(given)))

    def row(self, given: Any) -> list[Any]:
        return validate(list, given, self._source, *self._keys)

    def _temperature(self, key: Any) -> float:
        number, unit = split_quantity(str(key)) or (key, "")
        try:
            value = validate(float, number, self._source)
        except InputError:
            raise InputError(
                f"{self._where}: {str(key)[:40]!r} is no temperature; give a number, or a table "
                "such as {23: 2800, 80: 900}"
            ) from None
        factor, offset = celsius_scale(unit, self._where)
        return round(value * factor + offset, 10)
