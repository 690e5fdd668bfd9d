"""A network along a load path, under strain or mixed control."""

from collections.abc import Iterator

import numpy as np

from fedmn.errors import ConvergenceError
from fedmn.mechanics.loadpath import (
    MAX_STRAIN,
    Conditions,
    LoadPath,
    Step,
    check_conditions,
    follow,
)
from fedmn.mechanics.mandel import Floats
from fedmn.network.points import MaterialPoints

_TOLERANCE = 1e-10
_MAX_EVALUATIONS = 200


def follow_point(point: MaterialPoints, path: LoadPath) -> Iterator[Step]:
    """The steps of one point. Newton's method finds the strains whose stresses are given."""
    check_conditions(path, point.material)
    point.check_temperatures(temperatures := path.step_temperatures())
    free = np.array(path.stress_controlled)
    block = np.ix_(free, free)
    strain, stress, state = np.zeros(6), np.zeros(6), point.initial_state()
    elastic = point.stiffness(temperatures[0])[0]
    floor = 1e-12 * np.trace(elastic) * np.eye(free.sum())

    def advance(load: Floats, now: Conditions) -> Step | None:
        nonlocal strain, stress, state
        heat = {"temperature": now.temperature, "reference_temperature": now.stress_free}
        if path.temperatures is None:
            heat = {}
        trial = np.where(free, strain, load)
        predicted = stress + elastic @ (trial - strain)
        trial[free] -= np.linalg.solve(elastic[block] + floor, (predicted - load)[free])
        update, slope = np.zeros(free.sum()), 0.0
        for evaluation in range(1, _MAX_EVALUATIONS + 1):
            try:
                response = point.step([trial], state, now.dt, **heat)
            except ConvergenceError:
                return None
            excess = (response.stress[0] - load)[free]
            level = max(np.linalg.norm(response.stress), 1e-3 * np.linalg.norm(elastic @ trial))
            if np.linalg.norm(excess) <= _TOLERANCE * level and np.abs(trial).max() < MAX_STRAIN:
                strain, stress, state = trial, response.stress[0], response.state
                failure = None if response.failure is None else response.failure[0]
                return Step(strain, stress, evaluation, failure)
            if excess @ update > -0.5 * slope:  # far past the energy's minimum along the update
                update /= 2
                slope /= 2
                trial[free] -= update
            else:
                update = -np.linalg.solve(response.tangent[0][block] + floor, excess)
                slope = excess @ update
                trial[free] += update
        return None

    return follow(path, advance, point.material.depends_on_time)
