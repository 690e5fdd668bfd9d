"""VTK's unstructured grids (.vtu). meshio reads neither LZ4 nor the names of components."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

import meshio
import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.formats.mesh.vtk_xml import VtkXml, components_of

ComponentNames = dict[tuple[bool, str], list[str]]
"""Of each array that has them, by whether it is point data and by its name."""

# VTK's number of a type of cell: meshio's name, and the count of nodes where that is fixed.
_CELLS: dict[int, tuple[str, int | None]] = {
    1: ("vertex", 1), 2: ("vertex", None), 3: ("line", 2), 4: ("line", None),
    5: ("triangle", 3), 8: ("quad", 4), 9: ("quad", 4), 10: ("tetra", 4),
    11: ("hexahedron", 8), 12: ("hexahedron", 8), 13: ("wedge", 6), 14: ("pyramid", 5),
    21: ("line3", 3), 22: ("triangle6", 6), 23: ("quad8", 8), 24: ("tetra10", 10),
    25: ("hexahedron20", 20), 26: ("wedge", 15), 27: ("pyramid", 13), 28: ("quad9", 9),
    29: ("hexahedron27", 27), 32: ("wedge18", 18), 33: ("hexahedron24", 24),
    34: ("triangle", 7), 35: ("line4", 4),
    # Lagrange's cells, of any order. Their corners come first.
    68: ("line", None), 69: ("triangle", None), 70: ("quad", None), 71: ("tetra", None),
    72: ("hexahedron", None), 73: ("wedge", None), 74: ("pyramid", None),
}  # fmt: skip
# Pixels and voxels count along the axes. meshio turns wedges around, also when it writes them.
_NODE_ORDERS = {8: [0, 1, 3, 2], 11: [0, 1, 3, 2, 4, 5, 7, 6], 13: [0, 2, 1, 3, 5, 4]}
_OTHERS = {6: "triangle strip", 7: "polygon", 42: "polyhedron"}


def read_vtu(path: Path) -> tuple[meshio.Mesh, ComponentNames]:
    """All of its pieces as one mesh."""
    file = VtkXml(path)
    if not (pieces := file.root.findall("UnstructuredGrid/Piece")):
        raise InputError(
            f"{path}: holds {file.root.get('type', file.root.tag)}, and no piece of an "
            "UnstructuredGrid; export it as one"
        )
    points, cells, names = list[NDArray](), list[tuple[str, NDArray]](), ComponentNames()
    parts: dict[tuple[bool, str], list[NDArray]] = {}
    for piece in pieces:
        nodes, count = (int(piece.get(f"NumberOf{kind}", 0)) for kind in ("Points", "Cells"))
        if not nodes:
            continue
        before = sum(map(len, points))
        cells += [(kind, before + own) for kind, own in _cells(file, piece, count, nodes, path)]
        points.append(file.values(_required(piece, "Points/DataArray"), nodes))
        for key, array in _arrays(piece, path).items():
            parts.setdefault(key, []).append(file.values(array, nodes if key[0] else count))
            own = [array.get(f"ComponentName{i}", "") for i in range(components_of(array))]
            if names.setdefault(key, own) != own:
                raise InputError(f"{path}: its pieces name the components of {key[1]} differently")
    arrays = {key: np.concatenate(values) for key, values in parts.items()}
    stops = np.cumsum([len(own) for _, own in cells], dtype=int)
    for (on_nodes, name), values in arrays.items():
        if len(values) != (sum(map(len, points)) if on_nodes else stops.max(initial=0)):
            raise InputError(f"{path}: has {name} in only some of its pieces; export it again")
    point_data = {name: values for (on_nodes, name), values in arrays.items() if on_nodes}
    cell_data = {
        name: np.split(values, stops[:-1])
        for (on_nodes, name), values in arrays.items()
        if cells and not on_nodes
    }
    mesh = meshio.Mesh(np.concatenate(points), cells, point_data, cell_data)
    return mesh, {key: own for key, own in names.items() if any(own)}


def _arrays(piece: Element, path: Path) -> dict[tuple[bool, str], Element]:
    arrays = {}
    for on_nodes, section in ((True, "PointData"), (False, "CellData")):
        for array in piece.iterfind(f"{section}/DataArray"):
            if (key := (on_nodes, array.get("Name", ""))) in arrays:
                raise InputError(f"{path}: has the array {key[1]!r} twice; rename one")
            if array.get("type") not in ("String", "Bit"):
                arrays[key] = array
    return arrays


def _cells(
    file: VtkXml, piece: Element, count: int, nodes: int, path: Path
) -> Iterator[tuple[str, NDArray]]:
    """Each run of cells of one type and size, in the file's order."""
    if not count:
        return

    def read(name: str, length: int) -> NDArray:
        array = _required(piece, f"Cells/DataArray[@Name='{name}']")
        return file.values(array, length // components_of(array)).astype(np.int64).ravel()

    types, offsets = read("types", count), np.insert(read("offsets", count), 0, 0)
    connectivity, sizes = read("connectivity", int(offsets[-1])), np.diff(offsets)
    if not 0 <= connectivity.min() <= connectivity.max() < nodes:
        raise InputError(f"{path}: has cells with points that it does not define")
    breaks = np.flatnonzero(np.diff(types) | np.diff(sizes)) + 1
    for start, stop in pairwise([0, *breaks, count]):
        if (number := int(types[start])) not in _CELLS:
            raise InputError(
                f"{path}: has cells of the type {_OTHERS.get(number, number)}; export tetrahedra "
                "or triangles"
            )
        kind, size = _CELLS[number]
        if size not in (None, sizes[start]):
            raise InputError(f"{path}: cell {start} is a {kind}, but has {sizes[start]} points")
        own = connectivity[offsets[start] : offsets[stop]].reshape(stop - start, -1)
        yield kind, own[:, _NODE_ORDERS.get(number, slice(None))]


def _required(piece: Element, query: str) -> Element:
    if (found := piece.find(query)) is None:
        raise ValueError(f"it has no {query}")
    return found
