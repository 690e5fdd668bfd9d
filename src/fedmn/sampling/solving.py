"""Packing a planned cell and taking its few solves to the limit of fine voxels."""

from collections.abc import Iterator
from dataclasses import replace
from time import process_time

import numpy as np

from fedmn.homogenization.extrapolation import path_problem, stiffness_problem
from fedmn.homogenization.settings import FFTSettings, coarse_voxels
from fedmn.microstructure.cell import pack_cell
from fedmn.microstructure.voxelization import voxelize
from fedmn.network.solved import SolvedCell, SolvedPath, SolvedStiffness
from fedmn.sampling.compounds import CellPlan

SOLVER = FFTSettings(tol=1e-3)
"""A tolerance of 4e-3 moved results by up to 0.9 %, so this one should leave about 0.2 %."""


def solve_cell(
    plan: CellPlan, done: SolvedCell | None = None, solver: FFTSettings = SOLVER
) -> Iterator[SolvedCell]:
    """Yield the cell with its results so far, after each solve that is not among those `done`.

    The last one is complete. Raises a `ConvergenceError` for a solve that does not converge.
    """
    start, settings = process_time() - (done.seconds if done else 0), plan.settings
    cell = pack_cell(plan.orientation, settings, seed=plan.seed)
    coarse = replace(settings, voxels=coarse_voxels(settings.voxels))
    grids = [voxelize(cell.fibers, coarse), cell.volume]
    solved = done or SolvedCell(
        role=plan.role,
        number=plan.number,
        orientation=tuple(cell.orientation.tolist()),
        fiber_fraction=settings.fiber_fraction,
        aspect_ratio=settings.fiber_length / settings.fiber_diameter,
        fibers=settings.fiber_count,
        voxels=settings.voxels,
        bundling=cell.bundling,
        seconds=0.0,
    )
    if not solved.stiffnesses:
        elastic = stiffness_problem(grids, plan.phases, solver)
        sum(elastic.solve())
        stiffness = SolvedStiffness(*plan.phases, elastic.stiffness, elastic.error)
        del elastic
        yield (solved := replace(solved, stiffnesses=(stiffness,), seconds=process_time() - start))
    for material, path in plan.paths[len(solved.paths) :]:
        problem = path_problem(grids, material, path, solver)
        strain, stress = np.stack([(step.strain, step.stress) for step in problem.solve()], axis=1)
        paths = (
            *solved.paths,
            SolvedPath(material, path.stress_controlled, strain, stress, problem.error),
        )
        del problem
        yield (solved := replace(solved, paths=paths, seconds=process_time() - start))
