"""Full-field stresses of one cell along a batch of paths."""

from pathlib import Path
from typing import Any

import numpy as np

from fedmn.campaign.job import Job
from fedmn.campaign.paths.folders import numbers_in
from fedmn.campaign.stages.batches import Batch, run_batch
from fedmn.errors import ConvergenceError
from fedmn.formats.material import parse_material
from fedmn.geometry.volume import Volume
from fedmn.homogenization.extrapolation import path_problem
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.laws import Material
from fedmn.mechanics.loadpath import LoadPath, check_path, hysteresis
from fedmn.network.curves import Curves
from fedmn.parallel.ranks import Ranks


def curves(
    job: Job,
    packed: Path,
    cell: int,
    batch: str,
    material: dict[str, Any],
    amplitude: float,
    steps: int,
    solver: FFTSettings,
    extrapolate: bool,
    check: bool = False,
) -> None:
    """The paper's six hystereses, or the three paths that `check` a refinement."""
    own = Batch(packed, cell, numbers_in(batch), solver, extrapolate)
    paths = {n: (check_path if check else hysteresis)(n, amplitude, steps) for n in own.numbers}
    run_paths(job, own, paths, parse_material(material, "material"), "validation")


def run_paths(
    job: Job, batch: Batch, paths: dict[int, LoadPath], material: Material, section: str
) -> None:
    """`section` is where the configuration has the solver's settings."""

    def solve(grids: list[Volume], number: int, ranks: Ranks) -> dict[str, Any]:
        problem = path_problem(grids, material, paths[number], batch.solver, ranks)
        try:
            steps = list(problem.solve())
        except ConvergenceError as error:
            raise ConvergenceError(
                f"cell {batch.cell}, path {number}: {error}; raise {section}.max_iterations"
            ) from None
        return {
            "converged": True,
            "iterations": sum(step.iterations for step in steps),
            "discretization_error": problem.error,
            "strain": paths[number].loads,
            "stress": np.array([step.stress for step in steps]),
        }

    run_batch(job, batch, Curves, solve)
