"""Whether every compound packs: 200 Sobol points over fraction, aspect ratio and orientation.

The cells are checked by tests/twins/fibers.py, which shares no code with the packing.
"""

import time
from collections.abc import Iterator
from itertools import count, islice

import numpy as np
from scipy.stats import qmc

from fedmn import CellSettings, InputError, pack_cell
from fedmn.cli.progress import tracked
from fedmn.mechanics.mandel import Floats
from fedmn.microstructure.crowding import MAX_CROWDING, crowding, least_bundling
from fedmn.orientation.triangle import CORNERS, eigenvalues, packable
from tests.twins.fibers import least_distance, orientation_tensor

POINTS = 200
SEEDS = 3
"""That a point may take."""


def run() -> float:
    pack_cell((0.6, 0.3), CellSettings(edge=48, voxels=8, fiber_length=30))  # compiles
    points = tracked(enumerate(islice(sobol_cells(seed=0), POINTS)), "cells", POINTS)
    rows = [measure(orientation, settings, SEEDS * n) for n, (orientation, settings) in points]
    return report(rows)


def sobol_cells(seed: int) -> Iterator[tuple[Floats, CellSettings]]:
    """4 to 40 % by volume, aspect ratios of 8 to 40 and the whole triangle, up to the limit."""
    for u in qmc.Sobol(4, seed=seed).random(1024):
        root, length = np.sqrt(u[0]), 80 + 320 * u[3]
        orientation = np.array([1 - root, root * (1 - u[1]), root * u[1]]) @ CORNERS
        edge = max(384, 1.2 * length)
        settings = CellSettings(
            edge=edge,
            voxels=round(0.4 * edge),
            fiber_length=length,
            fiber_fraction=0.04 + 0.36 * u[2],
            gap=0.1,
        )
        if crowding(settings, orientation) <= MAX_CROWDING:
            yield orientation, settings


def measure(orientation: Floats, settings: CellSettings, seed: int) -> dict[str, float]:
    """Pack one point, with the next seed if need be, and check its cell."""
    start = time.process_time()
    for retries in count():
        try:
            cell = pack_cell(orientation, settings, seed=seed + retries)
            break
        except InputError:
            if retries == SEEDS - 1:
                raise
    seconds = time.process_time() - start
    volume = np.pi / 4 * settings.fiber_diameter**2 * cell.fibers.lengths.sum()
    fractions = np.array([volume / settings.edge**3, cell.fiber_fraction])
    tensor = orientation_tensor(cell)
    return {
        "crowding": crowding(settings, orientation),
        "fibers": settings.fiber_count,
        "retries": retries,
        "seconds": seconds,
        "bundling": cell.bundling,
        "raised": cell.bundling > 1.07 * least_bundling(settings, orientation),
        "gap": least_distance(cell) / settings.fiber_diameter - 1,
        "aimed": np.abs(tensor - np.diag(eigenvalues(packable(orientation)))).max(),
        "asked": np.abs(tensor - np.diag(eigenvalues(orientation))).max(),
        "flat": eigenvalues(orientation)[2] < settings.min_lambda3,
        "fraction": np.abs(fractions / settings.fiber_fraction - 1).max(),
    }


def report(rows: list[dict[str, float]]) -> float:
    found = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    print("crowding  cells  first seed  bundled  raised  bundling: max  seconds: median   max")
    for low, high in ((0, 9), (9, 11), (11, 14), (14, 17), (0, 17)):
        within = (low < found["crowding"]) & (found["crowding"] <= high)
        if within.any():
            own = {name: values[within] for name, values in found.items()}
            print(
                f"{low:2} to {high:2} {within.sum():6} {(own['retries'] == 0).sum():11}"
                f" {(own['bundling'] > 1).sum():8} {own['raised'].sum():7}"
                f" {own['bundling'].max():14.2f} {np.median(own['seconds']):16.2f}"
                f" {own['seconds'].max():5.1f}"
            )
    flat = found["flat"]
    print(f"{found['fibers'].min()} to {found['fibers'].max()} fibers a cell")
    print(f"least gap: {found['gap'].min():.6f} diameters")
    print(f"largest error of the orientation tensor: {found['aimed'].max():.1e}")
    print(f"  and before λ3 is raised in {flat.sum()} flat cells: {found['asked'].max():.1e}")
    print(f"largest error of the fraction, of fibers or voxels: {found['fraction'].max():.2%}")
    print("The ratio is the share of the points that pack at the first seed.")
    return float((found["retries"] == 0).mean())
