"""Materials as YAML: `matrix` and `fiber`, or a list of `phases`."""

import warnings
from dataclasses import asdict, dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from fedmn.errors import InputError
from fedmn.formats.hardening_table import read_hardening, with_tables
from fedmn.formats.text.quantities import (
    RATIO,
    STRESS,
    Dimension,
    scaled,
    split_quantity,
    unit_factor,
)
from fedmn.formats.text.schema import place, suggestion, validate
from fedmn.formats.text.yaml_file import read_yaml
from fedmn.mechanics.hardening import Hardening, TableHardening
from fedmn.mechanics.laws import J2, Law, Material
from fedmn.mechanics.units import STRESS_KEYS, doubt_about_units, require_megapascals


@dataclass(frozen=True)
class _Entries:
    matrix: Any = None
    fiber: Any = None
    phases: list[Any] | None = None


def read_material(file: str | PathLike[str]) -> Material:
    """The material in a YAML file, in MPa. Warns of numbers without a unit that do not look so."""
    return parse_typed_material(_entries_in(Path(file)), file)


def read_material_in_megapascals(file: str | PathLike[str]) -> Material:
    """The same, for a result that depends on the unit: such numbers are refused."""
    material = parse_material(_entries_in(Path(file)), file)
    require_megapascals(material, file)
    return material


def make_material(**entries: Any) -> Material:
    """A material from the entries of a material file: `matrix` and `fiber`, or `phases`.

    A number is in MPa, or is a text with its unit, as in `{"E": "2.3 GPa", …}`.
    """
    return parse_typed_material(with_tables(entries, Path()), "the material")


def read_hardening_table(path: Path) -> TableHardening:
    """That in a CSV file, in MPa."""
    return _one_of(Hardening, "kind", {"kind": "table"} | read_hardening(path), path)[0]


def _entries_in(path: Path) -> Any:
    return with_tables(read_yaml(path), path.parent)


def parse_material(data: Any, source: object, *keys: str) -> Material:
    """`keys` lead to `data` in the file `source`."""
    entries = validate(_Entries, data, source, *keys)
    pair = {"matrix": entries.matrix, "fiber": entries.fiber}
    if entries.phases and not any(pair.values()):
        named = {f"phases.{i}": entry for i, entry in enumerate(entries.phases)}
    elif all(pair.values()) and entries.phases is None:
        named = pair
    else:
        raise InputError(
            f"{place(source, *keys)}: give `matrix` and `fiber`, or a list of `phases`"
        )
    laws, with_unit = [], set[tuple[int, str]]()
    for phase, (name, entry) in enumerate(named.items()):
        law, stated = _one_of(Law, "law", entry, source, *keys, name)
        if isinstance(law, J2):
            _require_plausible(law, stated, place(source, *keys, name))
        laws.append(law)
        with_unit.update((phase, key) for key in stated)
    return validate(Material, {"phases": laws, "with_unit": with_unit}, source, *keys)


def parse_typed_material(data: Any, source: object, *keys: str) -> Material:
    """With a warning of what may be meant, but is more likely a slip."""
    material = parse_material(data, source, *keys)
    if doubt := doubt_about_units(material):
        warnings.warn(f"{place(source, *keys)}: {doubt}", stacklevel=3)
    elif data.get("fiber") and (1, "E") not in material.with_unit:
        matrix, fiber = (getattr(law, "E", 0) for law in material.phases)
        if 0 < fiber < matrix:
            warnings.warn(
                f"{place(source, *keys)}: the fiber's E = {fiber:g} is below the matrix's "
                f"{matrix:g}; if it is not in MPa, write its unit",
                stacklevel=3,
            )
    return material


def _require_plausible(law: J2, with_unit: set[str], where: str) -> None:
    if law.yield_stress >= law.E:
        raise InputError(
            f"{where}: the yield stress {law.yield_stress:g} is not below E = {law.E:g}; give both "
            "in MPa, or each with its unit, as in `E: 2.3 GPa`"
        )
    if (last := _last_strain(law)) > 1 and "plastic_strain" not in with_unit:
        raise InputError(
            f"{where}: plastic_strain reaches {last:g}; strains are not in percent, so write 0.025 "
            "for 2.5 %, or give the unit %"
        )


def _last_strain(law: Law) -> float:
    is_table = isinstance(law, J2) and isinstance(law.hardening, TableHardening)
    return law.hardening.plastic_strain[-1] if is_table else 0.0  # type: ignore[union-attr]


def material_data(material: Material) -> dict[str, Any]:
    """What `parse_material` reads. Units are kept only where they decide what is doubted."""
    laws = [asdict(law, dict_factory=_plain) for law in material.phases]
    doubts = map(doubt_about_units, (material, Material(material.phases)))
    if material.with_unit and (any(doubts) or max(map(_last_strain, material.phases)) > 1):
        for phase, key in material.with_unit:
            owner = laws[phase] if key in laws[phase] else laws[phase]["hardening"]
            unit, value = _dimension(key).unit, owner[key]
            is_list = isinstance(value, list)
            owner[key] = [f"{x!r} {unit}" for x in value] if is_list else f"{value!r} {unit}"
    return {"matrix": laws[0], "fiber": laws[1]} if len(laws) == 2 else {"phases": laws}


def describe_law(law: Law) -> str:
    """One line, as a material file would have it."""
    return str(asdict(law, dict_factory=_plain)).replace("'", "")


def _plain(items: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = {key: list(value) if isinstance(value, tuple) else value for key, value in items}
    return dict(sorted(entries.items(), key=lambda item: item[0] not in ("law", "kind")))


def _one_of(union: Any, tag: str, data: Any, source: object, *keys: str) -> tuple[Any, set[str]]:
    """A law or a hardening, and the keys whose numbers had a unit."""
    kinds = {getattr(kind, tag): kind for kind in get_args(union)}
    if not isinstance(data, dict) or tag not in data:
        raise InputError(f"{place(source, *keys)}: needs the key `{tag}`: {', '.join(kinds)}")
    if (name := str(data[tag]).strip().lower()) not in kinds:
        raise InputError(f"{place(source, *keys, tag)}: is {name!r}; {suggestion(name, kinds)}")
    data, with_unit = data | {tag: name}, set[str]()
    for key in (field.name for field in fields(kinds[name]) if field.name != tag):
        if key == "hardening" and key in data:
            data[key], stated = _one_of(Hardening, "kind", data[key], source, *keys, key)
            with_unit |= stated
        elif (converted := _converted(data.get(key), source, *keys, key)) is not None:
            data[key] = converted
            with_unit.add(key)
    return validate(kinds[name], data, source, *keys), with_unit


def _dimension(key: str) -> Dimension:
    return STRESS if key in STRESS_KEYS else RATIO


def _converted(given: Any, source: object, *keys: str) -> float | list[float] | None:
    """A number or a list with units, in fedmn's own. None if it has no unit."""
    entries = given if isinstance(given, list | tuple) else [given]
    # One of pint's own quantities prints as a number with its unit, too.
    texts = [f"{entry:D}" if hasattr(entry, "magnitude") else str(entry) for entry in entries]
    if not any(quantities := [split_quantity(text) for text in texts]):
        return None
    values, where = [], place(source, *keys)
    for text, quantity in zip(texts, quantities, strict=True):
        number, unit = quantity or (text, "")
        value = validate(float, number, source, *keys)
        if value and not quantity:
            raise InputError(f"{where}: {text} has no unit, and others have; give each its unit")
        values.append(scaled(value, unit_factor(unit, _dimension(keys[-1]), where)))
    return values if entries is given else values[0]
