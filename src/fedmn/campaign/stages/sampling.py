"""Effective stiffnesses of one cell for a batch of its Sobol points."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from fedmn.campaign.job import Job
from fedmn.campaign.paths.folders import numbers_in
from fedmn.campaign.stages.batches import Batch, run_batch
from fedmn.errors import ConvergenceError
from fedmn.geometry.volume import Volume
from fedmn.homogenization.dual import fiber_problem
from fedmn.homogenization.extrapolation import stiffness_problem
from fedmn.homogenization.settings import FFTSettings
from fedmn.network.samples import Samples
from fedmn.parallel.ranks import Ranks
from fedmn.sampling.held_out import is_held_out
from fedmn.sampling.sobol import focused_phases, phases_at, sobol_points


def sample(
    job: Job,
    packed: Path,
    cell: int,
    batch: str,
    seed: int,
    decades: float | None,
    solver: FFTSettings,
    extrapolate: bool,
) -> None:
    """The paper's wide samples, over so many `decades`; without any, focused ones."""
    numbers = numbers_in(batch)
    points = sobol_points(seed, cell, numbers.stop)

    def solve(grids: list[Volume], number: int, ranks: Ranks) -> dict[str, Any]:
        matrix, fiber = (
            phases_at(points[number], decades) if decades else focused_phases(seed, cell, number)
        )
        problem = stiffness_problem(grids, [matrix, fiber], solver, ranks, fiber_problem)
        iterations, converged = solver.max_iterations, False
        with suppress(ConvergenceError):
            iterations, converged = sum(problem.solve()), True
        return {
            "converged": converged,
            "iterations": iterations,
            "discretization_error": problem.error,
            "matrix": matrix.matrix(),
            "fiber": fiber.matrix(),
            "effective": problem.stiffness,
            "held_out": is_held_out(seed, cell, number),
        }

    run_batch(job, Batch(packed, cell, numbers, solver, extrapolate), Samples, solve)
