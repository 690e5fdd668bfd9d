"""How far the cells that judge `short-fiber` move when they are solved on finer voxels.

It takes every choosing cell with at most 120³ voxels, and extrapolates the same packing from grids
that are 1.5 times as fine. `data/fine-voxels/` keeps these, and missing ones are solved.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from fedmn import ExtrapolationWarning, read_network
from fedmn.formats.solved_cells import read_solved_cells, write_solved_cells
from fedmn.network.compound_errors import cell_difference, cell_errors
from fedmn.network.solved import SolvedCell
from fedmn.sampling.compounds import plan_cell
from fedmn.sampling.solving import solve_cell

DATA = Path(__file__).parents[1] / "data"
REFINED = DATA / "fine-voxels" / "choosing-cells.json"
MOST_VOXELS = 120


def run() -> float:
    """The ratio is the network's mean error in the stress over the cells' own mean change."""
    warnings.simplefilter("ignore", ExtrapolationWarning)
    cells = read_solved_cells(DATA / "short-fiber" / "choose.json")
    network = read_network("short-fiber")
    print("cell  fibers  aspect  contrast | in %: stiffness and stress moved, estimate, network")
    rows = []
    for cell in (cell for cell in cells if cell.voxels <= MOST_VOXELS):
        finer, (path,) = _refined(cell), cell.paths
        moved = cell_difference(cell, finer)
        ours = cell_errors(network.at(cell.fiber_fraction, cell.aspect_ratio), finer)
        rows.append(100 * np.array([moved.stiffness, moved.stress, path.error, ours.stress]))
        contrast = path.material.fiber.stiffness().young / path.material.matrix.stiffness().young
        where = f"{cell.number:4} {cell.fiber_fraction:7.2f} {cell.aspect_ratio:7.0f}"
        print(f"{where} {contrast:9.0f} |", *(f"{value:6.1f}" for value in rows[-1]))
    for name, values in (("mean", np.mean(rows, axis=0)), ("largest", np.max(rows, axis=0))):
        print(f"{name:30} |", *(f"{value:6.1f}" for value in values))
    _, change, _, error = np.mean(rows, axis=0)
    return error / change


def _refined(cell: SolvedCell) -> SolvedCell:
    kept = {one.number: one for one in read_solved_cells(REFINED)} if REFINED.exists() else {}
    if cell.number not in kept:
        plan = plan_cell(cell.role, cell.number)
        settings = replace(plan.settings, voxels=cell.voxels * 3 // 2)
        *_, kept[cell.number] = solve_cell(replace(plan, settings=settings))
        write_solved_cells(REFINED, [kept[number] for number in sorted(kept)])
    return kept[cell.number]
