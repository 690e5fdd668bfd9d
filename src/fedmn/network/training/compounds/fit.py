"""Training a network over compounds by Gauss–Newton, from cells with few solves each.

With `synthetic_cells`, a teacher with few coefficients is fitted to the solved cells, and a tree of
four mirror images then learns from the teacher's cheap ones. Without, a free tree is fitted to the
solved cells themselves, which takes many more of them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.network.compound import CompoundNetwork, Sampled, descriptors
from fedmn.network.recipe import CompoundTrainingSettings, GaussNewtonState
from fedmn.network.solved import SolvedCell, SyntheticCell
from fedmn.network.topology import Topology
from fedmn.network.training.compounds.branches import GRAINS, branch_start, branch_topology
from fedmn.network.training.compounds.lessons import lesson
from fedmn.network.training.compounds.mirroring import AXES, Mirroring
from fedmn.network.training.compounds.teacher import ITERATIONS, fit_teacher
from fedmn.network.training.compounds.voigt_grains import (
    FEWEST_LEAVES,
    between_grains,
    voigt_start,
    voigt_topology,
)
from fedmn.network.training.frames import frame_orientations, frame_residual
from fedmn.network.training.gauss_newton import LeastSquares, Term, minimize
from fedmn.network.training.grains import grain_topology, random_start
from fedmn.network.training.models import CellTree
from fedmn.network.training.residuals import cell_residuals

_OUTLIER = 0.04  # or the few cells of extreme contrast would spoil the usual ones
_FRAME_STRAINS = 2  # at each point: with four frames each, two groups of lanes

_Start = Callable[[Topology, int, int], GaussNewtonState]


def train_compounds(
    cells: Sequence[SolvedCell],
    settings: CompoundTrainingSettings,
    state: GaussNewtonState | None = None,
    synthetic: Sequence[SyntheticCell] = (),
) -> Iterator[GaussNewtonState]:
    """The start or the `state` given, then the state after each iteration that is left.

    Only the cells with the role `train` count, and of their paths the first step. The `synthetic`
    cells are those that `plan_synthetic` gives for the settings.
    """
    cells = sorted((cell for cell in cells if cell.role == "train"), key=lambda cell: cell.number)
    if not any(cell.paths for cell in cells):
        raise InputError("there is no solved cell to train on")
    if len(synthetic) < settings.synthetic_cells:
        raise ValueError("the settings ask for synthetic cells, and they are not given")
    (tree, start), powers = _tree(settings), _powers(settings.degree)
    yield (state := state or start(tree.part, len(powers), settings.seed))
    if len(state.losses) < settings.iterations:
        if settings.synthetic_cells:
            yield from _distill(tree, cells, synthetic, settings, state)
        else:
            yield from minimize(_on_cells(tree.part, cells, settings), state, settings.iterations)


def compound_network(
    state: GaussNewtonState,
    cells: Sequence[SolvedCell],
    settings: CompoundTrainingSettings,
    sampled: Sampled,
    name: str = "short-fiber",
) -> CompoundNetwork:
    """The result of `train_compounds`, for cells that were drawn from the range `sampled`."""
    trained = [cell for cell in cells if cell.role == "train"]
    origin = {"cells": len(trained), "training": asdict(settings)}
    (tree, _), powers = _tree(settings), _powers(settings.degree)
    coefficients = tree.coefficients(state.coefficients.round(6))
    return CompoundNetwork(tree.whole, powers, coefficients, sampled, name, origin)


def _distill(
    tree: Mirroring,
    cells: Sequence[SolvedCell],
    synthetic: Sequence[SyntheticCell],
    settings: CompoundTrainingSettings,
    state: GaussNewtonState,
) -> Iterator[GaussNewtonState]:
    """The first two thirds of the iterations are cheap: a quarter of the cells, and no cubes."""
    teacher = fit_teacher(cells, min(ITERATIONS, settings.iterations))
    powers = _powers(settings.degree)
    random, count, terms = np.random.default_rng([settings.seed, 1]), settings.synthetic_cells, []
    for cell in synthetic:
        where = descriptors(powers, cell.orientation, cell.fiber_fraction, cell.aspect_ratio)
        weight = cell.weight / np.sqrt(count)
        residuals = lesson(teacher, cell, settings, weight, random)
        outlier = np.inf if cell.compares_frames else weight * _OUTLIER
        terms.append(Term(where, partial(tree.tree, cell.fiber_fraction), residuals, outlier))
    ridge, low = _ridge(settings) / count, (powers.sum(axis=1) < 3).sum()
    some = terms[: count // 4] + terms[count : count + settings.frame_points // 4]
    rough = [replace(term, descriptors=term.descriptors[:low]) for term in some or terms]
    start = replace(state, coefficients=state.coefficients[:, :low])
    problem = LeastSquares(tree.part, rough, ridge[:low])
    for reached in minimize(problem, start, 2 * settings.iterations // 3):
        padded = np.pad(reached.coefficients, ((0, 0), (0, len(powers) - low)))
        yield (state := replace(reached, coefficients=padded))
    yield from minimize(LeastSquares(tree.part, terms, ridge), state, settings.iterations)


def _on_cells(
    topology: Topology, cells: Sequence[SolvedCell], settings: CompoundTrainingSettings
) -> LeastSquares:
    powers, terms = _powers(settings.degree), []
    weights = 1 / np.sqrt(len(cells)), settings.stiffness_weight, settings.frame_weight
    for cell in cells:
        where = descriptors(powers, cell.orientation, cell.fiber_fraction, cell.aspect_ratio)
        model = partial(CellTree.of, topology, cell.fiber_fraction)
        terms.append(Term(where, model, cell_residuals(cell, *weights)))
    # A point of frames takes the compound of one cell, and the phases and strains of others.
    random, count = np.random.default_rng([settings.seed, 1]), settings.frame_points
    paths = [path for cell in cells for path in cell.paths]
    strains = np.array([path.strain[0] for path in paths])
    weight = settings.frame_weight * np.sqrt(len(paths) / len(cells) / count / _FRAME_STRAINS)
    for number, point in enumerate(frame_orientations(count, random)):
        cell, material = cells[number % len(cells)], paths[random.integers(len(paths))].material
        some = random.choice(strains, _FRAME_STRAINS)
        where = descriptors(powers, point, cell.fiber_fraction, cell.aspect_ratio)
        frames = frame_residual(point, material, some, weight, random)
        terms.append(Term(where, partial(CellTree.of, topology, cell.fiber_fraction), [frames]))
    return LeastSquares(topology, terms, _ridge(settings) / len(cells))


def _tree(settings: CompoundTrainingSettings) -> tuple[Mirroring, _Start]:
    """With its start. A taught tree is mirrored, and a very small one has plain grains."""
    grains = settings.grains
    if not settings.synthetic_cells:
        return Mirroring(grain_topology(grains), ()), random_start
    if settings.taught_tree == "pseudo-grains" and grains // 2 >= FEWEST_LEAVES:
        part = voigt_topology(grains // 2)  # a quarter of two leaves of matrix for each grain
        return Mirroring(part, voigt=between_grains(part)), voigt_start
    if branches := grains // (4 * GRAINS):
        return Mirroring(branch_topology(branches)), branch_start
    axes = AXES[: grains.bit_length() - 1]
    return Mirroring(grain_topology(grains >> len(axes)), axes), random_start


def _powers(degree: int) -> NDArray[np.int64]:
    """Of the monomials in four variables up to this degree, by rising degree.

    In the orientation alone the degree is 2 at most, as that of a network's shape functions is.
    """
    powers = product(range(degree + 1), repeat=4)
    return np.array(sorted((p for p in powers if sum(p) <= degree and sum(p[:2]) <= 2), key=sum))


def _ridge(settings: CompoundTrainingSettings) -> NDArray[np.float64]:
    return np.array(settings.ridge)[_powers(settings.degree).sum(axis=1).clip(max=2)]
