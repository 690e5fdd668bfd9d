"""Any table as rows of cells, from delimited text or from a workbook, with no header assumed."""

import csv
import re
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.text.decoding import MAX_TEXT_BYTES, head, read_text, require_size
from fedmn.mechanics.mandel import Floats

WORKBOOKS = ".xlsx", ".xlsm", ".xls", ".ods"
MAX_ROWS = 2_000_000

_DELIMITERS = "\t;|, "
_PLAIN = r"(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD][+-]?\d{1,3})?"
_GROUPED = r"[1-9]\d{0,2}(?P<gap>[., '’\u202f])\d{3}(?:(?P=gap)\d{3})*(?:(?!(?P=gap))[.,]\d+)?"
_NUMBER = re.compile(rf"[+-]?(?:{_PLAIN}|{_GROUPED}) ?%?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3} ?%?")
"""1,234 may have decimals or thousands."""


@dataclass(frozen=True)
class Row:
    """The cells of one line, as text. `line` counts from 1."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. A text file is one sheet without a name."""

    name: str
    rows: list[Row]
    delimiter: str = ""


def read_sheets(
    path: Path, known_words: Callable[[str], int], limit: int = MAX_ROWS
) -> list[Sheet]:
    """The first `limit` lines of each sheet. `known_words` tells code pages apart."""
    require_size(path)
    # Some programs write text and call it .xls, so the content decides.
    if head(path).startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = _workbook(path, limit)
    else:
        text = read_text(path, max_lines=MAX_ROWS, known_words=known_words)
        sheets = [_split(enumerate(text.split("\n", limit)[:limit], 1))]
    return [_unwrapped(sheet) for sheet in sheets]


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """With a decimal point or comma, perhaps with marks for thousands or a percent sign."""
    return bool(_NUMBER.fullmatch(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those of "." and "," that cannot be anything else in one of these cells."""
    marks = set()
    for cell in cells:
        last = max(".,", key=cell.rfind)
        if cell.count(last) == 1 and last not in marks and is_number(cell):
            marks |= set() if _EITHER.fullmatch(cell) else {last}
    return marks


def numbers(cells: Sequence[str], marks: set[str] | None = None) -> Floats:
    """The values of a column, with NaN where a cell is no number.

    1,234 has decimals, unless the column's other cells, or else the table's `marks`, show that
    its decimal mark is the other one.
    """
    marks = decimal_marks(cells) or marks or {".", ","}

    def value(cell: str) -> float:
        if not is_number(cell):
            return np.nan
        last = max(".,", key=cell.rfind)
        is_decimal = cell.count(last) == 1 and (last in marks or not _EITHER.fullmatch(cell))
        whole, _, rest = cell.rpartition(last) if is_decimal else (cell, "", "")
        text = re.sub(r"[., '’\u202f%]", "", whole) + "." * is_decimal + rest.rstrip(" %")
        return float(text.lower().replace("d", "e"))

    values = np.array([value(cell) for cell in cells])
    return np.where(np.isfinite(values), values, np.nan)


def _workbook(path: Path, limit: int) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    sheets = []
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_TEXT_BYTES:
                    raise InputError(f"{path}: unpacks to more than {MAX_TEXT_BYTES >> 20} MiB")
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        for name in book.sheet_names:
            table = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=limit)
            rows = [Row(line, list(map(_text, cells))) for line, cells in enumerate(table, 1)]
            sheets.append(Sheet(name, [row for row in rows if any(row.cells)]))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: is no whole workbook ({error}); save it again") from None
    return sheets


def _text(value: object) -> str:
    # The exponent keeps 1.234 from being taken for thousands.
    if isinstance(value, float) and _EITHER.fullmatch(repr(value)):
        return f"{value!r}e0"
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def _split(lines: Iterable[tuple[int, str]], name: str = "") -> Sheet:
    """By the delimiter that makes the largest share of the cells numbers."""
    filled = [(number, line) for number, line in lines if line.strip()]
    sample = [line for _, line in filled[:: max(1, len(filled) // 200)]]

    def share_of_numbers(delimiter: str) -> float:
        rows = [list(filter(None, _cells(line, delimiter))) for line in sample]
        counts = [(sum(map(is_number, cells)), len(cells)) for cells in rows]
        # A tab or a semicolon between numbers is never an accident.
        sure = delimiter not in ", "
        return sum(1 if sure else found / count for found, count in counts if found > 1)

    delimiter = max(_DELIMITERS, key=share_of_numbers)
    rows = [Row(number, _cells(line, delimiter)) for number, line in filled]
    return Sheet(name, [row for row in rows if any(row.cells)], delimiter)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.expandtabs(2).strip() if delimiter == " " else line
    if delimiter == " " and '"' not in line:
        # Names have single blanks in them, where wider gaps separate the columns.
        has_words = "  " in line and not all(map(is_number, line.split()))
        return re.split(r" {2,}" if has_words else " +", line)
    # A spreadsheet that expects another delimiter pads the lines with its own, and quotes them.
    line = line.rstrip(",;".replace(delimiter, ""))
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        if len(cells) == 1 and '"' in cells[0] and delimiter in cells[0].replace(" ", ""):
            cells = next(csv.reader(cells, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _unwrapped(sheet: Sheet) -> Sheet:
    """A spreadsheet that expects another delimiter puts each whole line into its first column."""
    wrapped = sum(not any(row.cells[1:]) and not is_number(row.cells[0]) for row in sheet.rows)
    if wrapped <= 0.8 * len(sheet.rows):
        return sheet
    lines = ((row.line, sheet.delimiter.join(filter(None, row.cells))) for row in sheet.rows)
    return _split(lines, sheet.name)
