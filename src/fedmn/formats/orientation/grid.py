"""Orientation as cell or point data of a VTK or XDMF file."""

import re
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.mesh.meshio_file import read_mesh
from fedmn.formats.orientation import components
from fedmn.geometry.field import OrientationField, Simplices
from fedmn.mechanics.mandel import Floats


def read_grid(path: Path, dataset: str | None) -> OrientationField:
    mesh = read_mesh(path)
    counts = np.array([len(block.data) for block in mesh.cells], int)
    arrays = {name: (True, values) for name, values in mesh.point_data.items()}
    for name, parts in mesh.cell_data.items():  # those of cells are the source, where both exist
        arrays[name] = False, np.concatenate(parts)
    order = components.BY_ROWS if path.suffix.lower() in (".xdmf", ".xmf") else components.VTK
    found = {
        name: (on_nodes, components.ordered(values, order))
        for name, (on_nodes, values) in arrays.items()
        if len(values) and values[0].size in (6, 9)
    }
    if found:
        likely = [name for name, (_, values) in found.items() if _has_unit_trace(values)]
        names = found if dataset or not likely else likely
        on_nodes, tensors = found[components.chosen(names, dataset, path)]
    else:
        parts = components.named_components(arrays, dataset, path)
        if len({arrays[name][0] for name in parts.values()}) > 1:
            raise InputError(f"{path}: has some components at points, and others in cells")
        on_nodes = arrays[parts["11"]][0]
        tensors = components.tensors({ij: arrays[name][1] for ij, name in parts.items()})
    points = mesh.points
    if len(tensors) != (len(points) if on_nodes else counts.sum()):
        raise InputError(f"{path}: has {len(tensors)} tensors, which do not fit its mesh")
    blocks = []
    for block, stop in zip(mesh.cells, counts.cumsum(), strict=True):
        rows = np.arange(stop - len(block.data), stop)
        blocks.append((re.sub(r"\d+$", "", block.type), rows, block.data.astype(np.int64)))
    simplices = Simplices.of(blocks)
    if simplices is None and not on_nodes:
        points = np.concatenate([points[nodes].mean(axis=1) for _, _, nodes in blocks])
    thickness = float(np.max(arrays["thickness"][1], initial=0)) if "thickness" in arrays else 0.0
    return OrientationField(tensors, on_nodes, None, points, simplices, thickness / 2)


def _has_unit_trace(tensors: Floats) -> bool:
    traces = np.trace(tensors, axis1=1, axis2=2)
    return bool((np.abs(traces - 1) < 0.1).sum() > np.isfinite(traces).sum() / 2)
