"""The Gauss points of one section, with their state.

A network is evaluated only once its strain has left the range in which it is known to be linear,
which spares most points of a part most of the time.

At 5 kB a point, a network's trial state could double the memory. So it is kept for half of the
points at most, and the others are evaluated again when the increment has converged.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.laws import J2
from fedmn.mechanics.mandel import Floats, rotation_operator
from fedmn.native import kernels
from fedmn.network.model import Network
from fedmn.network.points import TOLERANCE, compile_model
from fedmn.parallel.threads import on_threads
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.problem import Section

_CHUNK = 256  # points whose trial state fits the cache


class GaussPoints:
    """Arrays have one row for each point, element by element."""

    def __init__(self, section: Section) -> None:
        self._law = law = section.law
        shape = len(section.block.rows), len(ELEMENTS[section.block.kind].rule[1])
        count = shape[0] * shape[1]
        self._plastic_weights: Floats = np.empty(0)
        self.stress, self.tangent = np.zeros((count, 6)), np.zeros((count, 6, 6))
        self.plastic_strain = np.zeros(count)
        """The accumulated one; in a network, its mean over the matrix."""
        frames = np.broadcast_to(section.frames, (*shape, 3, 3))
        if isinstance(law, Network):
            self._model = compile_model(law, law.material)
            self._frames = frames.reshape(-1, 3, 3).copy()
            self._eigenvalues = np.reshape(section.eigenvalues, (-1, 2)).copy()  # type: ignore[arg-type]
            self._plastic_weights = _plastic_strain_weights(law, self._model.leaves)
        elif isinstance(law, J2):
            self._plastic_weights = np.eye(6)[5]
        else:
            turn = rotation_operator(section.frames)
            self.tangent.reshape(*shape, 6, 6)[...] = turn @ law @ turn.mT
        self.state = np.zeros((count, len(self._plastic_weights)))
        self.strain: Floats = np.zeros((count, 6))
        self._range = np.zeros(count)
        self._trials: list[tuple[Indices, Floats | None]] = []

    def step(self, strain: Floats, dt: float, threads: int) -> bool:
        """From the converged state. Returns whether all points converged."""
        change, self.strain, self._trials = strain - self.strain, strain, []
        if isinstance(self._law, np.ndarray):
            np.matvec(self.tangent, strain, out=self.stress)
            return True
        self._range -= np.linalg.norm(change, axis=1)
        self.stress += np.matvec(self.tangent, change)
        rows = np.flatnonzero(~(self._range > 0))
        kept = len(strain) // 2 if isinstance(self._law, Network) else len(strain)

        def trial(own: Indices) -> bool:
            state, converged = self._respond(own, dt)
            if not converged:
                self._range[own] = 0
            elif (yields := ~(self._range[own] > 0)).any():
                has_room = len(self._trials) * _CHUNK < kept
                self._trials.append((own[yields], state[yields] if has_room else None))
            return converged

        return all(_in_chunks(trial, np.split(rows, range(_CHUNK, len(rows), _CHUNK)), threads))

    def commit(self, dt: float, threads: int) -> None:
        """Makes the last step's state the converged one."""

        def take(trial: tuple[Indices, Floats | None]) -> None:
            rows, state = trial
            self.state[rows] = self._respond(rows, dt)[0] if state is None else state

        _in_chunks(take, self._trials, threads)
        self._trials = []

    def _respond(self, rows: Indices, dt: float) -> tuple[Floats, bool]:
        count, strain, state = len(rows), self.strain[rows], self.state[rows]
        out = state, np.empty((count, 6)), np.empty((count, 6, 6))
        sweeps, linear = np.zeros(count, np.int32), np.zeros(count)
        if isinstance(self._law, Network):
            orientation = self._eigenvalues[rows], self._frames[rows]
            self._model.step(*orientation, strain, state, *out, sweeps, dt, TOLERANCE, range=linear)
        elif isinstance(self._law, J2):
            kernels.step_law(self._law.native(), strain, dt, *out, np.empty(count))
        self.stress[rows], self.tangent[rows], self._range[rows] = *out[1:], linear
        self.plastic_strain[rows] = state @ self._plastic_weights
        return state, bool((sweeps >= 0).all())


def _in_chunks(work: Callable[[Any], Any], chunks: list[Any], threads: int) -> list[Any]:
    shares = on_threads(lambda first: list(map(work, chunks[first::threads])), range(threads))
    return [result for share in shares for result in share]


def _plastic_strain_weights(network: Network, leaves: list[tuple[int, float]]) -> Floats:
    """What each state variable adds to the matrix's mean. A plastic leaf's last one is p."""
    sizes = [kernels.state_size(law.native()) for law in network.material.phases]
    shares = []
    for phase, weight in leaves:
        own = weight / (1 - network.fiber_fraction) if phase == 0 else 0.0
        shares += [0.0] * (sizes[phase] - 1) + [own] * (sizes[phase] > 0)
    return np.array(shares)
