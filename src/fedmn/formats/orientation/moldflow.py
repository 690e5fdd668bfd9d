"""A result that Moldflow exports as XML: tensors by the number of an element or a node."""

from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.orientation.components import MOLDFLOW, chosen, ordered
from fedmn.formats.orientation.table import whole_numbers
from fedmn.formats.text.csv_table import plain_table, read_number
from fedmn.formats.text.xml_file import read_xml
from fedmn.geometry.field import OrientationField

_MISSING = 1e29


def read_moldflow(path: Path, dataset: str | None) -> OrientationField:
    datasets = {
        each.get("Name", ""): each
        for each in read_xml(path).iterfind(".//{*}Dataset")
        if len(each.findtext(".//{*}DeptValues", "").split()) in (6, 9)
    }
    found = datasets[chosen(datasets, dataset, path)]
    kind = (found.findtext("{*}DataType") or found.get("DataType", "")).strip().upper()[:4]
    if kind not in ("ELDT", "NDDT"):
        raise InputError(f"{path}: has the DataType {kind!r}, and neither ELDT nor NDDT")
    word, blocks = "node" if kind == "NDDT" else "element", found.findall("{*}Blocks/{*}Block")
    entries = blocks[-1].findall("{*}Data/*[@ID]") if blocks else []
    if not entries:
        raise InputError(f"{path}: has no data in its last block")
    variables = [each.get("Name", "").lower() for each in blocks[-1].findall("{*}IndpVar")]
    if len(blocks) > 1 and any("thickness" in name for name in variables):
        raise InputError(f"{path}: holds the layers of a midplane analysis; export a 3D result")
    rows = [f"{each.get('ID')} {each.findtext('{*}DeptValues', '')}".split() for each in entries]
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
