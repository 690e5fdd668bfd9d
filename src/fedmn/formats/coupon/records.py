"""Where the recorded channels lie in a tester's export, among its heads and tables of results."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.coupon.vocabulary import FORCE, known_words, meanings, measure, name_and_unit
from fedmn.formats.text.headings import with_units_joined
from fedmn.formats.text.quantities import LENGTH, RATIO, STRESS, TIME
from fedmn.formats.text.sheets import Row, Sheet, decimal_marks, is_number, numbers
from fedmn.mechanics.mandel import Floats

MIN_ROWS = 4
_HEADER_ROWS = 3
_BY_UNIT = {TIME: "time", FORCE: "force", STRESS: "stress", RATIO: "strain", LENGTH: "extension"}


@dataclass(frozen=True)
class Heading:
    """Of the column with this number. The unit is as it was written, or ""."""

    column: int
    name: str
    unit: str

    def __str__(self) -> str:
        return f"{self.name or f'column {self.column + 1}'}{f' [{self.unit}]' * bool(self.unit)}"

    @property
    def words(self) -> frozenset[str]:
        return meanings(self.name)

    @property
    def quantity(self) -> str | None:
        """time, force, stress, strain or extension. The unit decides: a "force" may be in MPa."""
        if self.words & {"transverse", "result"}:
            return None
        named = (key for key in ("stress", "strain", "force", "time") if key in self.words)
        moves = self.words & {"extension", "crosshead", "extensometer"}
        by_name = next(named, "extension" if moves else None)
        if not (found := measure(self.unit)):
            return by_name
        # A dash also stands under counters, and for a unit that nobody entered.
        return by_name if self.unit in ("-", "1") else _BY_UNIT.get(found[0])


@dataclass
class Record:
    """The rows of one specimen, with the `head` of text that comes before them."""

    place: str
    label: str
    headings: list[Heading]
    rows: list[Row]
    head: list[Row]
    skipped: list[Row] = field(default_factory=list)
    """Rows of text between those of numbers."""

    def values(self, heading: Heading) -> Floats:
        """As they are written, with NaN where a cell holds no number."""
        marks = decimal_marks(cell for row in self.rows[:200] for cell in row.cells)
        return numbers([row.cell(heading.column) for row in self.rows], marks)

    def has(self, *quantities: str) -> bool:
        return any(heading.quantity in quantities for heading in self.headings)


def find_records(path: Path, sheets: list[Sheet]) -> tuple[list[Record], list[Row]]:
    """Each specimen's record, and all rows that are not part of one.

    A record is a run of rows of numbers, under a header that names a load or a deformation.
    Specimens may follow each other, stand side by side, or have a sheet each.
    """
    records = [record for sheet in sheets for record in _in_sheet(path, sheet)]
    records = [record for record in records if len(record.rows) >= MIN_ROWS]
    whole = [r for r in records if r.has("force", "stress") and r.has("strain", "extension")]
    records = whole or records
    # A table of results has a few rows, and perhaps the same units.
    longest = max((len(record.rows) for record in records), default=0)
    records = [record for record in records if len(record.rows) >= min(longest / 5, 30)]
    used = {id(row) for record in records for row in record.rows}
    rest = [row for sheet in sheets for row in sheet.rows if id(row) not in used]
    return [part for record in records for part in _side_by_side(record)], rest


def _in_sheet(path: Path, sheet: Sheet) -> list[Record]:
    records: list[Record] = []
    text: list[Row] = []
    is_open = False
    for is_data, group in groupby(sheet.rows, _is_data):
        rows = list(group)
        if not is_data:
            text += rows
            continue
        headings, line = _headings(text[-_HEADER_ROWS:], rows, sheet.delimiter)
        label = sheet.name or next((r.cells[0] for r in text[-3:] if not any(r.cells[1:])), "")
        place = f"{path}{f', sheet {sheet.name}' * bool(sheet.name)}, line {line}"
        record = Record(place, label, headings, rows, text)
        is_curve = record.has("force", "stress", "strain", "extension")
        if is_open and _continues(records[-1], record, is_curve):
            records[-1].rows += rows
            records[-1].skipped += [] if is_curve else text
        elif is_open := is_curve and (len(rows) >= MIN_ROWS or len(_numeric(rows)) > 1):
            _require_even(record, sheet.delimiter)
            records.append(record)
        text = [] if is_open else [*text, *rows]
    return records


def _is_data(row: Row) -> bool:
    count = sum(map(is_number, row.cells))
    has_unit = count < len(row.cells) and any(
        cell != "-" and not is_number(cell) and measure(cell) for cell in row.cells
    )
    filled = sum(map(bool, row.cells))
    return count > 0 and not has_unit and (count > 1 or filled == 1) and row.cells[0][:1] != "#"


def _numeric(rows: list[Row]) -> list[int]:
    """The columns that hold numbers."""
    counts = Counter(
        at for row in rows[:50] for at, cell in enumerate(row.cells) if is_number(cell)
    )
    return sorted(counts)


def _headings(above: list[Row], rows: list[Row], delimiter: str) -> tuple[list[Heading], int]:
    """From the row with the most known words, and from a row of units below it."""
    columns = _numeric(rows)
    if delimiter == " ":
        above = [_by_blanks(row, len(rows[0].cells)) for row in above]

    def count_units(row: Row) -> int:
        return sum(
            bool(measure(row.cell(at))) and row.cell(at).lower() != "strain" for at in columns
        )

    def count_names(row: Row) -> int:
        named = (name_and_unit(row.cell(at)) for at in columns)
        return sum(bool(unit or known_words(name)) for name, unit in named)

    none = Row(rows[0].line, [])
    # The specimen's label may stand between the units and the numbers.
    last = above[-1:] if above and count_names(above[-1]) else above[-2:]
    has_units = [row for row in last if count_units(row) >= max(1, count_names(row))]
    units = has_units[-1] if has_units else none
    names = max((row for row in reversed(above) if row is not units), key=count_names, default=none)
    headings = []
    for at in columns:
        name, unit = name_and_unit(names.cell(at))
        unit = units.cell(at).strip("[](){}<># ") or unit
        is_percent = rows[0].cell(at).endswith("%")
        headings.append(Heading(at, name, "%" if is_percent else unit))
    return headings, names.line


def _by_blanks(row: Row, count: int) -> Row:
    """A header whose columns are only known by their number."""
    words = with_units_joined(" ".join(row.cells).lstrip("# ").split())
    if len(row.cells) == count:
        return row
    return Row(row.line, words if len(words) == count else [])


def _continues(before: Record, record: Record, has_header: bool) -> bool:
    """Whether a comment, a bad row or a repeated header has only interrupted the rows."""
    if not has_header:
        columns = {heading.column for heading in before.headings}
        return (
            len(record.head) <= 10
            and set(_numeric(record.rows)) <= columns
            and (len(record.rows) > 1 or is_number(record.rows[0].cell(min(columns))))
        )
    rising = [h for h in before.headings if h.quantity in ("time", "strain", "extension")]
    if record.headings != before.headings or not rising:
        return False
    ends = before.rows[0], before.rows[-1], record.rows[0]
    first, last, following = numbers([row.cell(rising[0].column) for row in ends])
    return bool(abs(following - last) < abs(following - first))


def _require_even(record: Record, delimiter: str) -> None:
    """Decimal commas between commas would shift every column."""
    unnamed = [h for h in record.headings[1:] if not (h.name or h.unit)]
    are_whole = not any(
        "." in cell or "," in cell for row in record.rows[:50] for cell in row.cells
    )
    if delimiter == "," and unnamed and are_whole and len(record.rows) >= MIN_ROWS:
        raise InputError(
            f"{record.place}: the rows have more values than the header has names; with decimal "
            "commas, separate the columns by semicolons"
        )


def _side_by_side(record: Record) -> list[Record]:
    """One record for each repetition of its columns."""
    kinds = [heading.quantity for heading in record.headings]
    loads = "stress" if "stress" in kinds else "force"
    count = kinds.count(loads)
    size = len(kinds) // max(count, 1)
    if count < 2 or size < 2 or kinds != kinds[:size] * count:
        return [record]
    groups = [record.headings[a:b] for a, b in pairwise(range(0, len(kinds) + 1, size))]
    if len({tuple("true" in heading.words for heading in group) for group in groups}) > 1:
        return [record]
    titles = record.head[-_HEADER_ROWS] if len(record.head) >= _HEADER_ROWS else Row(0, [])
    parts = []
    for group in groups:
        filled = np.flatnonzero([bool(row.cell(group[0].column)) for row in record.rows])
        label, rows = titles.cell(group[0].column), record.rows[: filled[-1] + 1]
        parts.append(Record(record.place, label, group, rows, record.head, record.skipped))
    return parts
