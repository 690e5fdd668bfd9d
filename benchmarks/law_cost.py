"""A point with all parts of the law `polymer`, against one with `j2`, today and as released."""

import ctypes
import os
import subprocess
import tarfile
import time
from io import BytesIO
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import fedmn.native
from benchmarks.measuring import side_by_side
from benchmarks.point import FLAGS
from fedmn import read_network
from fedmn.mechanics.laws import J2, PAPER_MATERIAL, Law, Polymer
from fedmn.mechanics.loadpath import hysteresis
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.temperature import TemperatureTable
from fedmn.mechanics.viscosity import Overstress, PronyTerm
from fedmn.orientation.triangle import CORNERS

RELEASE, POINTS, RATE = "46a0f9d", 24, 1e-3
# Strains (steps, points, 6): the paper's six paths, and large steps in which all points yield.
PATHS = {
    "hysteresis": np.stack([hysteresis(i % 6, 0.025, 80).loads for i in range(POINTS)], axis=1),
    "loading": np.arange(1, 6)[:, None, None]
    * np.random.default_rng(1).normal(0, 0.004, (POINTS, 6)),
}


def run() -> float:
    """With `pa-gf30`, at points of different orientations."""
    j2 = PAPER_MATERIAL.matrix
    today, released = compile_points(Path(fedmn.native.__file__).parent), _compile_release()
    worst = 0.0
    pairs = (released, j2), (today, j2), (today, polymer())
    print("µs a step (sweeps)        released j2            j2       polymer")
    for (path, strain), in_lanes in product(PATHS.items(), (False, True)):
        name = f"{path}, {'in lanes' if in_lanes else 'one point'}"
        runs = [Run(*pair, strain, in_lanes) for pair in pairs]
        times = side_by_side(*runs, rounds=400 // (len(strain) + 10))
        assert np.allclose(runs[0].stress, runs[1].stress, 0, 1e-6), "the results differ"
        columns = (f"{1e6 * t:8.1f} ({run.sweeps:.1f})" for t, run in zip(times, runs, strict=True))
        print(f"{name:23}{''.join(columns)}")
        worst = max(worst, times[2] / times[1])
    print("The ratio is the larger of the times of `polymer` over those of `j2`.")
    return worst


def polymer() -> Polymer:
    """The paper's matrix, with every part of the law added."""
    j2 = PAPER_MATERIAL.matrix
    assert isinstance(j2, J2)
    return Polymer(
        TemperatureTable((23, 80), (2100, 900)),
        j2.nu,
        j2.hardening,
        compression_ratio=1.2,
        overstress=Overstress(20, 8),
        relaxation=(PronyTerm(0.1, 1), PronyTerm(0.1, 100), PronyTerm(0.1, 1e4)),
        expansion=1.1e-4,
    )


class Run:
    """Call it for the processor time of one step of one point."""

    def __init__(self, library: ctypes.CDLL, matrix: Law, strain: Floats, in_lanes: bool) -> None:
        self._follow, self._matrix, self._in_lanes = library.follow_paths, matrix, in_lanes
        self._follow.restype = ctypes.c_long
        self._strain, self.stress, self.sweeps = strain, np.empty_like(strain), 0.0

    def __call__(self) -> float:
        network, (law, numbers) = read_network("pa-gf30"), self._matrix.native()
        orientation = np.random.default_rng(0).dirichlet(np.ones(3), POINTS) @ CORNERS
        steps, dt = len(self._strain), np.linalg.norm(self._strain[0], axis=1).mean() / RATE
        given = (
            *(self._in_lanes, network.weights, network.angles, len(network.weights)),
            *(law.encode(), np.array(numbers, float), len(numbers)),
            np.array(PAPER_MATERIAL.fiber.native()[1]),
            *(POINTS, steps, ctypes.c_double(dt), orientation, self._strain, self.stress),
        )
        start = time.process_time()
        sweeps = self._follow(*(x.ctypes if isinstance(x, np.ndarray) else x for x in given))
        assert sweeps > 0, "a step did not converge"
        self.sweeps = sweeps / POINTS / steps
        return (time.process_time() - start) / POINTS / steps


def compile_points(core: Path) -> ctypes.CDLL:
    with TemporaryDirectory() as folder:
        source, library = Path(__file__).with_suffix(".cpp"), f"{folder}/points.so"
        command = [os.environ.get("CXX", "g++"), *FLAGS, f"-I{core}", "-shared", "-fPIC", source]
        subprocess.run([*command, "-o", library], check=True)
        return ctypes.CDLL(library)


def _compile_release() -> ctypes.CDLL:
    command = ["git", "archive", f"{RELEASE}:src/fedmn/native"]
    archive = subprocess.check_output(command, cwd=Path(__file__).parents[1])
    with TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as headers:
        headers.extractall(folder)
        return compile_points(Path(folder))
