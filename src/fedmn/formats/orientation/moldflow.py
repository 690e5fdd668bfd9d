"""A result that Moldflow exports as XML: tensors by the number of an element or a node."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.orientation.components import MOLDFLOW, chosen, ordered
from fedmn.formats.orientation.table import whole_numbers
from fedmn.formats.text.csv_table import NUMBER, plain_table, read_number
from fedmn.formats.text.xml_file import read_xml
from fedmn.geometry.field import OrientationField

_MISSING = 1e29


def read_moldflow(path: Path, dataset: str | None) -> OrientationField:
    """The last block, which is the end of the filling. Its layers must not share an element."""
    datasets: dict[str, Element] = {}
    for each in read_xml(path).iterfind(".//{*}Dataset"):
        if len(each.findtext(".//{*}DeptValues", "").split()) in (6, 9):
            name = each.get("Name", "")
            datasets[f"{name} ({len(datasets) + 1})" if name in datasets else name] = each
    found = datasets[chosen(datasets, dataset, path)]
    kind = (found.findtext("{*}DataType") or found.get("DataType", "")).strip().upper()[:4]
    if kind not in ("ELDT", "NDDT"):
        raise InputError(f"{path}: has the DataType {kind!r}, and neither ELDT nor NDDT")
    word = "node" if kind == "NDDT" else "element"
    rows = _rows(_last_block(found.findall(".//{*}Block"), path), path, word)
    if (table := plain_table(list(map(" ".join, rows)), float, None)) is None:
        if odd := [row for row in rows if len(row) != len(rows[0])]:
            raise InputError(f"{path}: {word} {''.join(odd[0][:1])} has another number of values")
        table = np.array(
            [[read_number(x, f"{path}, {word} {row[0]}") for x in row] for row in rows]
        )
    if table.shape[1] not in (7, 10):
        raise InputError(f"{path}: its last block holds no tensors, of six or nine components")
    values = np.where(np.abs(table[:, 1:]) > _MISSING, np.nan, table[:, 1:])
    ids = whole_numbers(table[:, 0], path, word)
    return OrientationField(ordered(values, MOLDFLOW), kind == "NDDT", ids)


def _last_block(blocks: list[Element], path: Path) -> Element:
    """By their times, where each has one."""
    if not blocks:
        raise InputError(f"{path}: has no blocks of data")
    variables = [
        {
            each.get("Name", "").lower(): each.get("Value", "")
            for each in block.findall("{*}IndpVar")
        }
        for block in blocks
    ]
    if len(blocks) > 1 and any("thickness" in name for name in variables[-1]):
        raise _midplane(path)
    times = [own.get("time", "").strip() for own in variables]
    if not all(map(NUMBER.fullmatch, times)):
        return blocks[-1]
    return blocks[max(range(len(blocks)), key=lambda at: (read_number(times[at], str(path)), at))]


def _rows(block: Element, path: Path, word: str) -> list[list[str]]:
    """The number and the values of each entry, in whichever layer it lies."""
    rows, sections = [], block.findall(".//{*}Data")
    for entry in (entry for data in sections for entry in _entries(data)):
        values = entry.findall(".//{*}DeptValues")
        if len(values) > 1:
            raise _midplane(path)
        if entry.get("ID") is None:
            raise InputError(f"{path}: has values without the ID of their {word}; export it again")
        rows.append([entry.attrib["ID"], *"".join(each.text or "" for each in values).split()])
    if not rows:
        raise InputError(f"{path}: has no data in its last block")
    has_layers = len(sections) > 1 or block.find(".//{*}Layer") is not None
    if has_layers and len({row[0] for row in rows}) < len(rows):
        raise _midplane(path)
    return rows


def _entries(data: Element) -> Iterator[Element]:
    for child in data:
        if child.tag.rpartition("}")[2] == "Layer":
            yield from (each for each in child if each.find(".//{*}DeptValues") is not None)
        elif child.get("ID") is not None or child.find(".//{*}DeptValues") is not None:
            yield child


def _midplane(path: Path) -> InputError:
    return InputError(
        f"{path}: holds the layers of a midplane analysis, with several tensors for one place; "
        "export a 3D result"
    )
