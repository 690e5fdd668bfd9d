"""Tables of numbers under a header, as spreadsheets and people write them."""

import csv
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product
from math import isfinite
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.formats.store.files import write_text
from fedmn.formats.text.decoding import MAX_LINES, read_text
from fedmn.formats.text.headings import (
    UNIT_IN_PROSE,
    name_and_unit,
    row_of_units,
    with_units_joined,
)
from fedmn.formats.text.quantities import (
    RATIO,
    Dimension,
    is_usual_unit,
    split_quantity,
    unit_factor,
)
from fedmn.mechanics.mandel import Floats

_DELIMITERS = ",;\t| "
_TITLE_ROWS = 100
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/?[AV]\b|#+\s*[,;\t]\s*[-+.\d])")


class CsvTable:
    """The header is the first line with two fields that `is_name` takes, which are in lower case.

    `header` has the names without their `units`, which may stand beside them or in the next row.
    Rows that are empty or start with # are skipped. A comma inside a field is a decimal comma.
    """

    def __init__(self, path: Path, is_name: Callable[[str], object], advice: str) -> None:
        lines = (
            (number, line)
            for number, line in enumerate(read_text(path, max_lines=MAX_LINES).split("\n"), 1)
            if line.strip(_DELIMITERS + '"')
        )
        first = list(islice(lines, _TITLE_ROWS))
        for start, delimiter in product(range(len(first)), _DELIMITERS):
            headings = _split(first[start][1].lstrip("# "), delimiter)
            headings = with_units_joined(headings) if delimiter == " " else headings
            named = [name_and_unit(heading, is_name) for heading in headings]
            if sum(bool(is_name(name)) for name, _ in named) >= 2:
                break
        else:
            raise InputError(f"{path}: has no header; {advice}")
        self.header, self.units = [name for name, _ in named], [unit for _, unit in named]
        self.place = f"{path}, line {first[start][0]}"
        self._path, self._delimiter, self._unit_place = path, delimiter, self.place
        below = [*first[start + 1 :], *lines]
        del below[: self._take_units(*below[0]) if below else 0]
        self._rows = [row for row in below if not _is_comment(row[1].lstrip())]
        self._prose = first[:start] + [row for row in below[:_TITLE_ROWS] if _is_comment(row[1])]
        self._with_unit: set[str] = set()
        for number, line in first[:start]:
            fields = _split(line, delimiter)
            if len(fields) == len(named) and all(map(_is_number, fields)):
                raise InputError(f"{path}, line {number}: has values above the header; move them")

    def columns(self, wanted: Mapping[str, Dimension | None]) -> dict[str, Floats]:
        """Those `wanted`, in fedmn's unit of their dimension. The others may hold anything."""
        for name in wanted:
            if self.header.count(name) > 1:
                raise InputError(f"{self.place}: the column {name} comes twice; remove one")
        if not self._rows:
            raise InputError(f"{self._path}: has no rows below its header")
        factors = [self._factor(name, dimension) for name, dimension in wanted.items()]
        delimiter = None if self._delimiter == " " else self._delimiter
        table = plain_table([line for _, line in self._rows], float, delimiter)
        if table is not None and table.shape[1] == len(self.header) and all(self.header):
            columns = table.T[[self.header.index(name) for name in wanted]]
            columns *= np.array(factors)[:, None]
        else:
            columns = self._field_by_field(wanted, factors)
        self._warn_of_the_rest(wanted)
        return dict(zip(wanted, columns, strict=True))

    def has_unit(self, name: str) -> bool:
        """Whether the file states that of a column which has been read."""
        return name in self._with_unit

    def unit_factor(self, name: str, dimension: Dimension) -> float:
        """What the column's values are multiplied by, for the unit at its head."""
        unit = self.units[self.header.index(name)]
        return unit_factor(unit, dimension, f"{self._unit_place}, column {name}")

    def _factor(self, name: str, dimension: Dimension | None) -> float:
        if dimension is None:
            return 1.0
        unit = self.units[self.header.index(name)]
        if unit and (dimension is RATIO or unit not in ("-", "1")):
            self._with_unit.add(name)
        return self.unit_factor(name, dimension)

    def _take_units(self, number: int, line: str) -> bool:
        """From this line, if it is a row of them, perhaps as a comment."""
        fields = _split(line.lstrip("# ") if _is_comment(line) else line, self._delimiter)
        count = len(self.header)
        if (units := row_of_units(fields)) is None:
            return False
        if _is_comment(line) and (
            len(units) != count or not all(is_usual_unit(u) or len(u) < 2 for u in units[1:])
        ):
            return False
        self._unit_place = place = f"{self._path}, line {number}"
        if any(units[count:]) or (self._delimiter == " " and len(units) < count):
            raise InputError(
                f"{place}: has {len(units)} units for {count} columns; write - for none"
            )
        for at, unit in enumerate(units[:count]):
            if unit and self.units[at] and unit.lower() != self.units[at].lower():
                raise InputError(
                    f"{place}: gives {self.header[at]} in {unit}, and the header in "
                    f"{self.units[at]}; remove one"
                )
            self.units[at] = self.units[at] or unit
        return True

    def _field_by_field(
        self, wanted: Mapping[str, Dimension | None], factors: Sequence[float]
    ) -> Floats:
        columns = np.empty((len(wanted), len(self._rows)))
        places = [self.header.index(name) for name in wanted]
        # 1,234 and 1.234 are decimals, unless other numbers have the other mark.
        grouped, marks = dict[str, str](), set[str]()
        for row, (number, line) in enumerate(self._rows):
            fields = self._fields(number, line)
            for column, (name, dimension) in enumerate(wanted.items()):
                text, factor = fields[places[column]], factors[column]
                place = f"{self._path}, line {number}, column {name}"
                if dimension and (quantity := split_quantity(text)):
                    text, factor = quantity[0], unit_factor(quantity[1], dimension, place)
                    self._with_unit.add(name)
                columns[column, row] = factor * read_number(text, place)
                if found := _GROUPED.fullmatch(text):
                    grouped.setdefault(found[1], f"{place}: {text}")
                else:
                    marks.update(mark for mark in ".," if mark in text)
        for mark, found_at in grouped.items():
            if (marks or set(grouped)) - {mark}:
                raise InputError(
                    f"{found_at} may mark thousands or decimals, since the file has both points "
                    "and commas; write all numbers with a decimal point, and no mark for thousands"
                )
        return columns

    def _fields(self, number: int, line: str) -> list[str]:
        header, fields = self.header, _split(line, self._delimiter)
        fields += [""] * (len(header) - len(fields))
        # A first column without a name counts the rows, as pandas writes it.
        if any(
            text for at, text in enumerate(fields) if at >= len(header) or (at and not header[at])
        ):
            raise InputError(
                f"{self._path}, line {number}: has more values than the header has names; with "
                "decimal commas, separate the columns by semicolons"
            )
        return fields

    def _warn_of_the_rest(self, wanted: Collection[str]) -> None:
        if rest := [name for name in self.header if name and name not in wanted]:
            listed = ", ".join(rest[:12]) + ", …" * (len(rest) > 12)
            warnings.warn(f"{self.place}: these columns are not used: {listed}", stacklevel=3)
        for number, line in [] if self._with_unit else self._prose:
            if found := UNIT_IN_PROSE.search(line):
                unit = found[1] or found[2]
                warnings.warn(
                    f"{self._path}, line {number}: {unit} in a title or comment is not read; if it "
                    f"is a column's unit, write [{unit}] after the column's name",
                    stacklevel=3,
                )
                return


def read_columns(path: Path, names: Collection[str]) -> dict[str, Floats]:
    """The columns that a file of ours has, which must all be among `names`."""
    table = CsvTable(path, names.__contains__, f"name the columns from {', '.join(names)}")
    return table.columns(dict.fromkeys(known_columns(table, names)))


def known_columns(table: CsvTable, names: Collection[str]) -> list[str]:
    """Those that the table has. One that is not among `names` is refused."""
    found = list(filter(None, table.header))
    if unknown := [name for name in found if name not in names]:
        raise InputError(
            f"{table.place}: unknown column {unknown[0]!r}; columns are {', '.join(names)}"
        )
    return found


def plain_table(lines: list[str], kind: type, delimiter: str | None) -> NDArray | None:
    """Finite numbers in even rows, read at once. Else None, and a slower way finds the fault."""
    with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
        table: NDArray = np.loadtxt(lines, kind, None, delimiter, ndmin=2)
        return table if np.isfinite(table).all() else None
    return None


def _is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text.replace(",", ".")))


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
