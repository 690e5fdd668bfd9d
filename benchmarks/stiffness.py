"""The stiffness of fibers64, and of the same tiled to 128³, to 1e-4 on one core."""

import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyfftw

from benchmarks import fans
from benchmarks.measuring import DATA, FEDMN, ladder, loosest, seconds, side_by_side
from fedmn import Volume, effective_stiffness, read_material

Solver = Callable[[np.ndarray, float], tuple[np.ndarray, float]]
"""From labels and a tolerance, the stiffness and the seconds."""

ACCURACY = 1e-4
MATERIAL_FILE = DATA / "fibers64.material.yaml"
MATERIAL, LABELS = read_material(MATERIAL_FILE), np.load(DATA / "fibers64.npy")


def run(binary: Path | None) -> float:
    stored = {
        scheme: np.array(json.loads((DATA / f"fibers64.{scheme}.json").read_text())["stiffness"])
        for scheme in ("staggered", "rotated")
    }
    solvers = {f"fedmn, {scheme}": (_ours(scheme), stored[scheme]) for scheme in stored}
    if binary:
        solvers["FANS"] = _fans(binary), stored["rotated"]
    else:
        from benchmarks.mugrid import stiffness

        print("No --fans was given, so the peer is muGrid, against its own converged stiffness.")
        solver = _timed(lambda labels, tol: stiffness(labels, MATERIAL, tol))
        solvers["muGrid"] = solver, solver(LABELS, 1e-6)[0]
    tolerances = {name: _tolerance(*entry) for name, entry in solvers.items()}
    ratios = []
    for tiles in (1, 2):
        labels = np.tile(LABELS, (tiles,) * 3)
        timers = [_timer(*solvers[name], labels, tol) for name, tol in tolerances.items()]
        times = side_by_side(*timers, rounds=5 if tiles == 1 else 2)
        for (name, tol), time in zip(tolerances.items(), times, strict=True):
            print(
                f"{len(labels)}³  {name:18} tol {tol:<8g} {time:7.2f} s  {times[-1] / time:5.2f}×"
            )
        ratios.append(times[-1] / max(times[:2]))
    _whole_process(labels)
    return min(ratios)


def _timed(solve: Callable[[np.ndarray, float], np.ndarray]) -> Solver:
    def solver(labels: np.ndarray, tol: float) -> tuple[np.ndarray, float]:
        results = []
        elapsed = seconds(lambda: results.append(solve(labels, tol)))
        return results[0], elapsed

    return solver


def _ours(scheme: str) -> Solver:
    """All set-up and planning is inside the call."""
    return _timed(
        lambda labels, tol: effective_stiffness(Volume(labels), MATERIAL, scheme=scheme, tol=tol)
    )


def _fans(binary: Path) -> Solver:
    idle, loads = fans.start_up(binary, MATERIAL), np.eye(6)[:, None].tolist()

    def solver(labels: np.ndarray, tol: float) -> tuple[np.ndarray, float]:
        matrix, elapsed = fans.solve(binary, labels, MATERIAL, loads, "relative", tol)
        return (matrix + matrix.T) / 2, elapsed - idle

    return solver


def _error(matrix: np.ndarray, reference: np.ndarray) -> float:
    return float(np.linalg.norm(matrix - reference) / np.linalg.norm(reference))


def _tolerance(solver: Solver, reference: np.ndarray) -> float:
    return loosest(ladder(0.1), lambda tol: _error(solver(LABELS, tol)[0], reference), ACCURACY)


def _timer(
    solver: Solver, reference: np.ndarray, labels: np.ndarray, tol: float
) -> Callable[[], float]:
    def timer() -> float:
        matrix, elapsed = solver(labels, tol)
        assert _error(matrix, reference) <= ACCURACY
        return elapsed

    return timer


def _whole_process(labels: np.ndarray) -> None:
    """Against FFTW's measured plans for the whole grid, whose planning is not counted."""
    real = pyfftw.zeros_aligned(labels.shape, "float32")
    spectrum = pyfftw.zeros_aligned((*labels.shape[:2], labels.shape[2] // 2 + 1), "complex64")
    forward = pyfftw.FFTW(real, spectrum, (0, 1, 2))
    plans = [forward, pyfftw.FFTW(spectrum, real, (0, 1, 2), "FFTW_BACKWARD")] * (3 * 6 * 13)
    real[...] = 0
    with TemporaryDirectory() as folder:
        np.save(file := Path(folder) / "volume.npy", labels)
        command = [*FEDMN, "stiffness", file, "--material", MATERIAL_FILE, "--tol", "1e-4"]
        process, bare = side_by_side(
            lambda: seconds(lambda: subprocess.run(command, capture_output=True, check=True)),
            lambda: seconds(lambda: [plan.execute() for plan in plans]),
        )
    print(
        f"128³  whole process {process:.2f} s, bare FFTs {bare:.2f} s: {process / bare:.2f} times"
    )
