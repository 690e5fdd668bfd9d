"""Training a network over compounds by Gauss–Newton, on cells with few solves each."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import product

import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.network.compound import CompoundNetwork, Sampled, descriptors
from fedmn.network.recipe import CompoundTrainingSettings, GaussNewtonState
from fedmn.network.solved import SolvedCell
from fedmn.network.training.frames import frame_orientations, frame_residual
from fedmn.network.training.gauss_newton import LeastSquares, Term, minimize
from fedmn.network.training.grains import grain_topology, random_start
from fedmn.network.training.residuals import Residual, StiffnessResidual, StressResidual

_TRUSTED = 0.05  # the estimate of a solve's error from which it counts less
_FRAME_STRAINS = 2  # at each point: with four frames each, two groups of lanes


def train_compounds(
    cells: Sequence[SolvedCell],
    settings: CompoundTrainingSettings,
    state: GaussNewtonState | None = None,
) -> Iterator[GaussNewtonState]:
    """The start or the `state` given, then the state after each iteration that is left.

    Only the cells with the role `train` count, and of their paths the first step.
    """
    cells = sorted((cell for cell in cells if cell.role == "train"), key=lambda cell: cell.number)
    if not any(cell.paths for cell in cells):
        raise InputError("there is no solved cell to train on")
    topology, powers = grain_topology(settings.grains), _powers(settings.degree)
    terms = [_cell_term(cell, powers, settings, 1 / np.sqrt(len(cells))) for cell in cells]
    terms += _frame_terms(cells, powers, settings)
    ridge = np.array(settings.ridge)[powers.sum(axis=1)] / len(cells)
    yield (state := state or random_start(topology, len(powers), settings.seed))
    yield from minimize(LeastSquares(topology, terms, ridge), state, settings.iterations)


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
    topology, powers = grain_topology(settings.grains), _powers(settings.degree)
    return CompoundNetwork(topology, powers, state.coefficients.round(6), sampled, name, origin)


def _powers(degree: int) -> NDArray[np.int64]:
    """Of all monomials in four variables up to this degree, the constant first."""
    powers = (each for each in product(range(degree + 1), repeat=4) if sum(each) <= degree)
    return np.array(sorted(powers, key=sum))


def _cell_term(
    cell: SolvedCell, powers: NDArray[np.int64], settings: CompoundTrainingSettings, weight: float
) -> Term:
    frame = settings.frame_weight
    residuals: list[Residual] = [
        StiffnessResidual(
            one.matrix.matrix()[None],
            one.fiber.matrix()[None],
            one.effective[None],
            weight * settings.stiffness_weight,
            frame,
        )
        for one in cell.stiffnesses
    ]
    for path in cell.paths:
        step = path.strain[:1], path.stress[:1], np.array([path.free])
        trust = 1 / np.hypot(1, path.error / _TRUSTED)
        residuals.append(StressResidual(path.material, *step, weight * trust, frame))
    where = descriptors(powers, cell.orientation, cell.fiber_fraction, cell.aspect_ratio)
    return Term(where, cell.fiber_fraction, residuals)


def _frame_terms(
    cells: Sequence[SolvedCell], powers: NDArray[np.int64], settings: CompoundTrainingSettings
) -> Iterator[Term]:
    """Each takes the compound of one cell, the phases of another, and the strains of others."""
    random, count = np.random.default_rng([settings.seed, 1]), settings.frame_points
    paths = [path for cell in cells for path in cell.paths]
    strains = np.array([path.strain[0] for path in paths])
    weight = settings.frame_weight * np.sqrt(len(paths) / len(cells) / count / _FRAME_STRAINS)
    for number, point in enumerate(frame_orientations(count, random)):
        cell, material = cells[number % len(cells)], paths[random.integers(len(paths))].material
        some = random.choice(strains, _FRAME_STRAINS)
        where = descriptors(powers, point, cell.fiber_fraction, cell.aspect_ratio)
        frames = frame_residual(point, material, some, weight, random)
        yield Term(where, cell.fiber_fraction, [frames])
