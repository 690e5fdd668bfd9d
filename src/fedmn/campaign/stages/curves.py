"""Full-field stresses of one cell along a batch of the six hysteresis paths."""

from typing import Any

import numpy as np

from fedmn.campaign.job import Running
from fedmn.campaign.stages.batches import run_batch
from fedmn.errors import ConvergenceError
from fedmn.geometry.volume import Volume
from fedmn.homogenization.path import PathProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.loadpath import hysteresis
from fedmn.mechanics.mandel import COMPONENTS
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

    def solve(volume: Volume, component: int, ranks: Ranks) -> dict[str, Any]:
        path = hysteresis(component, validation.amplitude, validation.steps)
        try:
            steps = list(PathProblem(volume, config.material, path, settings, ranks).solve())
        except ConvergenceError as error:
            raise ConvergenceError(
                f"cell {cell}, path {COMPONENTS[component]}: {error}; "
                "raise validation.max_iterations"
            ) from None
        return {
            "converged": True,
            "iterations": sum(step.iterations for step in steps),
            "strain": path.loads,
            "stress": np.array([step.stress for step in steps]),
        }

    run_batch(running, Curves, solve, validation.max_iterations)
