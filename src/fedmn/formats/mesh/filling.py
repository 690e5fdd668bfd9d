"""A mold filling: its job as YAML, and its result as a VTU file of wedges in layers."""

from dataclasses import dataclass, replace
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.formats.mesh.meshio_file import read_mesh
from fedmn.formats.orientation.components import VTK, in_order, ordered
from fedmn.formats.store.files import atomic
from fedmn.formats.text.csv_table import write_table
from fedmn.formats.text.schema import validate
from fedmn.formats.text.yaml_file import read_yaml
from fedmn.mechanics.mandel import Floats
from fedmn.molding.filling import CURVE, Filling
from fedmn.molding.settings import FillJob
from fedmn.molding.welds import weld_cells


def read_job(path: Path) -> FillJob:
    """With its mesh's path taken from the file's folder."""
    job = validate(FillJob, read_yaml(path), path)
    if job.mesh is None:
        raise InputError(f"{path}: mesh: is missing; name the file with the midsurface")
    return replace(job, mesh=str(path.parent / Path(job.mesh).expanduser()))


def filling_files(path: Path) -> list[Path]:
    """The field, and the curve."""
    if path.suffix.lower() != ".vtu":
        raise InputError(f"{path}: must end in .vtu")
    return [path, path.with_suffix(".curve.csv")]


@dataclass(frozen=True)
class Filled:
    """A result on its midsurface."""

    corners: Floats
    arrival: Floats
    weld: NDArray[np.bool_]
    tensors: Floats
    """Shape (triangles, layers, 3, 3)."""


def read_filled(path: Path) -> Filled:
    mesh = read_mesh(path)
    data = {name: values[0] for name, values in mesh.cell_data.items()}
    layers = data["layer"].max() + 1
    middle = data["layer"] == layers // 2
    return Filled(
        mesh.points[mesh.cells[0].data[middle, :3]],
        data["fill_time"][middle],
        data["weld_line"][middle] > 0,
        ordered(data["orientation"], VTK).reshape(-1, layers, 3, 3),
    )


def write_filling(path: Path, filling: Filling) -> None:
    """The cells that the melt has reached, each with its layers in a row."""
    cavity, layers, wet = filling.cavity, filling.process.layers, np.isfinite(filling.arrival)
    surface, frames = cavity.surface, cavity.frames[wet]
    across = (cavity.frames[..., 2] * surface.thickness[:, None])[wet]
    levels = np.linspace(-0.5, 0.5, layers + 1)[:, None, None]
    corners = surface.points[surface.triangles[wet]][:, None] + levels * across[:, None, None]
    points, nodes = np.unique(corners.round(9).reshape(-1, 3) + 0, axis=0, return_inverse=True)
    nodes = nodes.reshape(corners.shape[:3])
    wedges = np.concatenate([nodes[:, :-1], nodes[:, 1:]], axis=2).reshape(-1, 6)
    mirrored, upper = frames * (1, 1, -1), filling.tensors[wet]
    halves = [
        axes[:, None] @ tensors @ axes.mT[:, None]
        for axes, tensors in ((mirrored, upper[:, ::-1]), (frames, upper))
    ]
    temperature = filling.temperature[wet]
    by_cell = {
        "fill_time": filling.arrival,
        "pressure": filling.pressure,
        "weld_line": weld_cells(cavity, filling.arrival).astype(np.uint8),
        "thickness": surface.thickness,
    }
    data = {name: values[wet].repeat(layers) for name, values in by_cell.items()} | {
        "orientation": in_order(np.concatenate(halves, axis=1).reshape(-1, 3, 3), VTK),
        "temperature": np.hstack([temperature[:, ::-1], temperature]).ravel(),
        "layer": np.tile(np.arange(layers, dtype=np.int32), wet.sum()),
    }
    arrays = {name: [np.ascontiguousarray(values)] for name, values in data.items()}
    with atomic(path) as temporary:
        meshio.vtu.write(temporary, meshio.Mesh(points, [("wedge", wedges)], cell_data=arrays))
    write_table(filling_files(path)[1], CURVE, np.array(filling.curve))
