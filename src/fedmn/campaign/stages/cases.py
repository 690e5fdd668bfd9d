"""One solve of a study: a corner cell's stiffness, or its stress in tension along x."""

from dataclasses import asdict

import numpy as np

from fedmn.campaign.job import Running
from fedmn.campaign.paths.cases import Case
from fedmn.campaign.paths.cells import cell_seed
from fedmn.campaign.stages.results import CASE_VERSION
from fedmn.formats.store.json_file import write_json
from fedmn.homogenization.elastic import ElasticProblem
from fedmn.homogenization.path import PathProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.loadpath import LoadPath
from fedmn.microstructure.cell import pack_cell
from fedmn.orientation.triangle import CORNERS


def solve_case(running: Running, case: Case) -> None:
    config, ranks = running.config, running.ranks
    tol = config.validation.tol if case.plastic else config.studies.tol
    settings = FFTSettings(scheme=config.scheme, tol=tol)
    volume = pack_cell(
        CORNERS[case.corner], case.cell, seed=cell_seed(case.seed, case.corner)
    ).volume
    if case.plastic:
        levels = np.linspace(0, config.validation.amplitude, config.studies.steps + 1)[1:]
        path = LoadPath(np.outer(levels, np.eye(6)[0]))
        steps = list(PathProblem(volume, config.material, path, settings, ranks).solve())
        result = {"stress": [step.stress.tolist() for step in steps]}
        iterations = sum(step.iterations for step in steps)
    else:
        phases = [law.stiffness() for law in config.material.phases]
        problem = ElasticProblem(volume, phases, settings, ranks)
        iterations = sum(problem.solve())
        result = {"stiffness": problem.stiffness.tolist()}
    if ranks.is_root:
        content = {"case": asdict(case), "settings": asdict(settings), "iterations": iterations}
        write_json(running.output, "case", CASE_VERSION, content | result)
