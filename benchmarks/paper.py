"""A sample and an inelastic step on a cell of the paper's size, in core-seconds beside the paper's.

Samples differ a hundredfold in their iterations, and at 256³ each takes minutes. So a few are
measured, and their mean is corrected by how their iterations at 64³ compare with those of many.
"""

from itertools import islice

import numpy as np

from benchmarks.measuring import seconds
from fedmn import CellSettings, Volume, pack_cell
from fedmn.homogenization.dual import fiber_problem
from fedmn.homogenization.path import PathProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.laws import PAPER_MATERIAL
from fedmn.mechanics.loadpath import hysteresis
from fedmn.report import paper
from fedmn.sampling.sobol import phases_at, sobol_points

ORIENTATION, SURVEYED, STEPS = (0.6, 0.3), 32, 10


def run() -> float:
    points = sobol_points(0, 0, SURVEYED)
    coarse = pack_cell(ORIENTATION, CellSettings(voxels=64, composite=False)).volume
    survey = np.array([_sample(coarse, point) for point in points])
    ranking = np.argsort(survey[:, 0])
    chosen = ranking[[SURVEYED // 4, SURVEYED // 2]]
    volume, measured = pack_cell(ORIENTATION, CellSettings(composite=False)).volume, []
    for number in chosen:
        time, iterations = _sample(volume, points[number])
        measured.append(time)
        print(
            f"sample {number}: {time:.0f} s, {iterations} iterations "
            f"({survey[number, 1]:.0f} at 64³)",
            flush=True,
        )
    mean = sum(measured) / survey[chosen, 0].sum() * survey[:, 0].mean()
    count, hours = paper.SAMPLING["D31"]
    theirs = 3600 * hours * paper.SAMPLING_THREADS / count
    print(f"the mean sample, projected: {mean:.0f} core-seconds; the paper: {theirs:.0f}")

    problem = PathProblem(volume, PAPER_MATERIAL, hysteresis(0, 0.025, 80), FFTSettings())
    steps = []
    step = seconds(lambda: steps.extend(islice(problem.solve(), STEPS))) / STEPS
    print(f"iterations of the first {STEPS} steps of 80: {[step.iterations for step in steps]}")
    print(f"their mean: {step:.1f} core-seconds; the paper: {paper.FFT_STEP_SECONDS}")
    print("The ratio is that of the step. The paper's machine was another one.")
    return paper.FFT_STEP_SECONDS / step


def _sample(volume: Volume, point: np.ndarray) -> tuple[float, int]:
    counts, phases = [], phases_at(point, 3.0)
    time = seconds(lambda: counts.extend(fiber_problem(volume, phases, FFTSettings()).solve()))
    return time, sum(counts)
