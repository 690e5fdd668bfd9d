"""Tensors from their components, which each format names or orders in its own way."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.text.schema import suggestion
from fedmn.mechanics.mandel import Floats

VTK = "11 22 33 12 23 13"
BY_ROWS = "11 12 13 22 23 33"
"""Of XDMF and OpenFOAM."""
MOLDFLOW = "11 22 33 12 13 23"
MOLDEX3D = "11 22 12 13 23"

ALL_NINE = "11 12 13 21 22 23 31 32 33"
_NAME = re.compile(r"([^,;\t|]*?)[ _:.(\[]*(?:([123])_?([123])|([xyz])([xyz]))[)\]]?")
_NO_UNIT = re.compile(r"\s*[(\[]-?[)\]]$")


def ordered(values: Floats, order: str) -> Floats:
    """Tensors (n, 3, 3) from rows in this order, or of all nine components."""
    columns = values.reshape(len(values), -1).T
    return tensors(
        dict(zip((ALL_NINE if len(columns) == 9 else order).split(), columns, strict=True))
    )


def in_order(tensors: Floats, order: str) -> Floats:
    """The reverse."""
    return np.column_stack([tensors[:, int(ij[0]) - 1, int(ij[1]) - 1] for ij in order.split()])


def tensors(components: Mapping[str, Floats]) -> Floats:
    """From those such as "12". With a33 missing, the trace is 1."""
    found = {ij[::-1]: values for ij, values in components.items()} | dict(components)
    if "33" not in found:
        found["33"] = 1 - found["11"] - found["22"]
    return np.column_stack([found[ij] for ij in ALL_NINE.split()]).reshape(-1, 3, 3).astype(float)


def component(name: str) -> tuple[str, str] | None:
    """("t", "12") for `T_xy`."""
    if len(name) > 100 or not (found := _NAME.fullmatch(_NO_UNIT.sub("", name.lower()))):
        return None
    indices = "".join(filter(None, found.groups()[1:]))
    return found[1], indices.translate(str.maketrans("xyz", "123"))


def named_components(names: Iterable[str], dataset: str | None, place: object) -> dict[str, str]:
    """The names of one tensor's components, by their indices."""
    groups = defaultdict[str, dict[str, str]](dict)
    for name in names:
        if (found := component(name)) and groups[found[0]].setdefault(found[1], name) != name:
            raise InputError(f"{place}: {name} comes twice; remove one")
    stems = [stem for stem, parts in groups.items() if len(parts) >= 5] or list(groups)
    stem = chosen(stems, dataset and dataset.lower(), place)
    given = {*groups[stem], *(ij[::-1] for ij in groups[stem])}
    if lacking := [stem + ij for ij in MOLDEX3D.split() if ij not in given]:
        raise InputError(f"{place}: lacks {', '.join(lacking)}; only {stem}33 may be missing")
    return groups[stem]


def chosen(names: Collection[str], dataset: str | None, place: object) -> str:
    """The tensor that is asked for, or the only one."""
    if not names:
        raise InputError(f"{place}: holds no tensors, of six or nine components")
    if dataset is None and len(names) > 1:
        raise InputError(f"{place}: holds the tensors {', '.join(names)}; name one with --dataset")
    if dataset is not None and dataset not in names:
        raise InputError(f"{place}: holds no tensor {dataset!r}; {suggestion(dataset, names)}")
    return dataset or next(iter(names))
