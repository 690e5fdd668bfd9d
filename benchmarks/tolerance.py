"""Whether --tol is honest: the true error of 200 Sobol samples from the paper's whole range."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np

from fedmn import CellSettings, Volume, pack_cell
from fedmn.cli.progress import tracked
from fedmn.homogenization.elastic import ElasticProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.sampling.sobol import phases_at, sobol_points

SAMPLES = 200
TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5)
_VARIANTS = [
    (scheme, composite) for scheme in ("staggered", "rotated") for composite in (True, False)
]


def run() -> float:
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        rows = np.array(list(tracked(pool.map(_sample, range(SAMPLES)), "samples", SAMPLES)))
    incompressible = rows[:, 0, 3] >= 3e4
    print(f"{incompressible.sum()} of {SAMPLES} samples have K/G ≥ 3e4 in a phase.")
    print("    tol   error/tol: median   max   max at K/G ≥ 3e4   iterations a load   float32")
    for tol, (ratio, iterations, single, _) in zip(
        TOLERANCES, rows.transpose(1, 2, 0), strict=True
    ):
        print(
            f"{tol:7g} {np.median(ratio):19.2f} {ratio.max():5.2f}"
            f" {ratio[incompressible].max():18.2f}"
            f" {iterations.mean() / 6:19.0f} {single.mean():9.0%}"
        )
    worst = rows[:, :, 0].max(axis=1).argmax()
    print(f"The ratio is the largest true error over the tolerance, that of sample {worst}.")
    return float(rows[:, :, 0].max())


@cache
def _volume(composite: bool) -> Volume:
    settings = CellSettings(edge=96, voxels=32, fiber_length=80, composite=composite)
    return pack_cell((0.6, 0.3), settings).volume


def _sample(number: int) -> list[list[float]]:
    """The samples take turns with both schemes and both kinds of voxels."""
    phases = phases_at(sobol_points(0, 0, SAMPLES)[number], 3.0)
    scheme, composite = _VARIANTS[np.random.default_rng(number).integers(4)]
    problems = [
        ElasticProblem(_volume(composite), phases, FFTSettings(scheme=scheme, tol=tol))
        for tol in (*TOLERANCES, 1e-7)
    ]
    iterations, exact = [sum(problem.solve()) for problem in problems], problems[-1].stiffness
    return [
        [
            np.linalg.norm(problem.stiffness - exact) / np.linalg.norm(exact) / tol,
            count,
            problem.grid.precision is np.float32,
            max(phase.bulk / phase.shear for phase in phases),
        ]
        for tol, problem, count in zip(TOLERANCES, problems, iterations, strict=False)
    ]
