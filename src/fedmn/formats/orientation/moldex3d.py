"""Moldex3D's `.o2d`: a header, then rows of an element's number, one more field and five values."""

from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.orientation.components import MOLDEX3D, ordered
from fedmn.formats.orientation.table import whole_numbers
from fedmn.formats.text.csv_table import NUMBER, plain_table, read_number
from fedmn.formats.text.decoding import MAX_LINES, read_text
from fedmn.geometry.field import OrientationField


def read_moldex3d(path: Path) -> OrientationField:
    rows: list[list[str]] = []
    numbers = []
    for number, line in enumerate(read_text(path, max_lines=MAX_LINES).split("\n"), 1):
        fields = line.replace(", ", " ").split()
        fields = fields[0].split(",") if len(fields) == 1 else fields
        if not fields or fields[0].startswith("#"):
            continue
        # Among the rows, one sign of a row is enough. The header may have either.
        signs = fields[0].isdecimal(), sum(bool(NUMBER.match(field)) for field in fields) >= 5
        if not (any(signs) if rows else all(signs)):
            continue
        if len(fields) != 7:
            raise InputError(f"{path}, line {number}: has {len(fields)} fields, and not 7")
        rows.append([fields[0], *fields[2:]])
        numbers.append(number)
    if not rows:
        raise InputError(f"{path}: has no rows of an element's number, one field and five values")
    if (table := plain_table(list(map(" ".join, rows)), float, None)) is None:
        places = (f"{path}, line {number}" for number in numbers)
        table = np.array(
            [[read_number(x, place) for x in row] for row, place in zip(rows, places, strict=True)]
        )
    ids = whole_numbers(table[:, 0], path, "element")
    return OrientationField(ordered(table[:, 1:], MOLDEX3D), False, ids)
