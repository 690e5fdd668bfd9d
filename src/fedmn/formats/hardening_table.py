"""A hardening curve as CSV: the yield stress against the plastic strain."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from fedmn.errors import InputError
from fedmn.formats.text.csv_table import CsvTable
from fedmn.formats.text.quantities import RATIO, STRESS

_COLUMNS = {
    "plastic_strain": re.compile(r"(true[ _])?plastic[ _]strain"),
    "stress": re.compile(r"(true[ _]|yield[ _])?stress"),
}
_DIMENSIONS = {"plastic_strain": RATIO, "stress": STRESS}
_ADVICE = "name the columns plastic_strain and stress"


def with_tables(data: Any, folder: Path) -> Any:
    """A material's entries, with each hardening's `file` replaced by its two lists."""
    if isinstance(data, list):
        return [with_tables(entry, folder) for entry in data]
    if not isinstance(data, dict):
        return data
    if isinstance(name := data.get("file"), str):
        rest = {key: value for key, value in data.items() if key != "file"}
        path = folder / Path(name).expanduser()
        if twice := [key for key in _COLUMNS if key in rest]:
            raise InputError(f"{path}: its hardening also has the key `{twice[0]}`; remove one")
        return {"kind": "table"} | rest | read_hardening(path)
    return {
        key: value if key == "calibration" else with_tables(value, folder)
        for key, value in data.items()
    }


def is_hardening_table(path: Path) -> bool:
    with suppress(InputError):
        return bool(CsvTable(path, _is_column, _ADVICE))
    return False


def _is_column(name: str) -> bool:
    return any(column.fullmatch(name) for column in _COLUMNS.values())


def read_hardening(path: Path) -> dict[str, list[Any]]:
    """The lists of a material file. Values keep their unit, where the table states one."""
    table = CsvTable(path, _is_column, _ADVICE)
    found = [list(filter(column.fullmatch, table.header)) for column in _COLUMNS.values()]
    if any(len(names) != 1 for names in found):
        raise InputError(f"{table.place}: {_ADVICE}, each once")
    names = {key: matches[0] for key, matches in zip(_COLUMNS, found, strict=True)}
    columns = table.columns({name: _DIMENSIONS[key] for key, name in names.items()})
    return {
        key: [
            f"{value:.15g} {_DIMENSIONS[key].unit}" if table.has_unit(name) else value
            for value in columns[name].tolist()
        ]
        for key, name in names.items()
    }
