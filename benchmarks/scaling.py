"""Time and memory from 64³ to 256³, and two ranks against one. Each run is a process of its own."""

import json
import subprocess
import sys
import time

import numpy as np

from benchmarks.measuring import DATA, side_by_side
from fedmn import Volume, read_material
from fedmn.campaign.resources.costs import peak_memory
from fedmn.campaign.resources.launchers import find_mpiexec
from fedmn.homogenization.elastic import ElasticProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.parallel.demand import on_demand
from fedmn.parallel.ranks import ALONE, world
from fedmn.sampling.sobol import phases_at, sobol_points

SAMPLES = 32


def run() -> float:
    costs = []
    for tiles in (1, 2, 3, 4):
        runs = [_launch(1, "slabs", tiles) for _ in range(3 if tiles < 3 else 1)]
        found, voxels = min(runs, key=lambda found: found["seconds"]), (64 * tiles) ** 3
        costs.append(1e9 * found["seconds"] / found["iterations"] / voxels)
        print(
            f"{64 * tiles}³: {costs[-1]:.1f} ns for a voxel and iteration; "
            f"{found['memory'] / voxels:.0f} bytes a voxel, for the whole process"
        )
    for mode, tiles in (("samples", 1), ("slabs", 2)):
        timers = [lambda n=n, m=mode, t=tiles: _launch(n, m, t)["seconds"] for n in (1, 2)]
        one, two = side_by_side(*timers, rounds=2 if mode == "samples" else 3)
        print(
            f"{mode} at {64 * tiles}³: one rank {one:.1f} s, two {two:.1f} s: {one / two:.2f} times"
        )
    print("The ratio is the growth of the time for a voxel and iteration.")
    return max(costs) / costs[0]


def _launch(ranks: int, mode: str, tiles: int) -> dict[str, float]:
    launcher = [find_mpiexec(), "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, sys.executable, "-m", "benchmarks.scaling", mode, str(tiles)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def _work(mode: str, tiles: int) -> None:
    labels, ranks = np.tile(np.load(DATA / "fibers64.npy"), (tiles,) * 3), world()
    phases = [law.stiffness() for law in read_material(DATA / "fibers64.material.yaml").phases]
    for tol in (1e-4, 1e-7):  # loads the kernels of both precisions
        sum(ElasticProblem(Volume(labels[:4, :4, :4]), phases, FFTSettings(tol=tol)).solve())
    points = sobol_points(0, 0, SAMPLES)

    def sample(number: int) -> int:
        pair = phases_at(points[number], 3.0)
        return sum(ElasticProblem(Volume(labels), pair, FFTSettings(tol=1e-2), ALONE).solve())

    ranks.share(None)
    start = time.perf_counter()
    if mode == "samples":
        iterations = sum(count for _, count in on_demand(ranks, range(SAMPLES), sample))
    else:
        iterations = sum(ElasticProblem(Volume(labels), phases, FFTSettings(), ranks).solve())
    elapsed = time.perf_counter() - start
    if ranks.is_root:
        print(json.dumps({"seconds": elapsed, "iterations": iterations, "memory": peak_memory()}))


if __name__ == "__main__":
    _work(sys.argv[1], int(sys.argv[2]))
