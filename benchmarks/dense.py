"""One plastic step of a cell with 31 % of fibers, beside the first release, on one core."""

import json
import subprocess
import sys
from dataclasses import asdict
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measuring import side_by_side
from benchmarks.release import released_python
from fedmn import CellSettings, pack_cell

CELL = CellSettings(edge=240, voxels=96, fiber_fraction=0.31, gap=0.1)
STRAINS = {"tension": [0.025, 0, 0, 0, 0, 0], "shear": [0, 0, 0, 0.035, 0, 0]}

_STEP = """
import json, sys, time
import numpy as np
from fedmn import LoadPath, Volume, follow_path
from fedmn.geometry.volume import CompositeVoxels

arrays, path = dict(np.load(sys.argv[1])), LoadPath(np.array([json.loads(sys.argv[2])]))
volume = Volume(arrays.pop("labels"), composite=CompositeVoxels(**arrays))
follow_path(Volume(volume.labels[:8, :8, :8]), path)  # loads the kernels
start = time.perf_counter()
stress = follow_path(volume, path)[1]
print(json.dumps([time.perf_counter() - start, stress[0].tolist()]))
"""


def run() -> float:
    released, volume, ratios = released_python(), pack_cell((0.75, 0.2), CELL).volume, []
    with TemporaryDirectory() as folder:
        file = Path(folder) / "cell.npz"
        np.savez(file, labels=volume.labels, **asdict(volume.composite))
        for name, strain in STRAINS.items():
            stresses: list[list[float]] = []
            timers = [
                partial(_step, p, file, strain, stresses) for p in ([sys.executable], released)
            ]
            now, then = side_by_side(*timers, rounds=2)
            apart = np.ptp(stresses, axis=0).max() / np.abs(stresses).max()
            assert apart < 2e-4
            print(f"{name:8} {now:5.2f} s, the release {then:5.2f} s; stresses {apart:.0e} apart")
            ratios.append(then / now)
    return min(ratios)


def _step(python: list[str], file: Path, strain: list[float], stresses: list) -> float:
    """The seconds of one step in that interpreter. Its stress is added to `stresses`."""
    output = subprocess.check_output([*python, "-c", _STEP, file, json.dumps(strain)])
    seconds, stress = json.loads(output)
    stresses.append(stress)
    return seconds
