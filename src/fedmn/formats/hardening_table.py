"""A hardening curve as CSV: the yield stress against the plastic strain."""

import re
from pathlib import Path
from typing import Any

from fedmn.errors import InputError
from fedmn.formats.text.csv_table import CsvTable

_COLUMNS = {
    "plastic_strain": re.compile(r"(true[ _])?plastic[ _]strain\s*([(\[](-|%)?[)\]])?"),
    "stress": re.compile(r"(true[ _]|yield[ _])?stress\s*([(\[]mpa[)\]])?"),
}
_ADVICE = "name the columns plastic_strain and stress, in MPa"


def with_tables(data: Any, folder: Path) -> Any:
    """A material's entries, with each hardening's `file` replaced by its two lists."""
    if isinstance(data, list):
        return [with_tables(entry, folder) for entry in data]
    if not isinstance(data, dict):
        return data
    if isinstance(name := data.get("file"), str):
        rest = {key: value for key, value in data.items() if key != "file"}
        return {"kind": "table"} | rest | read_hardening(folder / Path(name).expanduser())
    return {key: with_tables(value, folder) for key, value in data.items()}


def read_hardening(path: Path) -> dict[str, list[float]]:
    """A header that says [%] is believed."""
    table = CsvTable(path, lambda name: any(c.fullmatch(name) for c in _COLUMNS.values()), _ADVICE)
    found = [list(filter(column.fullmatch, table.header)) for column in _COLUMNS.values()]
    if any(len(names) != 1 for names in found):
        raise InputError(f"{table.place}: {_ADVICE}, each once")
    columns = table.columns([names[0] for names in found])
    return {
        key: (values / (100 if "%" in name else 1)).tolist()
        for key, (name, values) in zip(_COLUMNS, columns.items(), strict=True)
    }
