"""Cells as HDF5."""

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path

import numpy as np

from fedmn.formats.store.hdf5 import creating, opening
from fedmn.geometry.volume import CompositeVoxels, Volume
from fedmn.microstructure.cell import Cell
from fedmn.microstructure.packing import Fibers
from fedmn.microstructure.settings import CellSettings

FORMAT_VERSION = 1


def write_cell(file: str | PathLike[str], cell: Cell) -> None:
    """Store a cell: its fibers, each voxel's fiber fraction, and the normals of the cut voxels."""
    labels, composite = cell.volume.labels, cell.volume.composite
    with creating(Path(file), "cell", FORMAT_VERSION, asdict(cell.settings)) as out:
        out.attrs.update(
            {"orientation": cell.target, "seed": cell.seed, "edge": cell.settings.edge}
        )
        out["fibers/centers"], out["fibers/directions"] = (
            cell.fibers.centers,
            cell.fibers.directions,
        )
        out["normals"] = composite.normal.astype(np.float32)
        chunks, size = (1, *labels.shape[1:]), labels[0].size
        fraction = out.create_dataset("fraction", labels.shape, "f4", chunks=chunks, compression=1)
        for x, plane in enumerate(labels):
            values = plane.astype(np.float32)
            own = slice(*np.searchsorted(composite.index, [x * size, (x + 1) * size]))
            values.ravel()[composite.index[own] - x * size] = composite.fraction[own]
            fraction[x] = values


def read_cell_settings(path: Path) -> CellSettings:
    with opening(path, "cell", FORMAT_VERSION) as file:
        return CellSettings(**json.loads(file.attrs["settings"]))


def read_cell(file: str | PathLike[str]) -> Cell:
    """The cell in an HDF5 file."""
    settings = read_cell_settings(Path(file))
    with opening(Path(file)) as source:
        labels, indices, shares = np.empty(source["fraction"].shape, np.uint8), [], []
        for x, plane in enumerate(source["fraction"]):
            if not 0 <= plane.min() <= plane.max() <= 1:
                raise ValueError("a fiber fraction lies outside [0, 1]")
            labels[x] = plane >= 0.5
            cut = np.flatnonzero((plane > 0) & (plane < 1))
            indices.append(cut + x * plane.size)
            shares.append(plane.ravel()[cut])
        composite = CompositeVoxels(
            np.concatenate(indices), np.concatenate(shares), source["normals"][()]
        )
        if composite.normal.shape != (len(composite.index), 3):
            raise ValueError("the normals do not fit the cut voxels")
        size = settings.edge / settings.voxels
        fibers = Fibers(source["fibers/centers"][()], source["fibers/directions"][()])
        volume = Volume(labels, (size, size, size), composite)
        return Cell(
            settings, source.attrs["orientation"], int(source.attrs["seed"]), fibers, volume
        )
