"""fibers32 along its path on one core, with the stress of every step to 1e-4."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import fans
from benchmarks.measuring import DATA, ladder, loosest, seconds, side_by_side
from fedmn import follow_path, read_loadpath, read_material, read_volume
from fedmn.mechanics.mandel import SCALE

Solver = Callable[[float], tuple[np.ndarray, float]]

ACCURACY = 1e-4
VOLUME, PATH = read_volume(DATA / "fibers32.npy"), read_loadpath(DATA / "fibers32.path.csv")
MATERIAL = read_material(DATA / "fibers32.material.yaml")
REFERENCE = np.loadtxt(DATA / "fibers32.rotated.csv", delimiter=",", skiprows=1) * SCALE


def run(binary: Path | None) -> float:
    solvers = {"fedmn, cg": _ours("cg"), "fedmn, eyre-milton": _ours("eyre-milton")}
    if binary:
        solvers["FANS"] = _fans(binary)
    else:
        print("No --fans was given, and muGrid has no plasticity: the baseline is Eyre–Milton.")
    tolerances = {
        name: loosest(ladder(0.02), lambda tol, solver=solver: _error(solver(tol)[0]), ACCURACY)
        for name, solver in solvers.items()
    }
    timers = [lambda n=name, t=tol: solvers[n](t)[1] for name, tol in tolerances.items()]
    times = side_by_side(*timers, rounds=3)
    for (name, tol), time in zip(tolerances.items(), times, strict=True):
        print(f"{name:20} tol {tol:<8g} {time:7.2f} s")
    return times[-1] / times[0]


def _error(stress: np.ndarray) -> float:
    errors = np.linalg.norm(stress - REFERENCE, axis=1) / np.linalg.norm(REFERENCE, axis=1)
    return float(np.nan_to_num(errors, nan=1.0).max())


def _ours(method: str) -> Solver:
    def solver(tol: float) -> tuple[np.ndarray, float]:
        results, settings = [], {"scheme": "rotated", "method": method, "tol": tol}
        elapsed = seconds(lambda: results.extend(follow_path(VOLUME, PATH, MATERIAL, **settings)))
        return results[1], elapsed

    return solver


def _fans(binary: Path) -> Solver:
    """With its absolute criterion: the relative one takes over twice as long to this accuracy."""
    idle, loads = fans.start_up(binary, MATERIAL), [PATH.loads.tolist()]

    def solver(tol: float) -> tuple[np.ndarray, float]:
        stress, elapsed = fans.solve(binary, VOLUME.labels, MATERIAL, loads, "absolute", tol)
        return stress, elapsed - idle

    return solver
