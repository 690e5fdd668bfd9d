"""A material's constants by their names, such as `matrix.hardening.sigma_0`."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from fedmn.mechanics.hardening import ExponentialHardening
from fedmn.mechanics.laws import Material
from fedmn.mechanics.temperature import Constant, TemperatureTable, corners, value_at


def constants_of(material: Material) -> dict[str, Constant]:
    """Those of the phases and of failure, and a compound's `aspect_ratio` and `fiber_fraction`."""
    parts = material.named_phases() | {"failure": material.failure}
    found = {name: value for key, part in parts.items() for name, value in _within(part, key)}
    geometry = {"fiber_fraction": material.fiber_fraction, "aspect_ratio": material.aspect_ratio}
    return found | {name: value for name, value in geometry.items() if value}


def with_constants(material: Material, values: Mapping[str, Any]) -> Material:
    """With these in place of its own. It keeps its fraction by mass, unless that is among them."""
    phases = [_with(law, _under(values, key)) for key, law in material.named_phases().items()]
    geometry = material.reinforcement
    if geometry and "aspect_ratio" in values:
        geometry = replace(
            geometry, aspect_ratio=values["aspect_ratio"], length=None, diameter=None
        )
    if geometry and "fiber_fraction" in values:
        geometry = replace(geometry, volume_fraction=values["fiber_fraction"], mass_fraction=None)
    return replace(material, phases=tuple(phases), reinforcement=geometry)


def is_under(name: str, group: str) -> bool:
    """Whether a name is this group's own, or that of one of its members."""
    return f"{name}.".lower().startswith(f"{group}.".lower())


def over_temperature(values: Mapping[float, float]) -> Constant:
    """A table, or a number if there is one temperature."""
    temperatures = tuple(sorted(values))
    table = TemperatureTable(temperatures, tuple(values[at] for at in temperatures))
    return table if len(values) > 1 else table.values[0]


def _within(part: Any, name: str) -> Iterator[tuple[str, Constant]]:
    if isinstance(part, float | int | TemperatureTable):
        yield name, part
    elif is_dataclass(part):
        for each in fields(part):
            yield from _within(getattr(part, each.name), f"{name}.{each.name}")
    elif isinstance(part, tuple) and all(is_dataclass(term) for term in part):
        for number, term in enumerate(part):
            yield from _within(term, f"{name}.{number}")


def _under(values: Mapping[str, Any], key: str) -> dict[str, Any]:
    return {name[len(key) + 1 :]: value for name, value in values.items() if is_under(name, key)}


def _with(part: Any, values: Mapping[str, Any]) -> Any:
    """All at once, since a part checks its constants against each other."""
    if "" in values or not values:
        return values.get("", part)
    if isinstance(part, tuple):
        return tuple(_with(term, _under(values, str(at))) for at, term in enumerate(part))
    entries = {key: _with(own, _under(values, key)) for key, own in vars(part).items()}
    if isinstance(part, ExponentialHardening):
        for low, high in (("sigma_0", "sigma_inf"), ("k_inf", "k_0")):
            pair = entries[low], entries[high]
            name, bound = (low, min) if low in values else (high, max)
            ordered = {at: bound(value_at(each, at) for each in pair) for at, _ in corners(pair)}
            if any(value != value_at(entries[name], at) for at, value in ordered.items()):
                entries[name] = over_temperature(ordered)
    return type(part)(**entries)
