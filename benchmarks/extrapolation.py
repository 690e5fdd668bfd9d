"""Extrapolation at 4 voxels per diameter, against the limit from 6.7 and 10, past yield.

`data/fine-voxels/` keeps the fibers and the fine solves. What is deleted there is made again.
"""

import json
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from fedmn import CellSettings, LoadPath, follow_path, pack_cell, read_cell, write_cell
from fedmn.mechanics.mandel import SCALE
from fedmn.microstructure.cell import Cell
from fedmn.microstructure.voxelization import voxelize

FOLDER = Path(__file__).parents[1] / "data" / "fine-voxels"
TOL = 1e-3
# The percentage of fibers, their orientation and length, and the edge. Their diameter is 10.
CELLS = (
    (8, (0.6, 0.3), 195, 210),
    (16, (0.495, 0.495), 160, 180),
    (16, (0.9, 0.07), 195, 210),
    (23, (0.7, 0.25), 160, 180),
    (31, (0.5, 0.35), 195, 210),
    (40, (0.8, 0.15), 195, 210),
    (40, (0.34, 0.33), 100, 120),
)
LOADS = {
    "tension": LoadPath(0.025 * np.eye(6)[:1], (False, *[True] * 5)),
    "shear": LoadPath(0.025 * np.eye(6)[3:4] * SCALE),
}
_TIMED = 3  # the cell whose finest solve is repeated


def run() -> float:
    follow_path(
        pack_cell((1, 0), CellSettings(edge=40, voxels=8, fiber_length=25)),
        LOADS["shear"],
        extrapolate=True,
    )
    print("Errors of the stress tensor in %, and of its loaded component in parentheses.")
    print(
        "vol %  orientation     load       one grid   extrapolated  estimated  time of 10 over it"
    )
    worst = 0.0
    for number, (percent, orientation, *_) in enumerate(CELLS):
        cell = _cell(number)
        for name, path in LOADS.items():
            limit, seconds = _limit(number, cell, name)
            start = time.process_time()
            _, (found,), estimate = follow_path(
                cell, path, extrapolate=True, return_error=True, tol=TOL
            )
            ratio = f"{seconds / (time.process_time() - start):.1f}" if seconds else ""
            (plain,), loaded = follow_path(cell, path, tol=TOL)[1], path.loads[0].argmax()
            errors = [
                (
                    np.linalg.norm(one - limit) / np.linalg.norm(limit),
                    one[loaded] / limit[loaded] - 1,
                )
                for one in (plain, found)
            ]
            columns = "".join(f"{100 * a:7.2f} ({100 * b:+5.2f})" for a, b in errors)
            print(
                f"{percent:5}  {orientation!s:15} {name:7}{columns}",
                f"{100 * estimate:8.2f}{ratio:>12}",
                flush=True,
            )
            worst = max(worst, errors[1][0] / estimate)
    print("The ratio is the largest true error over its estimate.")
    return worst


def _cell(number: int) -> Cell:
    percent, orientation, length, edge = CELLS[number]
    if not (file := FOLDER / f"{number}.h5").exists():
        FOLDER.mkdir(exist_ok=True)
        settings = CellSettings(
            edge=edge, voxels=4, fiber_length=length, fiber_fraction=percent / 100, gap=0.1
        )
        write_cell(file, pack_cell(orientation, settings, seed=number))
    return _on_voxels(read_cell(file), 4)


def _on_voxels(cell: Cell, per_diameter: float) -> Cell:
    voxels = round(per_diameter * cell.settings.edge / cell.settings.fiber_diameter)
    settings = replace(cell.settings, voxels=voxels)
    return replace(cell, settings=settings, volume=voxelize(cell.fibers, settings))


def _limit(number: int, cell: Cell, load: str) -> tuple[np.ndarray, float]:
    """The stress, and the seconds of the finest solve if it was made now."""
    file = FOLDER / "stresses.json"
    known, seconds = json.loads(file.read_text()) if file.exists() else {}, 0.0
    keys = {resolution: f"{number} {load} {resolution:.1f}" for resolution in (20 / 3, 10)}
    for resolution, key in keys.items():
        if key not in known or (number, resolution) == (_TIMED, 10):
            fine, start = _on_voxels(cell, resolution), time.process_time()
            stress = follow_path(fine, LOADS[load], tol=TOL)[1][0]
            seconds = (time.process_time() - start) * (resolution == 10)
            if key not in known:
                known[key] = stress.round(4).tolist()
                rows = (f"{json.dumps(key)}: {row}" for key, row in known.items())
                file.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    medium, fine = (np.array(known[key]) for key in keys.values())
    return 3 * fine - 2 * medium, seconds
