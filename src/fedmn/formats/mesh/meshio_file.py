"""Files that meshio reads, with one clear message where it cannot."""

import io
import warnings
from contextlib import redirect_stderr
from pathlib import Path

import meshio
import numpy as np

from fedmn.errors import InputError
from fedmn.formats.text.decoding import require_file
from fedmn.formats.text.xml_file import refuse_entities

SUFFIXES = {
    ".vtu": meshio.vtu,
    ".vtk": meshio.vtk,
    ".xdmf": meshio.xdmf,
    ".xmf": meshio.xdmf,
    ".msh": meshio.gmsh,
    ".stl": meshio.stl,
}


def read_mesh(path: Path) -> meshio.Mesh:
    """With points in three dimensions. Of a series in time, the last state."""
    require_file(path)
    refuse_entities(path)
    module = SUFFIXES[path.suffix.lower()]
    try:
        with redirect_stderr(io.StringIO()) as noted, warnings.catch_warnings(action="ignore"):
            if module is not meshio.xdmf or b"Temporal" not in path.read_bytes():
                mesh = module.read(path)
            else:
                with meshio.xdmf.TimeSeriesReader(path) as series:
                    points, cells = series.read_points_cells()
                    mesh = meshio.Mesh(points, cells, *series.read_data(series.num_steps - 1)[1:])
        if "cannot handle" in noted.getvalue():  # it has left cells out
            raise ValueError(" ".join(noted.getvalue().split()))
        mesh.points = np.pad(
            np.asarray(mesh.points, float), ((0, 0), (0, 3 - mesh.points.shape[1]))
        )
    except Exception as error:  # meshio raises whatever its parsers happen to
        reason = f" ({error})" if str(error) else ""
        raise InputError(
            f"{path}: is truncated, damaged or no unstructured grid{reason}; export it again"
        ) from None
    for block in mesh.cells:
        if block.type.startswith("poly"):
            raise InputError(
                f"{path}: has cells of the type {block.type}; export tetrahedra or triangles"
            )
        if block.data.size and not 0 <= block.data.min() <= block.data.max() < len(mesh.points):
            raise InputError(f"{path}: has cells with points that it does not define")
    return mesh
