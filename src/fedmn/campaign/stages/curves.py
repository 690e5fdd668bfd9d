"""Full-field stresses of one cell along a batch of paths."""

from typing import Any

import numpy as np

from fedmn.campaign.job import Running
from fedmn.campaign.stages.batches import run_batch
from fedmn.errors import ConvergenceError
from fedmn.geometry.volume import Volume
from fedmn.homogenization.path import PathProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.laws import Material
from fedmn.mechanics.loadpath import LoadPath, check_path, hysteresis
from fedmn.network.curves import Curves
from fedmn.parallel.ranks import Ranks


def curves(running: Running, cell: int, numbers: range) -> None:
    config, validation = running.config, running.config.validation
    settings = FFTSettings(
        scheme=config.scheme,
        tol=validation.tol,
        method=validation.method,
        max_iterations=validation.max_iterations,
    )
    make_path = check_path if running.job.fine else hysteresis
    paths = {n: make_path(n, validation.amplitude, validation.steps) for n in numbers}
    run_paths(running, paths, config.material, settings, "validation")


def run_paths(
    running: Running,
    paths: dict[int, LoadPath],
    material: Material,
    settings: FFTSettings,
    section: str,
) -> None:
    """`section` is where the configuration has these settings."""

    def solve(volume: Volume, number: int, ranks: Ranks) -> dict[str, Any]:
        try:
            steps = list(PathProblem(volume, material, paths[number], settings, ranks).solve())
        except ConvergenceError as error:
            raise ConvergenceError(
                f"cell {running.job.task['cell']}, path {number}: {error}; "
                f"raise {section}.max_iterations"
            ) from None
        return {
            "converged": True,
            "iterations": sum(step.iterations for step in steps),
            "strain": paths[number].loads,
            "stress": np.array([step.stress for step in steps]),
        }

    run_batch(running, Curves, solve, settings.max_iterations)
