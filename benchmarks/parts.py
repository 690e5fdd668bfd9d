"""The part that the benchmarks of components load: a cantilever with a mapped orientation."""

import os
import subprocess
import time
from pathlib import Path

import numpy as np

from benchmarks.measuring import FEDMN
from tests.decks import CLAMPED, mesh_text, write_field
from tests.meshes import box

NETWORK, CORES = "pa-gf30", 2
SIZE, PRESSURE = np.array([120.0, 24.0, 6.0]), 0.07

_STEP = """\
*STEP
*STATIC
0.1, {period}, 1e-3, 0.1
*DSLOAD
SZ1, P, {pressure}
*NODE PRINT, NSET=X1
U
*END STEP
"""


def write_part(folder: Path, elements: int, host: str, increments: int = 10) -> int:
    """Writes `job.inp`, with at least so many C3D10, and returns their number."""
    cells = np.round(SIZE * np.cbrt(elements / 6 / SIZE.prod())).astype(int)
    cells[0] = np.ceil(elements / 6 / cells[1:].prod())
    mesh = box("C3D10", tuple(cells), tuple(SIZE), distortion=0.15)
    step = _STEP.format(period=increments / 10, pressure=PRESSURE * increments / 10)
    (folder / "plain.inp").write_text(mesh_text(mesh) + CLAMPED + step)
    field = write_field(folder / "field.vtu", scale=SIZE / (10, 2, 1))
    options = ["--network", NETWORK, "--for", host, "-o", "job.inp"]
    measure([*FEDMN, "map", str(field), "plain.inp", *options], folder)
    return len(mesh.elements)


def solve_part(folder: Path, ranks: int | None = None) -> tuple[float, float]:
    """On two threads with the default back end, or on so many ranks with PETSc."""
    command = [*FEDMN, "solve", "job.inp", "-o", "result.vtu"]
    if ranks is None:
        return measure([*command, "--threads", str(CORES)], folder)
    return measure(["mpiexec", "-n", str(ranks), *command, "--backend", "petsc"], folder)


def measure(command: list[str], folder: Path, **variables: str) -> tuple[float, float]:
    """The seconds of a whole command, and the peak bytes of its largest process."""
    start, log = time.perf_counter(), folder / "log"
    with log.open("w") as out:
        process = subprocess.Popen(
            command, cwd=folder, stdout=out, stderr=out, env=os.environ | variables
        )
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed:\n{log.read_text()[-2000:]}")
    return time.perf_counter() - start, 1024.0 * usage.ru_maxrss
