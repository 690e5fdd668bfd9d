"""Constants that depend on the temperature, which is in °C."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fedmn.bounds import require_above
from fedmn.errors import InputError

Data = TypeVar("Data")

ROOM_TEMPERATURE = 23.0
"""It holds wherever no temperature is given."""

ABSOLUTE_ZERO = -273.15

LOGARITHMIC = {"logarithmic": True}
"""The metadata of a field whose table is linear in the logarithm of its values."""


@dataclass(frozen=True)
class TemperatureTable:
    """Linear between the `values` at rising `temperatures`, and constant outside of them."""

    temperatures: tuple[float, ...]
    values: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.temperatures) != len(self.values) or len(self.values) == 0:
            raise InputError("a table over temperature needs one value for each temperature")
        require_above("the lowest temperature", self.temperatures[0], ABSOLUTE_ZERO)
        for before, after in pairwise(self.temperatures):
            require_above(f"the temperature after {before:g}", after, before)

    def __bool__(self) -> bool:
        """As for a number: whether it is not zero everywhere."""
        return any(self.values)


Constant = float | TemperatureTable


def value_at(constant: Constant, temperature: float = ROOM_TEMPERATURE) -> float:
    if not isinstance(constant, TemperatureTable):
        return constant
    return float(np.interp(temperature, constant.temperatures, constant.values))


def at_temperature(data: Data, temperature: float) -> Data:
    """A law, a material or a part of one, with each table replaced by its value there."""

    def held(item: Any, logarithmic: bool = False) -> Any:
        if isinstance(item, TemperatureTable):
            if logarithmic:
                return float(np.exp(np.interp(temperature, item.temperatures, np.log(item.values))))
            return value_at(item, temperature)
        if isinstance(item, tuple):
            return tuple(map(held, item))
        if is_dataclass(item) and not isinstance(item, type):
            entries = {
                each.name: held(getattr(item, each.name), "logarithmic" in each.metadata)
                for each in fields(item)
            }
            return replace(item, **entries)
        return item

    return held(data)


def tables_in(data: Any, *keys: str) -> Iterator[tuple[str, TemperatureTable]]:
    """The tables within a law or a part of one, under names such as `hardening.sigma_0`."""
    if isinstance(data, TemperatureTable):
        yield ".".join(keys), data
    elif isinstance(data, tuple):
        for number, item in enumerate(data):
            yield from tables_in(item, *keys, str(number))
    elif is_dataclass(data):
        for each in fields(data):
            yield from tables_in(getattr(data, each.name), *keys, each.name)


def corners(data: Any) -> Iterator[tuple[float, str]]:
    """Each temperature in the tables within `data`, with words for it in a message.

    A linear condition on constants holds everywhere if it holds at these.
    """
    found = sorted({each for _, table in tables_in(data) for each in table.temperatures})
    yield from [(each, f" at {each:g} °C") for each in found] or [(ROOM_TEMPERATURE, "")]


def require_always_above(
    name: str, value: Constant, limit: Constant = 0.0, *, or_equal: bool = False
) -> None:
    """Refuse a constant that is not finite and above `limit` at every temperature."""
    for temperature, there in corners((value, limit)):
        given, least = value_at(value, temperature), value_at(limit, temperature)
        require_above(name + there, given, least, or_equal=or_equal)


def require_temperatures(temperatures: ArrayLike) -> None:
    if not ABSOLUTE_ZERO < np.min(temperatures) <= np.max(temperatures) < np.inf:
        raise InputError(f"temperatures must be finite and above {ABSOLUTE_ZERO} °C")


def native_tables(*constants: Constant) -> list[float]:
    """As the C++ core reads them: of each the length, the temperatures and the values."""
    numbers: list[float] = []
    for each in constants:
        if isinstance(each, TemperatureTable):
            numbers += [len(each.values), *each.temperatures, *each.values]
        else:
            numbers += [1, ROOM_TEMPERATURE, each]
    return numbers
