"""The dimensions of a specimen, from the head of a tester's export."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import pi

from fedmn.formats.coupon.records import Record
from fedmn.formats.coupon.vocabulary import AREA, meanings, measure, name_and_unit
from fedmn.formats.text.quantities import LENGTH, split_quantity
from fedmn.formats.text.sheets import Row, is_number, numbers

_KEYS = "thickness", "width", "diameter", "area", "gauge", "grips", "length"
_IN_ONE_CELL = re.compile(r"(.*?\S)(?: *[:=] *| +)([\d.,]+(?: *[^\d\s.,]\S*)?)")


@dataclass(frozen=True)
class Specimen:
    """In mm² and mm, or None where the file is silent or has several specimens to choose from."""

    area: float | None
    gauge: float | None
    """The length that an extensometer spans."""
    grips: float | None
    """The length that the crosshead stretches."""


def read_specimen(record: Record, rest: list[Row], number: int, count: int) -> Specimen:
    """That of record `number` of `count`, counted from 0: from its own head, or from the `rest`."""
    found = dict[str, float]()
    for rows in (rest, record.head):
        entries = defaultdict[str, list[tuple[str, float]]](list)
        for key, label, value in _dimensions(rows):
            entries[key].append((label, value))
        for key, listed in entries.items():
            values = [value for _, value in listed]
            named = [value for label, value in listed if _same(label, record.label)]
            # The same dimension may come twice, once rounded.
            if named or max(values) < 1.02 * min(values):
                found[key] = (named or values)[0]
            elif len(values) == count:
                found[key] = values[number]
    area = found.get("area")
    if "thickness" in found and "width" in found:
        product = found["thickness"] * found["width"]
        area = area if area and abs(area / product - 1) > 0.02 else product
    elif not area and "diameter" in found:
        area = pi / 4 * found["diameter"] ** 2
    gauge = found.get("gauge") or found.get("length")
    return Specimen(area, gauge, found.get("grips") or gauge)


def _same(first: str, second: str) -> bool:
    return bool(first) and first.replace(" ", "").lower() == second.replace(" ", "").lower()


def _dimensions(rows: list[Row]) -> Iterator[tuple[str, str, float]]:
    """The key, the specimen's label and the value of each, whether beside its name or below it."""
    for at, row in enumerate(rows):
        for column, cell in enumerate(row.cells):
            beside = list(filter(None, row.cells[column + 1 :]))[:2]
            if is_number(cell) or not cell:
                continue
            if (inline := _IN_ONE_CELL.fullmatch(cell[:200])) and not any(map(is_number, beside)):
                cell, beside = inline[1], [inline[2], *beside[:1]]
            name, unit = name_and_unit(cell)
            # Instron writes "Group : Name", and the group may be "Specimen properties".
            words = meanings(name.strip(" :").rpartition(" : ")[2])
            if "final" in words or not (key := next((k for k in _KEYS if k in words), None)):
                continue
            if beside and (quantity := split_quantity(beside[0])):
                beside = list(quantity)
            if beside and (is_number(beside[0]) or measure(beside[0])):
                unit = unit or next((text for text in beside if not is_number(text)), "")
                cells = [("", text) for text in beside if is_number(text)][:1]
            else:
                unit, cells = _below(rows[at + 1 :], column, unit)
            dimension = AREA if key == "area" else LENGTH
            # A word that is no unit is the next name. Without a unit, testers mean millimeters.
            measured, factor = measure(unit) or (dimension, 1.0)
            for label, text in cells if measured is dimension else []:
                if (value := factor * numbers([text])[0]) > 0:
                    yield key, label, float(value)


def _below(rows: list[Row], column: int, unit: str) -> tuple[str, list[tuple[str, str]]]:
    """The unit and the labeled cells of a column in a table."""
    cells = []
    for at, row in enumerate(rows):
        if is_number(text := row.cell(column)):
            cells.append((row.cells[0], text))
        elif at == 0 and (measure(text) or not text):
            unit = unit or text
        else:
            break
    return unit, cells
