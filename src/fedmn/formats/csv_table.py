"""Tables of numbers under a header, as spreadsheets and people write them."""

import csv
import re
from collections.abc import Collection
from math import isfinite
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.text import read_text
from fedmn.mechanics.mandel import Floats

_DELIMITERS = ",;\t| "
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/?[AV]\b|#+\s*[,;\t]\s*[-+.\d])")


def read_columns(path: Path, names: Collection[str]) -> dict[str, Floats]:
    """The columns that the file has, which must all be among `names`, in any letter case.

    The header is the first line that has two of the names. Rows that are empty or start with # are
    skipped. A comma inside a field is a decimal comma.
    """
    lines = enumerate(read_text(path).split("\n"), 1)
    rows = [(number, line) for number, line in lines if line.strip(_DELIMITERS + '"')]
    start, delimiter, header = _find_header(path, rows, names)
    for name in filter(None, header):
        place = f"{path}, line {rows[start][0]}"
        if name not in names:
            raise InputError(f"{place}: unknown column {name!r}; columns are {', '.join(names)}")
        if header.count(name) > 1:
            raise InputError(f"{place}: the column {name} comes twice; remove one")
    columns: dict[str, list[float]] = {name: [] for name in header if name}
    for number, line in rows[start + 1 :]:
        if line.lstrip().startswith("#") and not _SPREADSHEET_ERROR.match(line.lstrip()):
            continue
        fields = _split(line, delimiter)
        fields += [""] * (len(header) - len(fields))
        if any(text for at, text in enumerate(fields) if at >= len(header) or not header[at]):
            raise InputError(
                f"{path}, line {number}: has more values than the header has names; with decimal "
                "commas, separate the columns by semicolons"
            )
        for name, text in zip(header, fields, strict=False):
            if name:
                columns[name].append(_number(text, f"{path}, line {number}, column {name}"))
    if not all(columns.values()):
        raise InputError(f"{path}: has no rows below its header")
    return {name: np.array(values) for name, values in columns.items()}


def _find_header(
    path: Path, rows: list[tuple[int, str]], names: Collection[str]
) -> tuple[int, str, list[str]]:
    for start, (_, line) in enumerate(rows[:100]):
        for delimiter in _DELIMITERS:
            header = [field.lower() for field in _split(line.lstrip("# "), delimiter)]
            if sum(name in names for name in header) >= 2:
                return start, delimiter, header
    raise InputError(f"{path}: has no header; name the columns from {', '.join(names)}")


def _split(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == " " else line
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        fields = [line]
    return [field.strip() for field in fields]


def _number(text: str, place: str) -> float:
    plain = text.replace(",", ".")
    if not _NUMBER.fullmatch(plain) or not isfinite(
        value := float(plain.lower().replace("d", "e"))
    ):
        found = repr(text[:40]) if text else "an empty field"
        raise InputError(f"{place}: {found} is not a number; write it like 0.025 or 2.5e-2")
    return value
