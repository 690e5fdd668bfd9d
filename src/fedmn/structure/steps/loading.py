"""The loads, the prescribed displacements and the temperatures of a step, over its time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fedmn.mechanics.mandel import Floats
from fedmn.structure.body import Body
from fedmn.structure.problem import Amplitude, BodyLoad, FaceLoad, Load, LoadStep, NodalLoad
from fedmn.structure.steps.forces import add_load_stiffness, follows, forces_of


@dataclass(frozen=True)
class _Term:
    """Loads with one course over the load factor."""

    course: Amplitude
    dead: Floats
    """The forces of those that stay as they are, on all nodes."""
    followers: list[Load]


class Loading:
    """The external forces on all nodes, as functions of the load factor and the displacements.

    The loads of the general step `before` fade while those of `step` rise.
    """

    def __init__(self, body: Body, step: LoadStep, before: LoadStep | None = None) -> None:
        self._body, self._step = body, step
        self._falling = Amplitude(np.array([0.0, 1.0]), np.array([1.0 * step.ramp, 0.0]))
        rising = replace(self._falling, factors=1 - self._falling.factors)
        loads = _all_loads(step)
        self._terms = list(self._by_amplitude(loads, lambda each: _course(each, step, rising)))
        if before and step.ramp:
            left = [_unless_replaced(old, loads) for old in _all_loads(before)]

            def fading(amplitude: Amplitude | None) -> Amplitude:
                reached = amplitude.at(before.period) if amplitude else 1.0
                return replace(self._falling, factors=reached * self._falling.factors)

            self._terms += self._by_amplitude(left, fading)
        followers = [load for term in self._terms for load in term.followers]
        self.is_symmetric = not any(isinstance(load, FaceLoad) for load in followers)

    def forces(self, load_factor: float, u: Floats) -> Floats:
        total = np.zeros_like(u)
        for term in self._terms:
            if factor := term.course.at(load_factor):
                total += factor * sum(
                    (forces_of(self._body, f, u) for f in term.followers), term.dead
                )
        return total

    def remainder(self, load_factor: float) -> float:
        """The share that is left of what the step takes off."""
        return self._falling.at(load_factor)

    def add_stiffness(self, load_factor: float, symmetric: bool = False) -> None:
        """Adds to the body's matrix how the loads follow its last displacements."""
        for term in self._terms:
            if factor := term.course.at(load_factor):
                for load in term.followers:
                    add_load_stiffness(self._body, load, factor, symmetric)

    def _by_amplitude(
        self, loads: list[Load], course: Callable[[Amplitude | None], Amplitude]
    ) -> Iterator[_Term]:
        at_rest, is_large = np.zeros_like(self._body.u), self._step.nlgeom and self._step.is_general
        for amplitude in {id(load.amplitude): load.amplitude for load in loads}.values():
            own = [load for load in loads if load.amplitude is amplitude]
            dead = (forces_of(self._body, d, at_rest) for d in own if not (is_large and follows(d)))
            followers = [load for load in own if is_large and follows(load)]
            yield _Term(course(amplitude), sum(dead, at_rest), followers)


def targets(body: Body, step: LoadStep, start: Floats, load_factor: float) -> Floats:
    """Where the unknowns (n, 3) are to be, if they are prescribed. They began at `start`."""
    values = step.supports(len(body.u))[1]
    weights = np.full((2, values.size), [[1 - load_factor], [load_factor]])
    for dofs, amplitude in step.displacement_amplitudes:
        weights[:, dofs] = [[0], [amplitude.at(load_factor * step.period)]]
    old, new = weights.reshape(2, -1, 3)[:, body.nodes]
    stays = np.isnan(values[body.nodes]) | body.unknowns.idle
    return np.where(stays, start, old * start + new * values[body.nodes])


def temperatures_of(body: Body, steps: Sequence[LoadStep], load_factor: float) -> Floats | None:
    """Those of all nodes, within the last of these steps."""
    if (now := body.initial_temperatures) is None:
        return None
    for number, step in enumerate(steps, 1):
        if step.is_general and step.temperatures is not None:
            factor = load_factor if number == len(steps) else 1.0
            now = now + (factor if step.ramp else 1.0) * (step.temperatures - now)
            for nodes, amplitude in step.temperature_amplitudes:
                now[nodes] = amplitude.at(factor * step.period) * step.temperatures[nodes]
    return now


def _all_loads(step: LoadStep) -> list[Load]:
    return [NodalLoad(step.loaded, step.forces), *step.loads]


def _course(amplitude: Amplitude | None, step: LoadStep, rising: Amplitude) -> Amplitude:
    return replace(amplitude, times=amplitude.times / step.period) if amplitude else rising


def _unless_replaced(old: Load, loads: list[Load]) -> Load:
    """What loads of its kind with an amplitude leave of it."""
    for new in (load for load in loads if load.amplitude):
        if isinstance(old, NodalLoad) and isinstance(new, NodalLoad):
            old = replace(old, forces=old.forces * ~np.isin(old.dofs, new.dofs))
        elif isinstance(old, FaceLoad) and isinstance(new, FaceLoad):
            is_same = np.isin(old.faces @ [8, 1], new.faces @ [8, 1])
            pressure = old.pressure * ~(is_same & (new.pressure.any() or not new.traction.any()))
            traction = old.traction * ~(is_same & new.traction.any())[:, None]
            old = replace(old, pressure=pressure, traction=traction)
        elif isinstance(old, BodyLoad) and isinstance(new, BodyLoad) and _kind(old) == _kind(new):
            old = replace(old, elements=np.setdiff1d(old.elements, new.elements))
    return old


def _kind(load: BodyLoad) -> list[bool]:
    return [bool(load.spin), bool(load.acceleration.any()), *(load.force != 0).tolist()]
