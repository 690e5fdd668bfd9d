"""What is refused before the first step begins."""

import numpy as np

from fedmn.errors import InputError
from fedmn.structure.constraints.unknowns import Unknowns
from fedmn.structure.problem import BodyLoad, LoadStep, NodalLoad, Problem


def require_solvable(problem: Problem, unknowns: Unknowns) -> None:
    for number, step in enumerate(problem.steps, 1):
        try:
            _require_nodes_of_elements(problem, unknowns, step)
            _require_densities(problem, step)
            if step.perturbation and not step.frequency and step.temperatures is not None:
                raise InputError("a perturbation takes no temperatures; make it a general step")
        except InputError as error:
            raise InputError(f"step {number}: {error}") from None
        if step.frequency is None:
            unknowns.require_supports(step, number)


def _require_nodes_of_elements(problem: Problem, unknowns: Unknowns, step: LoadStep) -> None:
    moved = step.prescribed[np.nan_to_num(step.displacements) != 0]
    nodal = (load.dofs for load in step.loads if isinstance(load, NodalLoad))
    is_loose = np.diff(unknowns.pattern.indptr) == 0
    is_loose |= unknowns.overconstrained & ~np.isin(np.arange(len(is_loose)), unknowns.nodes)
    for word, verb, nodes in (
        ("loaded", "load", np.concatenate([step.loaded, *nodal]) // 3),
        ("moved", "move", moved // 3),
    ):
        if len(loose := np.unique(nodes[is_loose[nodes]])):
            raise InputError(
                f"node {problem.mesh.nodes.names(loose)} is {word}, but belongs to no element; "
                f"{verb} the nodes of the part"
            )


def _require_densities(problem: Problem, step: LoadStep) -> None:
    weighed = [
        load.elements
        for load in step.loads
        if isinstance(load, BodyLoad) and (load.spin or load.acceleration.any())
    ]
    for section in (section for section in problem.sections if section.density is None):
        if step.frequency or any(np.isin(section.block.rows, rows).any() for rows in weighed):
            what = "natural frequencies" if step.frequency else "gravity and centrifugal loads"
            raise InputError(
                f"the material {section.material} has no density, which {what} need; give it a "
                "*DENSITY, or a compound's phases a `density`"
            )
    if step.frequency and not (problem.masses or any(s.density for s in problem.sections)):
        raise InputError("nothing has a mass, so there are no natural frequencies; give a *DENSITY")
