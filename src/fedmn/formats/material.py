"""Materials as YAML: `matrix` and `fiber`, or a list of `phases`."""

import warnings
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from fedmn.errors import InputError
from fedmn.formats.hardening_table import with_tables
from fedmn.formats.text.schema import place, suggestion, validate
from fedmn.formats.text.yaml_file import read_yaml
from fedmn.mechanics.hardening import Hardening, TableHardening
from fedmn.mechanics.laws import J2, Law, Material


@dataclass(frozen=True)
class _Entries:
    matrix: Any = None
    fiber: Any = None
    phases: list[Any] | None = None


def read_material(file: str | PathLike[str]) -> Material:
    """The material in a YAML file."""
    return parse_typed_material(with_tables(read_yaml(Path(file)), Path(file).parent), file)


def make_material(**entries: Any) -> Material:
    """A material from the entries of a material file: `matrix` and `fiber`, or `phases`."""
    return parse_material(with_tables(entries, Path()), "the material")


def parse_material(data: Any, source: object, *keys: str) -> Material:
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
    laws = tuple(_one_of(Law, "law", entry, source, *keys, key) for key, entry in named.items())
    for key, law in zip(named, laws, strict=True):
        if isinstance(law, J2):
            _require_units(law, place(source, *keys, key))
    return validate(Material, {"phases": laws}, source, *keys)


def parse_typed_material(data: Any, source: object, *keys: str) -> Material:
    """With a warning of what may be meant, but is more likely a slip."""
    material = parse_material(data, source, *keys)
    moduli = [getattr(law, "E", 0) for law in material.phases]
    if data.get("fiber") and 0 < moduli[1] < moduli[0] < 1000 * moduli[1]:
        warnings.warn(
            f"{place(source, *keys)}: the fiber's E = {moduli[1]:g} is below the matrix's "
            f"{moduli[0]:g}; if it is in GPa, give it in MPa",
            stacklevel=2,
        )
    return material


def _require_units(law: J2, where: str) -> None:
    if law.yield_stress >= law.E:
        raise InputError(
            f"{where}: the yield stress {law.yield_stress:g} is not below E = {law.E:g}; give both "
            "in MPa"
        )
    if isinstance(law.hardening, TableHardening) and (last := law.hardening.plastic_strain[-1]) > 1:
        raise InputError(
            f"{where}: plastic_strain reaches {last:g}; strains are not in percent, so write 0.025 "
            "for 2.5 %"
        )


def material_data(material: Material) -> dict[str, Any]:
    """What `parse_material` reads."""
    laws = [asdict(law, dict_factory=_plain) for law in material.phases]
    return {"matrix": laws[0], "fiber": laws[1]} if len(laws) == 2 else {"phases": laws}


def describe_law(law: Law) -> str:
    """One line, as a material file would have it."""
    return str(asdict(law, dict_factory=_plain)).replace("'", "")


def _plain(items: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = {key: list(value) if isinstance(value, tuple) else value for key, value in items}
    return dict(sorted(entries.items(), key=lambda item: item[0] not in ("law", "kind")))


def _one_of(union: Any, tag: str, data: Any, source: object, *keys: str) -> Any:
    kinds = {getattr(kind, tag): kind for kind in get_args(union)}
    if not isinstance(data, dict) or tag not in data:
        raise InputError(f"{place(source, *keys)}: needs the key `{tag}`: {', '.join(kinds)}")
    if (name := str(data[tag]).strip().lower()) not in kinds:
        raise InputError(f"{place(source, *keys, tag)}: is {name!r}; {suggestion(name, kinds)}")
    data = data | {tag: name}
    if kinds[name] is J2 and "hardening" in data:
        data["hardening"] = _one_of(
            Hardening, "kind", data["hardening"], source, *keys, "hardening"
        )
    return validate(kinds[name], data, source, *keys)
