"""The Gauss points of one section, with their state.

Only the converged state is kept: at 5 kB a point, a network's trial state would double the memory.
So an increment ends with one more evaluation, which overwrites it.
"""

import numpy as np

from fedmn.mechanics.laws import J2
from fedmn.mechanics.mandel import Floats, rotation_operator
from fedmn.native import kernels
from fedmn.network.model import Network
from fedmn.network.points import TOLERANCE, compile_model
from fedmn.structure.elements import ELEMENTS
from fedmn.structure.problem import Section

_CHUNK = 256  # points whose trial state fits the cache


class GaussPoints:
    """Arrays have one row for each point, element by element."""

    def __init__(self, section: Section) -> None:
        self._law = law = section.law
        shape = len(section.block.rows), len(ELEMENTS[section.block.kind].rule[1])
        count = shape[0] * shape[1]
        self._shares: Floats = np.empty(0)
        self.stress, self.tangent = np.zeros((count, 6)), np.zeros((count, 6, 6))
        self.plastic_strain = np.zeros(count)
        """The accumulated one; in a network, its mean over the matrix."""
        frames = np.broadcast_to(section.frames, (*shape, 3, 3))
        if isinstance(law, Network):
            self._model = compile_model(law, law.material)
            self._frames = frames.reshape(-1, 3, 3).copy()
            self._eigenvalues = np.reshape(section.eigenvalues, (-1, 2)).copy()  # type: ignore[arg-type]
            self._shares = _plastic_shares(law, self._model.leaves)
        elif isinstance(law, J2):
            self._shares = np.eye(6)[5]
        else:
            turn = rotation_operator(section.frames)
            self.tangent.reshape(*shape, 6, 6)[...] = turn @ law @ turn.mT
        self.state = np.zeros((count, len(self._shares)))

    def step(self, strain: Floats, dt: float, commit: bool, thread: int, threads: int) -> bool:
        """This thread's share of the points. Returns whether all of them converged."""
        trial, converged = np.empty((_CHUNK, len(self._shares))), True
        for start in range(thread * _CHUNK, len(strain), threads * _CHUNK):
            rows = slice(start, start + _CHUNK)
            own, before = strain[rows], self.state[rows]
            out = before if commit else trial[: len(own)], self.stress[rows], self.tangent[rows]
            if isinstance(self._law, Network):
                sweeps = np.empty(len(own), np.int32)
                orientation = self._eigenvalues[rows], self._frames[rows]
                self._model.step(*orientation, own, before, *out, sweeps, dt, TOLERANCE)
                converged &= bool((sweeps >= 0).all())
            elif isinstance(self._law, J2):
                out[0][...] = before
                kernels.step_law(self._law.native(), own, dt, *out, np.empty(len(own)))
            else:
                np.matvec(out[2], own, out=out[1])
            self.plastic_strain[rows] = out[0] @ self._shares
        return converged


def _plastic_shares(network: Network, leaves: list[tuple[int, float]]) -> Floats:
    """What each state variable adds to the matrix's mean. A plastic leaf's last one is p."""
    sizes = [kernels.state_size(law.native()) for law in network.material.phases]
    shares = []
    for phase, weight in leaves:
        own = weight / (1 - network.fiber_fraction) if phase == 0 else 0.0
        shares += [0.0] * (sizes[phase] - 1) + [own] * (sizes[phase] > 0)
    return np.array(shares)
