"""The wide samples of the workstation's cells again, on 160³ plain voxels: same fibers and phases.

    python -m benchmarks.plain_samples CELL [COUNT]

adds what is missing of the first COUNT to `data/plain-voxels/`, sample by sample.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from fedmn import Volume, read_cell
from fedmn.formats.store.hdf5 import read_record, write_record
from fedmn.homogenization.dual import fiber_problem
from fedmn.homogenization.settings import FFTSettings
from fedmn.homogenization.unit_loads import LOADS
from fedmn.microstructure.voxelization import voxelize
from fedmn.network.samples import Samples
from fedmn.sampling.sobol import phases_at, sobol_points

DATA = Path(__file__).parents[1] / "data"
VOXELS, TOL = 160, 5e-3


def archived(cell: int) -> Samples:
    """The cell's wide samples on 64³ composite voxels."""
    samples = read_record(DATA / "workstation/samples/ac65ccfd3fd5.h5", Samples)
    return samples[samples.cell == cell]


def stored_file(cell: int) -> Path:
    return DATA / "plain-voxels" / f"samples-{cell:03}.h5"


def plain_volume(cell: int, voxels: int = VOXELS) -> Volume:
    """The archive keeps three cells. The fourth was packed again from its seed."""
    folder = "plain-voxels" if cell == 3 else "workstation/cells/d9700e2a359b"
    packed = read_cell(DATA / folder / f"{cell:03}.h5")
    return voxelize(packed.fibers, replace(packed.settings, voxels=voxels, composite=False))


def solve_again(volume: Volume, sample: Samples) -> Samples:
    """One archived sample on another volume.

    The paper's error counts against the whole stiffness, so a load with little energy, such as a
    shear of a nearly incompressible cell, gets a looser tolerance of its own.
    """
    start, number = time.process_time(), int(sample.number[0])
    matrix, fiber = phases_at(sobol_points(0, int(sample.cell[0]), number + 1)[number], 3.0)
    assert np.allclose([matrix.matrix(), fiber.matrix()], [sample.matrix[0], sample.fiber[0]])
    problem = fiber_problem(volume, [matrix, fiber], FFTSettings(tol=TOL))
    energies = np.diag(LOADS @ sample.effective[0] @ LOADS.T)
    problem.tolerances = np.clip(TOL * energies.max() / 2 / energies, TOL, 0.3).tolist()
    iterations = sum(problem.solve())
    return replace(
        sample,
        effective=problem.stiffness[None],
        iterations=np.array([iterations]),
        seconds=np.array([time.process_time() - start]),
    )


def complete(cell: int, count: int) -> None:
    file, volume, wanted = stored_file(cell), plain_volume(cell), archived(cell)[:count]
    file.parent.mkdir(exist_ok=True)
    done = read_record(file, Samples) if file.exists() else wanted[:0]
    for number in np.setdiff1d(wanted.number, done.number):
        row = solve_again(volume, wanted[wanted.number == number])
        done = Samples.join([done, row])
        write_record(file, done, {"voxels": VOXELS, "composite": False, "tol": TOL})
        print(f"{number}: {row.iterations[0]} iterations, {row.seconds[0]:.1f} s", flush=True)


if __name__ == "__main__":
    complete(int(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 200)
