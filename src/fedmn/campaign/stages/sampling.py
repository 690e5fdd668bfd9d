"""Effective stiffnesses of one cell for a batch of its Sobol points."""

from contextlib import suppress
from typing import Any

from fedmn.campaign.job import Running
from fedmn.campaign.stages.batches import run_batch
from fedmn.errors import ConvergenceError
from fedmn.geometry.volume import Volume
from fedmn.homogenization.dual import fiber_problem
from fedmn.network.samples import Samples
from fedmn.parallel.ranks import Ranks
from fedmn.sampling.sobol import focused_phases, is_held_out, phases_at, sobol_points


def sample(running: Running, cell: int, focused: bool, numbers: range) -> None:
    config, sampling = running.config, running.config.sampling
    points = sobol_points(config.seed, cell, numbers.stop)

    def solve(volume: Volume, number: int, ranks: Ranks) -> dict[str, Any]:
        matrix, fiber = (
            focused_phases(config.seed, cell, number)
            if focused
            else phases_at(points[number], sampling.decades)
        )
        problem = fiber_problem(volume, [matrix, fiber], config.sampling_solver, ranks)
        iterations, converged = sampling.max_iterations, False
        with suppress(ConvergenceError):
            iterations, converged = sum(problem.solve()), True
        return {
            "converged": converged,
            "iterations": iterations,
            "matrix": matrix.matrix(),
            "fiber": fiber.matrix(),
            "effective": problem.stiffness,
            "held_out": is_held_out(config.seed, cell, number),
        }

    run_batch(running, Samples, solve, sampling.max_iterations)
