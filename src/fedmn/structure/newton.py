"""The static analysis: Newton's method in increments, with a line search and cutbacks.

Each increment
 1. starts from an extrapolation of the last one,
 2. solves the tangent system, no more closely than the residual deserves,
 3. shortens the update while the energy rises at its end, and repeats from 2,
 4. or fails, and is tried again at a quarter of its size.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from fedmn.errors import ConvergenceError
from fedmn.mechanics.mandel import Floats
from fedmn.structure.body import Body
from fedmn.structure.problem import LoadStep
from fedmn.structure.solvers.linear import BackendKind, Builtin, LinearSolver

_MAX_ITERATIONS, _EASY = 20, 5
_MAX_PLASTIC_STRAIN = 1.0  # past a limit load, a mesh that locks still finds an equilibrium


@dataclass(frozen=True)
class Increment:
    """A converged state. With that of the Gauss points, it is all that is needed to go on."""

    KIND: ClassVar[str] = "checkpoint"

    number: int
    step: int
    """Counted from 0."""
    load_factor: float = field(metadata={"stored_as": "share"})
    """From 0 at the start of its step to 1 at the end."""
    time: float
    u: Floats
    forces: Floats
    change: Floats
    """Of the displacements, in this increment."""
    size: float
    """This increment's part of the period, or 0 before a step's first."""
    next_size: float
    start_u: Floats
    start_forces: Floats
    """Those with which the step began."""
    level: float
    """The largest norm of the forces so far."""
    iterations: int = 0


def at_rest(body: Body) -> Increment:
    zeros = np.zeros_like(body.points)
    return Increment(0, -1, 1.0, 0.0, zeros, zeros, zeros, 0.0, 0.0, zeros, zeros, 0.0)


def analyze(
    body: Body,
    steps: Sequence[LoadStep],
    tol: float,
    last: Increment,
    backend: BackendKind = Builtin,
) -> Iterator[Increment]:
    """The increments after `last`. The body has each one's stresses while it is handed out."""
    if last.step >= 0:
        body.unknowns.enter(steps[last.step])
    for number in range(last.step + (last.load_factor == 1), len(steps)):
        step = steps[number]
        if number > last.step:
            last = _begin(body, step, number, last)
        prescribed, target = body.prescribed(step)
        target = np.where(np.isnan(target) | body.unknowns.idle, last.start_u, target)
        loads = body.loads(step)
        newton = _Newton(body, prescribed | body.unknowns.idle, tol, backend)
        while last.load_factor < 1:
            load_factor = last.load_factor + last.next_size
            load_factor = 1.0 if load_factor > 1 - 1e-6 else load_factor
            size = load_factor - last.load_factor
            dt = size * step.period
            # A step may unload, so it starts just behind the last state, with the elastic tangent.
            guess = last.u + last.change * (size / last.size if last.size else -1e-6)
            ramps = (last.start_u, target), (last.start_forces, loads)
            goal = (start + load_factor * (end - start) for start, end in ramps)
            found = newton.solve(guess, *goal, dt=dt, level=last.level)
            if isinstance(found, str):
                if dt <= step.smallest * (1 + 1e-9):
                    raise ConvergenceError(
                        f"step {number + 1} stopped at {100 * last.load_factor:.4g} % of its load, "
                        f"even in increments of {dt:.2g}: {found}; the load may exceed the limit "
                        "load"
                    )
                last = replace(last, next_size=max(size / 4, step.smallest / step.period))
                continue
            u, forces, iterations = found
            body.commit(dt)
            last = replace(
                last,
                number=last.number + 1,
                load_factor=load_factor,
                time=sum(s.period for s in steps[:number]) + load_factor * step.period,
                u=u,
                forces=forces,
                change=u - last.u,
                size=size,
                next_size=min(
                    size * (1.5 if iterations <= _EASY else 1), step.largest / step.period
                ),
                level=max(last.level, float(np.linalg.norm(forces))),
                iterations=iterations,
            )
            yield last


def _begin(body: Body, step: LoadStep, number: int, last: Increment) -> Increment:
    # A node that this step's support takes from its tie starts where the tie has left it.
    u = body.unknowns.expand(last.u)[body.nodes]
    body.unknowns.enter(step)
    return replace(
        last,
        step=number,
        load_factor=0.0,
        u=u,
        size=0.0,
        next_size=step.first / step.period,
        start_u=u,
        start_forces=last.forces,
    )


class _Newton:
    def __init__(
        self, body: Body, prescribed: NDArray[np.bool_], tol: float, backend: BackendKind
    ) -> None:
        self._body, self._prescribed, self._tol = body, prescribed, tol
        self._linear = LinearSolver(body, prescribed, backend)

    def solve(
        self, u: Floats, target: Floats, loads: Floats, *, dt: float, level: float
    ) -> tuple[Floats, Floats, int] | str:
        """The displacements, the forces and the iterations; or why there are none."""
        body, prescribed = self._body, self._prescribed
        gap = (target - u) * prescribed
        if np.abs(gap).max() <= 1e-12 * np.abs(u).max():
            u, gap = u + gap, 0 * gap
        forces, level = body.evaluate(u, dt), max(level, float(np.linalg.norm(loads * ~prescribed)))
        for iteration in range(_MAX_ITERATIONS + 1):
            if forces is None:
                return "a material point failed"
            residual = (loads - forces) * ~prescribed
            size = float(np.linalg.norm(residual))
            allowed = self._tol * max(level, float(np.linalg.norm(forces * prescribed)))
            plastic = body.plastic_strain
            if size <= allowed and not gap.any():
                return (u, forces, iteration) if plastic < _MAX_PLASTIC_STRAIN else _RUNAWAY
            if plastic > 1e3 * _MAX_PLASTIC_STRAIN:
                return _RUNAWAY
            # A solve that ends near the goal may as well reach it, and save an evaluation.
            enough = 1e-3 * size if plastic and 1e-3 * size > 10 * allowed else 0.3 * allowed
            update = self._linear.solve(body.stiffness(), residual, gap, enough)
            if update is None:
                return "the stiffness is singular, as in a mechanism or a plastic collapse"
            slope = 0.0 if gap.any() else float(np.vdot(update, residual))
            length, forces = self._search(u, update, loads, dt, slope)
            u, gap = u + length * update, 0 * gap
        return f"Newton's method did not converge in {_MAX_ITERATIONS} iterations"

    def _search(
        self, u: Floats, update: Floats, loads: Floats, dt: float, slope: float
    ) -> tuple[float, Floats | None]:
        """The energy is convex, and falls at the rate `slope`. With 0, all is taken."""
        length = 1.0
        for tries_left in range(5, -1, -1):
            if (forces := self._body.evaluate(u + length * update, dt)) is None or not slope:
                break
            rest = float(np.vdot(update, loads - forces))
            if rest > -0.5 * slope or not tries_left:
                break
            length *= max(0.1, slope / (slope - rest))
        return length, forces


_RUNAWAY = f"the plastic strain exceeds {100 * _MAX_PLASTIC_STRAIN:g} %"
