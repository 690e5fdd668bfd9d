"""One solve of a study: a corner cell's stiffness, or its stress in tension along x."""

from dataclasses import asdict
from typing import Any

import numpy as np

from fedmn.campaign.job import Job
from fedmn.campaign.paths.cells import cell_seed
from fedmn.campaign.stages.results import CASE_VERSION
from fedmn.formats.material import parse_material
from fedmn.formats.store.json_file import write_json
from fedmn.homogenization.elastic import ElasticProblem
from fedmn.homogenization.path import PathProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.loadpath import LoadPath
from fedmn.microstructure.cell import pack_cell
from fedmn.microstructure.settings import CellSettings
from fedmn.orientation.triangle import CORNERS


def solve_case(
    job: Job,
    cell: CellSettings,
    corner: int,
    seed: int,
    plastic: bool,
    material: dict[str, Any],
    solver: FFTSettings,
    path: tuple[int, float],
) -> None:
    """`path` has the number of steps, and the strain that they reach."""
    phases = parse_material(material, "material")
    volume = pack_cell(CORNERS[corner], cell, seed=cell_seed(seed, corner)).volume
    if plastic:
        tension = LoadPath(np.outer(np.linspace(0, path[1], path[0] + 1)[1:], np.eye(6)[0]))
        steps = list(PathProblem(volume, phases, tension, solver, job.ranks).solve())
        result = {"stress": [step.stress.tolist() for step in steps]}
        iterations = sum(step.iterations for step in steps)
    else:
        moduli = [law.stiffness() for law in phases.phases]
        problem = ElasticProblem(volume, moduli, solver, job.ranks)
        iterations = sum(problem.solve())
        result = {"stiffness": problem.stiffness.tolist()}
    if job.ranks.is_root:
        case = {"cell": asdict(cell), "corner": corner, "seed": seed, "plastic": plastic}
        content = {"case": case, "settings": asdict(solver), "iterations": iterations}
        write_json(job.output, "case", CASE_VERSION, content | result)
