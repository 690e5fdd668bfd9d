"""A field of an OpenFOAM case, with the cells of `constant/polyMesh`."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from foamlib import FoamFieldFile, FoamFile

from fedmn.errors import InputError, warn_of_unused
from fedmn.formats.orientation.components import BY_ROWS, chosen, ordered
from fedmn.formats.orientation.foam_lists import require_whole_lists
from fedmn.formats.text.decoding import head
from fedmn.geometry.field import OrientationField, Simplices
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats


def read_openfoam(path: Path, dataset: str | None) -> OrientationField:
    """From a field's file; or from a case, at its last time."""
    if path.is_dir() or path.suffix == ".foam":
        path = _last_field(path if path.is_dir() else path.parent, dataset)
    elif dataset != path.name.removesuffix(".gz"):
        warn_of_unused(f"{path}: is one field", dataset=dataset)
    if not _holds_tensors(path):
        raise InputError(f"{path}: is no volSymmTensorField or volTensorField")
    time = path.absolute().parent
    try:
        values = np.atleast_2d(_internal(path)).astype(float)
        folder = next(
            filter(Path.is_dir, (time / "polyMesh", time.parent / "constant/polyMesh")), None
        )
        points, simplices = _cells(folder) if folder else (None, None)
        if simplices is not None:
            values = _for_each(values, int(simplices.cells.max()) + 1, path)
        elif centers := _existing(time / "C"):
            points = np.atleast_2d(_internal(centers)).astype(float)
            values = _for_each(values, len(points), path)
        if melt := _melt_file(time):
            fraction = _for_each(np.atleast_1d(_internal(melt)), len(values), melt)
            filled = (1 - fraction if melt.name.startswith("alpha.air") else fraction) >= 0.5
            values = np.where(filled[:, None], values, np.nan)
        return OrientationField(ordered(values, BY_ROWS), False, None, points, simplices)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, EOFError, OSError, RecursionError) as error:
        reason = " ".join(str(error).split())[:200]
        raise InputError(f"{path}: it or its mesh is truncated or damaged ({reason})") from None


def _internal(path: Path) -> Any:
    require_whole_lists(path)
    return FoamFieldFile(path).internal_field


def _holds_tensors(path: Path) -> bool:
    return re.search(rb"vol(Symm)?TensorField", head(path)) is not None


def _last_field(case: Path, dataset: str | None) -> Path:
    times = {}
    for folder in case.iterdir():
        with suppress(ValueError):
            times[float(folder.name)] = folder
    time = times[max(times)] if times else case
    fields = {p.name.removesuffix(".gz"): p for p in sorted(time.iterdir()) if _holds_tensors(p)}
    return fields[chosen(fields, dataset, time)]


def _melt_file(time: Path) -> Path | None:
    """That of the melt's fraction, or else of the air's."""
    names = {path.name.removesuffix(".gz") for path in time.glob("alpha*")}
    phases = [
        n for n in names if n.startswith("alpha.") and not n.endswith((".air", ".orig", "_0"))
    ]
    if "alpha" not in names and len(phases) > 1:
        raise InputError(f"{time}: has {', '.join(sorted(phases))}; copy the melt's to `alpha`")
    return _existing(time / ("alpha" if "alpha" in names else (phases or ["alpha.air"])[0]))


def _existing(path: Path) -> Path | None:
    return next(filter(Path.is_file, (path, path.with_name(path.name + ".gz"))), None)


def _for_each(values: Floats, cells: int, path: Path) -> Floats:
    if len(values) not in (1, cells):
        raise InputError(f"{path}: has {len(values)} values, for {cells} cells")
    return np.broadcast_to(values, (cells, *values.shape[1:]))


def _cells(folder: Path) -> tuple[Floats, Simplices]:
    """Each cell is cut into tetrahedra, between its center and the triangles of its faces."""
    points = np.asarray(_list(folder / "points"), float).reshape(-1, 3)
    starts, corners = _faces(_list(folder / "faces"))
    sides = [np.asarray(_list(folder / name), np.int64) for name in ("owner", "neighbour")]
    face = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    at = np.arange(len(corners))
    fan = (at > starts[face]) & (at < starts[face + 1] - 1)
    face, at = face[fan], at[fan]
    triangles = corners[np.column_stack([starts[face], at, at + 1])]
    inner = face < len(sides[1])
    cells = np.concatenate([sides[0][face], sides[1][face[inner]]])
    triangles = np.vstack([triangles, triangles[inner]])
    if not 0 <= cells.min() <= cells.max() < len(cells):
        raise ValueError("its cells are not numbered from 0")
    middles = points[triangles].mean(axis=1)
    centers = (
        np.column_stack([np.bincount(cells, x) for x in middles.T]) / np.bincount(cells)[:, None]
    )
    tetrahedra = np.column_stack([triangles, len(points) + cells])
    return np.vstack([points, centers]), Simplices(tetrahedra, cells)


def _list(path: Path) -> Any:
    if (found := _existing(path)) is None:
        raise InputError(f"{path}: no such file; the field needs its whole mesh")
    require_whole_lists(found)
    return FoamFile(found)[None]


def _faces(data: Any) -> tuple[Indices, Indices]:
    """Where each face starts among all corners, and these. The binary form has just that."""
    if isinstance(data, tuple) and np.ndim(data[0]) == 1:
        return np.asarray(data[0], np.int64), np.asarray(data[1], np.int64)
    # Lists of any length come as a count and a list in turn.
    faces = [face for face in (data[-1] if isinstance(data, tuple) else data) if np.ndim(face)]
    return np.cumsum([0, *map(len, faces)]), np.concatenate(faces).astype(np.int64)
