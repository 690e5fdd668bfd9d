"""Meshes with data, as meshio's objects, with one clear message where a file cannot be read."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np

from fedmn.errors import InputError
from fedmn.formats.mesh.legacy_vtk import read_legacy_vtk
from fedmn.formats.mesh.vtu import ComponentNames, read_vtu
from fedmn.formats.text.decoding import require_file
from fedmn.formats.text.xml_file import refuse_entities
from fedmn.geometry.field import SIMPLICES


def _read_xdmf(path: Path) -> tuple[meshio.Mesh, ComponentNames]:
    refuse_entities(path)
    root = ElementTree.parse(path).getroot()
    for grid in root.iter("Grid"):
        arrays = Counter(
            (each.get("Center"), each.get("Name")) for each in grid.findall("Attribute")
        )
        if twice := [name for (_, name), count in arrays.items() if count > 1]:
            raise InputError(f"{path}: has the array {twice[0]!r} twice; rename one")
    meshes = [grid for grid in root.iterfind("Domain/Grid") if grid.get("GridType") != "Collection"]
    collections = root.findall(".//Grid[@GridType='Collection']")
    in_time = [grid for grid in collections if grid.get("CollectionType") == "Temporal"]
    if len(meshes) > 1 or len(in_time) != len(collections) or len(in_time) > 1:
        raise InputError(f"{path}: has several grids; merge them, or export one")
    if not in_time:
        return meshio.xdmf.read(path), {}
    with meshio.xdmf.TimeSeriesReader(path) as series:
        if series.collection[-1].find("Topology") is not None:  # the mesh changes with time
            series.mesh_grid = series.collection[-1]
        points, cells = series.read_points_cells()
        return meshio.Mesh(points, cells, *series.read_data(series.num_steps - 1)[1:]), {}


SUFFIXES: dict[str, Callable[[Path], tuple[meshio.Mesh, ComponentNames]]] = {
    ".vtu": read_vtu,
    ".vtk": read_legacy_vtk,
    ".xdmf": _read_xdmf,
    ".xmf": _read_xdmf,
    ".msh": lambda path: (meshio.gmsh.read(path), {}),
    ".stl": lambda path: (meshio.stl.read(path), {}),
}
_LAGRANGE = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}


def shape_of(block: meshio.CellBlock) -> str:
    """That of its cells, whatever their order: "tetra" for `tetra10`."""
    name = re.sub(r"^vtk_lagrange_|\d+$", "", block.type.lower())
    return _LAGRANGE.get(name, name)


def read_mesh(path: Path) -> meshio.Mesh:
    """With points in three dimensions. Of a series in time, the last state."""
    return read_mesh_and_names(path)[0]


def read_mesh_and_names(path: Path) -> tuple[meshio.Mesh, ComponentNames]:
    """The same, with the names that a VTK file gives to the components of its arrays."""
    require_file(path)
    try:
        with redirect_stderr(io.StringIO()) as noted, warnings.catch_warnings(action="ignore"):
            mesh, names = SUFFIXES[path.suffix.lower()](path)
        if "cannot handle" in noted.getvalue():  # it has left cells out
            raise ValueError(" ".join(noted.getvalue().split()))
        mesh.points = np.pad(
            np.asarray(mesh.points, float), ((0, 0), (0, 3 - mesh.points.shape[1]))
        )
    except (InputError, MemoryError):
        raise
    except Exception as error:  # meshio raises whatever its parsers happen to
        reason = f" ({error})" if str(error) else ""
        raise InputError(
            f"{path}: is truncated, damaged or no unstructured grid{reason}; export it again"
        ) from None
    for block in mesh.cells:
        if shape_of(block) not in (*SIMPLICES, "vertex", "line"):
            raise InputError(
                f"{path}: has cells of the type {block.type}; export tetrahedra or triangles"
            )
        if block.data.size and not 0 <= block.data.min() <= block.data.max() < len(mesh.points):
            raise InputError(f"{path}: has cells with points that it does not define")
    return mesh, names
