"""A component's results: fields for ParaView as VTU or XDMF, and the force's curve as CSV."""

import shutil
from collections.abc import Iterable, Sequence
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import meshio
import numpy as np

from fedmn.errors import InputError
from fedmn.formats.mesh.meshio_file import read_mesh
from fedmn.formats.orientation.components import ALL_NINE, VTK, in_order, ordered
from fedmn.formats.store.files import atomic
from fedmn.formats.text.csv_table import write_table
from fedmn.geometry.field import SIMPLICES
from fedmn.geometry.mesh import Block, Labels, Mesh
from fedmn.mechanics.mandel import Floats, from_mandel
from fedmn.structure.elements.faces import by_face, free_faces
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.nodal_stress import von_mises
from fedmn.structure.outcome import CURVE, Frame

_NAMES = VTK.translate(str.maketrans("123", "XYZ")).split()


def result_files(path: Path) -> list[Path]:
    """The fields, the curve, and perhaps the arrays of the XDMF file."""
    if (suffix := path.suffix.lower()) not in (".vtu", ".xdmf"):
        raise InputError(f"{path}: must end in .vtu, or in .xdmf to keep every increment")
    return [path, path.with_suffix(".curve.csv"), *[path.with_suffix(".h5")] * (suffix == ".xdmf")]


def peak_file(path: Path) -> Path | None:
    """Where the increment with the largest stress goes, if `path` holds the last one only."""
    return path.with_suffix(".peak.vtu") if path.suffix.lower() == ".vtu" else None


def write_result(
    path: Path, mesh: Mesh, orientation: Floats, frames: Iterable[Frame], worst: Frame
) -> None:
    """A VTU file takes the last of the frames, and its `peak_file` the `worst`."""
    blocks = [block for block in mesh.blocks if block.kind in ELEMENTS]
    cells, curve = [(_cell_type(block.kind), block.nodes) for block in blocks], []
    path, curve_file, *arrays = (file.absolute() for file in result_files(path))

    def write_vtu(file: Path, frame: Frame) -> None:
        data = _fields(mesh, blocks, orientation, frame, VTK)
        meshio.vtu.write(file, meshio.Mesh(mesh.points, cells, *data))
        names = "".join(f' ComponentName{n}="{name}"' for n, name in enumerate(_NAMES))
        six = b'NumberOfComponents="6"'
        file.write_bytes(file.read_bytes().replace(six, six + names.encode()))

    with atomic(path) as temporary:
        if peak := peak_file(path):
            for frame in frames:
                curve.append(frame.curve)
            write_vtu(temporary, frame)
            with atomic(peak) as other:
                if worst.increment == frame.increment:
                    shutil.copyfile(temporary, other)
                else:
                    write_vtu(other, worst)
        else:
            # All nine components, since ParaView labels six in VTK's order, which is not XDMF's.
            # meshio puts the arrays into the working directory, under the name that it refers to.
            with TemporaryDirectory(".partial", ".", path.parent) as folder, chdir(folder):
                with meshio.xdmf.TimeSeriesWriter(path.name) as series:
                    series.write_points_cells(mesh.points, cells)
                    for frame in frames:
                        curve.append(frame.curve)
                        series.write_data(
                            frame.time, *_fields(mesh, blocks, orientation, frame, ALL_NINE)
                        )
                Path(arrays[0].name).replace(arrays[0])
                Path(path.name).replace(temporary)
    write_table(curve_file, CURVE, curve)


@dataclass(frozen=True)
class Surface:
    """A result's free faces as triangles (n, 3, 3), with their stress and orientation."""

    corners: Floats
    von_mises: Floats
    orientation: Floats


def read_surface(path: Path) -> Surface:
    result, kinds = read_mesh(path), {_cell_type(kind): kind for kind in ELEMENTS}
    stops = np.cumsum([len(cells.data) for cells in result.cells])
    blocks = tuple(
        Block(kinds[cells.type], np.arange(stop - len(cells.data), stop), cells.data)
        for cells, stop in zip(result.cells, stops, strict=True)
    )
    nodes, elements = (
        Labels(np.arange(n), np.zeros(n, int)) for n in (len(result.points), stops[-1])
    )
    mesh = Mesh(result.points, blocks, nodes, elements)
    faces, triangles, owners = free_faces(mesh, elements.ids), [], []
    for element, face, rows, own in by_face(mesh, faces):
        for cut in SIMPLICES["triangle" if element.shape == "tetra" else "quad"]:
            triangles.append(own[:, element.faces[face][cut]])
            owners.append(faces[rows, 0])
    corners, cells = np.vstack(triangles), np.concatenate(owners)
    if "von_mises" in result.point_data:
        stress = result.point_data["von_mises"][corners].mean(axis=1)
    else:  # a result of an earlier version
        stress = np.concatenate(result.cell_data["von_mises"])[cells]
    orientation = np.concatenate(result.cell_data["orientation"])[cells]
    return Surface(mesh.points[corners], stress, ordered(orientation, VTK))


def _cell_type(kind: str) -> str:
    """VTK numbers the nodes as Abaqus does."""
    element = ELEMENTS[kind]
    return element.shape + str(len(element.nodes)) * (len(element.edges) > 0)


def _fields(
    mesh: Mesh, blocks: Sequence[Block], orientation: Floats, frame: Frame, order: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    def components(mandel: Floats) -> Floats:
        return in_order(from_mandel(mandel), order)

    nodes = {
        "node_id": mesh.nodes.ids,
        "U": frame.displacement,
        "RF": frame.reaction,
        "stress": components(frame.nodal_stress),
        "von_mises": von_mises(frame.nodal_stress),
    }
    elements = {
        "element_id": mesh.elements.ids,
        "stress": components(frame.stress),
        "von_mises": frame.von_mises,
        "plastic_strain": frame.plastic_strain,
        "orientation": components(orientation),
    }
    if len(mesh.nodes.instances) > 1:
        nodes["instance"] = mesh.nodes.instance
    return nodes, {
        name: [np.ascontiguousarray(values[block.rows]) for block in blocks]
        for name, values in elements.items()
    }
