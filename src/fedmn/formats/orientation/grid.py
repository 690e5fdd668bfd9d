"""Orientation as cell or point data of a VTK or XDMF file."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.mesh.meshio_file import read_mesh_and_names, shape_of
from fedmn.formats.orientation import components
from fedmn.geometry.field import OrientationField, Simplices
from fedmn.mechanics.mandel import Floats


def read_grid(path: Path, dataset: str | None) -> OrientationField:
    """The array `dataset`; or the one that holds orientations; or scalars named as components."""
    mesh, names = read_mesh_and_names(path)
    counts = np.array([len(block.data) for block in mesh.cells], int)
    arrays = {name: (True, values) for name, values in mesh.point_data.items()}
    for name, parts in mesh.cell_data.items():  # those of cells are the source, where both exist
        arrays[name] = False, np.concatenate(parts)
    order = components.BY_ROWS if path.suffix.lower() in (".xdmf", ".xmf") else components.VTK
    candidates, scalars = {}, {}
    for name, (on_nodes, values) in arrays.items():
        size = values[0].size if len(values) else 0
        if size in (6, 9) or (size == 5 and (on_nodes, name) in names):
            own = names.get((on_nodes, name), [])
            candidates[name] = (
                on_nodes,
                partial(_tensors, values, own, order, f"{path}, array {name}"),
            )
        elif size == 1 and components.component(name):
            scalars[name] = on_nodes, values.ravel()
    likely = [name for name, (_, read) in candidates.items() if _is_likely(name, read)]
    if dataset:
        by_scalars = dataset not in candidates and any(
            name.lower().startswith(dataset.lower()) for name in scalars
        )
    else:
        by_scalars = not likely and len(scalars) >= (5 if candidates else 1)
    if by_scalars:
        parts = components.named_components(scalars, dataset, path)
        if len({scalars[name][0] for name in parts.values()}) > 1:
            raise InputError(f"{path}: has some components at points, and others in cells")
        on_nodes = scalars[parts["11"]][0]
        tensors = components.tensors({ij: scalars[name][1] for ij, name in parts.items()})
    else:
        choices = candidates if dataset or not likely else likely
        on_nodes, read = candidates[components.chosen(choices, dataset, path)]
        tensors = read()
    points = mesh.points
    if len(tensors) != (len(points) if on_nodes else counts.sum()):
        raise InputError(f"{path}: has {len(tensors)} tensors, which do not fit its mesh")
    blocks = []
    for block, stop in zip(mesh.cells, counts.cumsum(), strict=True):
        rows = np.arange(stop - len(block.data), stop)
        blocks.append((shape_of(block), rows, block.data.astype(np.int64)))
    simplices = Simplices.of(blocks)
    if simplices is None and not on_nodes:
        points = np.concatenate([points[nodes].mean(axis=1) for _, _, nodes in blocks])
    thickness = float(np.max(arrays["thickness"][1], initial=0)) if "thickness" in arrays else 0.0
    return OrientationField(tensors, on_nodes, None, points, simplices, thickness / 2)


def _tensors(values: Floats, names: list[str], order: str, place: str) -> Floats:
    """The `names` of the components decide. Where they only count them, the format's `order`."""
    counted = [re.sub(r"^\D*|\D*$", "", name) for name in names]
    if not any(names) or counted in (
        [str(i + first) for i in range(len(names))] for first in (0, 1)
    ):
        if values[0].size == 5:
            raise InputError(f"{place}: has five components, whose names do not say which")
        return components.ordered(values, order)
    found = [components.component(name.strip()) for name in names]
    columns = values.reshape(len(values), -1).T
    given = {each[1]: column for each, column in zip(found, columns, strict=False) if each}
    lacking = set(components.MOLDEX3D.split()) - {"".join(sorted(ij)) for ij in given}
    if len(given) < len(names) or lacking:
        raise InputError(
            f"{place}: its components are named {', '.join(map(repr, names))}; name them XX, YY, "
            "ZZ, XY, YZ and XZ in their order, each once"
        )
    return components.tensors(given)


def _is_likely(name: str, read: Callable[[], Floats]) -> bool:
    """Whether an array holds orientations. A stress may have the trace 1 by chance."""
    if re.search("stress|strain", name.lower()):
        return False
    try:
        traces = np.trace(read(), axis1=1, axis2=2)
    except InputError:
        return False
    return bool((np.abs(traces - 1) < 0.1).sum() > np.isfinite(traces).sum() / 2)
