"""One step of a depth-8 network with its tangent, against the paper's sparse Newton method."""

import ctypes
import os
import subprocess
from collections.abc import Callable
from importlib.metadata import files
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import fedmn.native
from benchmarks.measuring import DATA, seconds, side_by_side
from fedmn import read_network
from fedmn.mechanics.loadpath import hysteresis
from fedmn.orientation.triangle import CORNERS

FLAGS = ["-std=c++17", "-O3", "-march=native", "-fno-math-errno", "-DNDEBUG", "-Wno-psabi"]
POINTS, STEPS = 24, 80


def run(in_lanes: bool = False) -> float:
    """The paper's six hysteresis paths, at points of different orientations."""
    network, follow = read_network(DATA / "format1" / "network.json"), _compile().follow_paths
    follow.restype = ctypes.c_long
    moduli = np.concatenate([law.native()[1] for law in network.material.phases])
    orientation = np.random.default_rng(0).dirichlet(np.ones(3), POINTS) @ CORNERS
    strain = np.stack([hysteresis(i % 6, 0.025, STEPS).loads for i in range(POINTS)], axis=1)
    results, work = {}, {}

    def timer(variant: int) -> Callable[[], float]:
        results[variant] = np.empty((STEPS, POINTS, 6)), np.empty((STEPS, POINTS, 36))
        arrays = network.weights, network.angles, moduli, orientation, strain, *results[variant]
        pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
        arguments = variant, *pointers[:3], POINTS, STEPS, *pointers[3:]
        return lambda: seconds(lambda: work.update({variant: follow(*arguments)})) / POINTS / STEPS

    ours = 2 if in_lanes else 1
    baseline, time = side_by_side(timer(0), timer(ours), rounds=7)
    assert min(work.values()) > 0, "a step did not converge"
    for theirs, own in zip(results[0], results[ours], strict=True):
        assert np.abs(theirs - own).max() < 1e-6 * np.abs(theirs).max(), "the results differ"
    print(
        f"the paper's: {1e6 * baseline:7.1f} µs a step, {work[0] / POINTS / STEPS:.1f} iterations"
    )
    print(f"ours:        {1e6 * time:7.1f} µs a step, {work[ours] / POINTS / STEPS:.1f} sweeps")
    return baseline / time


def _compile() -> ctypes.CDLL:
    eigen = next(file for file in files("cmeel-eigen") if file.match("Eigen/Sparse")).locate()
    includes = [f"-I{Path(fedmn.native.__file__).parent}", f"-isystem{Path(eigen).parents[1]}"]
    with TemporaryDirectory() as folder:
        source, library = Path(__file__).with_suffix(".cpp"), f"{folder}/point.so"
        command = [os.environ.get("CXX", "g++"), *FLAGS, *includes, "-shared", "-fPIC", source]
        subprocess.run([*command, "-o", library], check=True)
        return ctypes.CDLL(library)
