"""What a job is expected to need. Times are projections from counts of iterations."""

import time
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from fedmn.campaign.paths.campaign import Paths
from fedmn.campaign.paths.folders import key_in, numbers_in, stage_of
from fedmn.homogenization.settings import Method, memory_needed
from fedmn.microstructure.cell import composite_share, packing_memory
from fedmn.microstructure.settings import CellSettings
from fedmn.orientation.grids import grid

# Seconds on one core of the machine of docs/benchmarks.md, where `speed` gives 1.
_CALIBRATION = 1.2e-4
_START = {
    "pack": 1.8,
    "sample": 2.0,
    "stresses": 2.0,
    "curves": 1.5,
    "case": 2.0,
    "train": 3.5,
    "report": 6.0,
}
_ELASTIC, _PLASTIC, _PLASTIC_COMPOSITE = 75e-9, 60e-9, 170e-9  # for one voxel and iteration
_DUAL_MEMORY = 1.8  # of the solver for rigid fibers, over the plain one's
_EXTRAPOLATION = 1.3  # with a second grid of two thirds the voxels along each edge
_FOCUSED_CONTRAST = 200  # of wide samples that take as many iterations
_TRAINING_STEP, _TRAINING_LAMINATE, _POINT_LAMINATE = 5e-4, 1.4e-7, 1.5e-7
_TUNING_EPOCH, _TUNING_LAMINATE = 0.15, 2e-3
_FOR_AN_ELEMENT = {  # seconds, bytes of memory and bytes of disk, for a C3D10 of the part
    "mesh": (1e-4, 5e3, 200),
    "fill": (5e-4, 5e3, 200),
    "map": (2e-4, 2e4, 650),
    "solve": (1.5e-3, 3.5e4, 250),
}
_MAPPED_BYTES, _ELEMENTS_PER_RANK = 650, 2000

GUESSED_ELEMENTS = 60_000
"""Of a part that has not been meshed and mapped yet."""


@dataclass(frozen=True)
class Need:
    seconds: float
    """Of one core, without starting the process."""
    start: float
    """Seconds to start one rank."""
    solves: int = 1
    """How many ranks could work on demand."""
    shared_memory: float = 0.0
    """Bytes of one solve that slabs divide."""
    own_memory: float = 5e8
    disk: float = 1e5
    planes: int = 0
    """Of voxels, which slabs could divide."""


def speed() -> float:
    """How many times longer this machine takes, judged by a few FFTs."""
    lines, times = np.zeros((512, 64), complex), []
    for _ in range(300):
        start = time.perf_counter()
        np.fft.fft(lines, out=lines)  # in place: the cost of fresh memory varies far more
        times.append(time.perf_counter() - start)
    return float(np.quantile(times, 0.25)) / _CALIBRATION


def need(paths: Paths, file: str) -> Need:
    """Of the job that writes `file`."""
    stage, own, config = stage_of(file), paths.settings[paths.key(file)], paths.config
    start, laminates = _START.get(stage, 0.5), 2**config.training.depth
    match stage:
        case "pack":
            cell = own["packing"]
            disk = cell.voxels**3 * (0.05 + 14 * composite_share(cell)) + 2e4
            return Need(_packing(cell), start, own_memory=3e8 + packing_memory(cell), disk=disk)
        case "sample" | "stresses" | "curves":
            cell = paths.settings[key_in(paths.material.cell_of(file))]["packing"]
            return _batch(stage, cell, len(numbers_in(file)), own)
        case "case":
            cell, plastic = own["cell"], own["plastic"]
            elastic = 100 * _ELASTIC * cell.voxels**3
            seconds = _path(cell, own["path"][0], own["solver"].tol, "cg") if plastic else elastic
            shared, each = _memory(cell, "cg" if plastic else None, np.float32)
            each += packing_memory(cell)
            return Need(seconds + _packing(cell), start, 1, shared, each, planes=cell.voxels)
        case "train" if "tuning" in own:
            epoch = _TUNING_EPOCH + laminates * _TUNING_LAMINATE
            return Need(own["tuning"].epochs * epoch, start, own_memory=1e9, disk=1e3 * laminates)
        case "train":
            name: Any = Path(file).name.partition("-")[0]
            samples = own["count"] * len(grid(name))
            steps = np.ceil(0.9 * samples / config.training.batch_size) + 1
            epoch = steps * _TRAINING_STEP + samples * laminates * _TRAINING_LAMINATE
            epochs = config.training.epochs + 180 * config.training.sweep
            return Need(epochs * epoch, start, own_memory=1e9, disk=5e5 + 1e3 * laminates)
        case "validate":
            cells = config.validation.cells + config.validation.grid_cells
            return Need(30 * cells * config.validation.steps * laminates * _POINT_LAMINATE, start)
        case "solve" if (
            paths.component and (deck := Path(paths.component.deck_of[key_in(file)])).is_file()
        ):
            return _component(stage, start, deck.stat().st_size / _MAPPED_BYTES)
        case "mesh" | "fill" | "map" | "solve":
            return _component(stage, start, GUESSED_ELEMENTS)
    return Need(0.0, start, disk=2e6 if stage == "report" else 1e5)


def _batch(stage: str, cell: CellSettings, count: int, own: dict[str, Any]) -> Need:
    solver, more = own["solver"], _EXTRAPOLATION if own["extrapolate"] else 1
    if stage == "sample":
        contrast = 10 ** own["decades"] if own["decades"] else _FOCUSED_CONTRAST
        iterations = 4.0 * np.log10(1 / solver.tol) * contrast**0.45 * _fineness(cell)
        seconds, (shared, each) = iterations * _ELASTIC * cell.voxels**3, _memory(cell, None)
        shared *= _DUAL_MEMORY if own["decades"] else 1
    else:
        seconds = _path(cell, own.get("steps", 1), solver.tol, solver.method)
        shared, each = _memory(cell, solver.method)
    disk = 2e3 * count + 4e4 if stage == "sample" else 1e5
    return Need(
        more * count * seconds, _START[stage], count, more * shared, each, disk, cell.voxels
    )


def _component(stage: str, start: float, elements: float) -> Need:
    seconds, memory, disk = (elements * each for each in _FOR_AN_ELEMENT[stage])
    if stage != "solve":
        return Need(seconds, start, own_memory=5e8 + memory, disk=disk)
    ranks = ceil(elements / _ELEMENTS_PER_RANK)
    return Need(seconds, start, ranks, memory, 5e8 + 5 * _MAPPED_BYTES * elements, disk)


def _packing(cell: CellSettings) -> float:
    return 2e-3 * cell.fiber_count + 2e-7 * cell.voxels**3


def _fineness(cell: CellSettings) -> float:
    """Finer voxels resolve more of the contrast, and take more iterations."""
    return (cell.voxels_per_diameter / 2) ** 0.3


def _path(cell: CellSettings, steps: int, tol: float, method: Method) -> float:
    iterations = 4.3 * tol**-0.28 * np.sqrt(steps) * _fineness(cell)
    voxel = _PLASTIC + _PLASTIC_COMPOSITE * composite_share(cell)
    return iterations * voxel * cell.voxels**3 * (1 if method == "cg" else 4)


def _memory(
    cell: CellSettings, method: Method | None, precision: type = np.float64
) -> tuple[float, float]:
    return memory_needed((cell.voxels,) * 3, precision, method, composite_share(cell))
