"""Dataclasses from the mappings in a file, with one clear message for the first fault."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import fields, is_dataclass
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeVar, cast, get_args, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from fedmn.errors import InputError

Data = TypeVar("Data")

_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")


def validate(kind: type[Data], data: Any, source: object, *keys: str) -> Data:
    """`keys` lead to `data` in the file `source`."""
    try:
        checked = _adapter(cast(Hashable, kind)).validate_python([data])[0]
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: "unexpected" not in fault["type"])
    else:
        _refuse_switches(data, checked, source, *keys)
        return checked
    if any(mended := [_as_meant(fault) for fault in faults]):
        for fault, value in zip(faults, mended, strict=True):
            data = _with(data, fault["loc"][1:], value) if value else data
        return validate(kind, data, source, *keys)
    fault, path = faults[0], [str(key) for key in faults[0]["loc"][1:]]
    if "unexpected" in fault["type"]:
        message = f"unknown key; {suggestion(path[-1], _keys(kind, path[:-1]))}"
    elif fault["type"] == "missing":
        message = "is missing; add it"
    elif fault["type"] == "value_error":
        message = str(fault["ctx"]["error"])
    elif fault["type"] == "dataclass_type":
        message = "must hold entries of the form `key: value`"
    elif fault["type"] == "float_parsing" and _THOUSANDS.fullmatch(fault["input"]):
        message = f"is {fault['input']}, whose comma may mark thousands or decimals; use a point"
    else:
        message = f"is {repr(fault['input'])[:60]}; {fault['msg'].replace('Input', 'it', 1)}"
    raise InputError(f"{place(source, *keys, *path)}: {message}")


def _refuse_switches(given: Any, checked: Any, source: object, *keys: str) -> None:
    """pydantic takes `yes` and `off` for the numbers 1 and 0."""
    if isinstance(given, bool) and not isinstance(checked, bool):
        raise InputError(f"{place(source, *keys)}: is {str(given).lower()}; it should be a number")
    if given is checked:
        return
    if isinstance(given, dict):
        for key, value in given.items():
            own = checked.get(key, value) if isinstance(checked, dict) else getattr(checked, key)
            _refuse_switches(value, own, source, *keys, str(key))
    elif isinstance(given, list | tuple):
        for at, (value, own) in enumerate(zip(given, checked, strict=False)):
            _refuse_switches(value, own, source, *keys, str(at))


def _as_meant(fault: Any) -> str | None:
    """A choice in another letter case, or a number with a decimal comma, in the accepted form."""
    if not isinstance(text := fault["input"], str) or fault["loc"][-1] == "[key]":
        return None
    if fault["type"] == "literal_error" and repr(text.lower()) in fault["ctx"]["expected"]:
        return text.lower()
    is_decimal = _DECIMAL_COMMA.fullmatch(text) and not _THOUSANDS.fullmatch(text)
    return text.replace(",", ".") if fault["type"] == "float_parsing" and is_decimal else None


def _with(data: Any, path: tuple[Any, ...], value: Any) -> Any:
    if not path:
        return value
    changed: Any = dict(data) if isinstance(data, dict) else list(data)
    changed[path[0]] = _with(data[path[0]], path[1:], value)
    return changed


def _keys(owner: Any, path: list[str]) -> list[str]:
    """Those of the dataclass that a path leads to, which may be optional or in a list."""
    for key in (key for key in path if not key.isdecimal()):
        hint = get_type_hints(owner).get(key)
        if (owner := next(filter(is_dataclass, (hint, *get_args(hint))), None)) is None:
            return []
    return [field.name for field in fields(owner)]


def place(source: object, *keys: str) -> str:
    return f"{source}: {'.'.join(keys)}" if keys else str(source)


def suggestion(given: object, known: Iterable[str]) -> str:
    names = {name.lower(): name for name in known}
    close = get_close_matches(str(given).lower(), names, n=1)
    return (
        f"did you mean {names[close[0]]!r}?"
        if close
        else f"choose from {', '.join(names.values())}"
    )


@cache
def _adapter(kind: Any) -> TypeAdapter:
    # Inside a list, because a dataclass at the top would take no configuration.
    return TypeAdapter(list[kind], config=ConfigDict(extra="forbid"))
