"""Tables of numbers under a header, as spreadsheets and people write them."""

import csv
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from itertools import product
from math import isfinite
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.formats.store.files import write_text
from fedmn.formats.text.decoding import read_text
from fedmn.mechanics.mandel import Floats

_DELIMITERS = ",;\t| "
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/?[AV]\b|#+\s*[,;\t]\s*[-+.\d])")


class CsvTable:
    """The header is the first line with two fields that `is_name` takes, which are in lower case.

    Rows that are empty or start with # are skipped. A comma inside a field is a decimal comma.
    """

    def __init__(self, path: Path, is_name: Callable[[str], object], advice: str) -> None:
        lines = enumerate(read_text(path).split("\n"), 1)
        rows = [(number, line) for number, line in lines if line.strip(_DELIMITERS + '"')]
        for start, delimiter in product(range(min(len(rows), 100)), _DELIMITERS):
            self.header = [name.lower() for name in _split(rows[start][1].lstrip("# "), delimiter)]
            if sum(bool(is_name(name)) for name in self.header) >= 2:
                break
        else:
            raise InputError(f"{path}: has no header; {advice}")
        self.place = f"{path}, line {rows[start][0]}"
        self._path, self._delimiter = path, delimiter
        self._rows = [row for row in rows[start + 1 :] if not _is_comment(row[1].lstrip())]

    def columns(self, names: Collection[str]) -> dict[str, Floats]:
        """The others may hold anything."""
        for name in names:
            if self.header.count(name) > 1:
                raise InputError(f"{self.place}: the column {name} comes twice; remove one")
        if not self._rows:
            raise InputError(f"{self._path}: has no rows below its header")
        places = [self.header.index(name) for name in names]
        delimiter = None if self._delimiter == " " else self._delimiter
        table = plain_table([line for _, line in self._rows], float, delimiter)
        if table is not None and table.shape[1] == len(self.header) and all(self.header):
            return dict(zip(names, table.T[places], strict=True))
        rows = [self._numbers(number, line, places) for number, line in self._rows]
        return dict(zip(names, np.transpose(rows), strict=True))

    def _numbers(self, number: int, line: str, places: list[int]) -> list[float]:
        header, fields = self.header, _split(line, self._delimiter)
        place = f"{self._path}, line {number}"
        fields += [""] * (len(header) - len(fields))
        # A first column without a name counts the rows, as pandas writes it.
        if any(
            text for at, text in enumerate(fields) if at >= len(header) or (at and not header[at])
        ):
            raise InputError(
                f"{place}: has more values than the header has names; with decimal commas, "
                "separate the columns by semicolons"
            )
        return [read_number(fields[at], f"{place}, column {header[at]}") for at in places]


def read_columns(path: Path, names: Collection[str]) -> dict[str, Floats]:
    """The columns that the file has, which must all be among `names`."""
    table = CsvTable(path, names.__contains__, f"name the columns from {', '.join(names)}")
    found = list(filter(None, table.header))
    if unknown := [name for name in found if name not in names]:
        raise InputError(
            f"{table.place}: unknown column {unknown[0]!r}; columns are {', '.join(names)}"
        )
    return table.columns(found)


def plain_table(lines: list[str], kind: type, delimiter: str | None) -> NDArray | None:
    """Finite numbers in even rows, read at once. Else None, and a slower way finds the fault."""
    with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
        table: NDArray = np.loadtxt(lines, kind, None, delimiter, ndmin=2)
        return table if np.isfinite(table).all() else None
    return None


def _is_comment(line: str) -> bool:
    return line.startswith("#") and not _SPREADSHEET_ERROR.match(line)


def _split(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == " " else line
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        fields = [line]
    return [field.strip() for field in fields]


def read_number(text: str, place: str) -> float:
    plain = text.replace(",", ".")
    if not NUMBER.fullmatch(plain) or not isfinite(value := float(plain.lower().replace("d", "e"))):
        found = repr(text[:40]) if text else "an empty field"
        raise InputError(f"{place}: {found} is not a number; write it like 0.025 or 2.5e-2")
    return value


def write_table(path: Path, names: Sequence[str], rows: Iterable[Iterable[float]]) -> None:
    lines = [names, *([f"{value + 0.0:.15g}" for value in row] for row in rows)]
    write_text(path, "".join(",".join(line) + "\n" for line in lines))
