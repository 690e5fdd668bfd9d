"""A network as the material at a batch of points."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import ConvergenceError, ExtrapolationWarning, InputError
from fedmn.mechanics.laws import Material
from fedmn.mechanics.mandel import Floats
from fedmn.native import kernels
from fedmn.network.model import Network
from fedmn.orientation.frames import eigenframes
from fedmn.orientation.triangle import into_triangle
from fedmn.parallel.slabs import split
from fedmn.parallel.threads import on_threads

TOLERANCE = 1e-12
"""The paper's, on the mean traction residual relative to the stress."""


@dataclass(frozen=True)
class Response:
    """Mandel stresses (n, 6), algorithmic tangents (n, 6, 6) and the new state."""

    stress: Floats
    tangent: Floats
    state: Floats


def compile_model(network: Network, material: Material) -> Any:
    """The compressed tree with its laws. Warns of phases outside the sampled range."""
    if reason := network.extrapolation(material):
        message = f"the phases lie outside the sampled range: {reason}; check against a cell"
        warnings.warn(message, ExtrapolationWarning, stacklevel=3)
    laws = material.matrix.native(), material.fiber.native()
    return kernels.Model(network.weights, network.angles, *laws)


class MaterialPoints:
    """Points with orientation tensors (n, 3, 3); or one point with eigenvalues (2,) along x, y, z.

    The caller keeps the state, so a step can be repeated or dropped.
    """

    def __init__(
        self,
        network: Network,
        orientation: ArrayLike,
        material: Material | None = None,
        *,
        threads: int = 1,
    ) -> None:
        if threads < 1:
            raise InputError(f"threads is {threads}; it must be at least 1")
        frames: Floats
        if np.ndim(orientation) == 1:
            points, frames = into_triangle(orientation), np.eye(3)
        else:
            points, frames = eigenframes(orientation)
        self._points = np.ascontiguousarray(points.reshape(-1, 2))
        self._frames = np.ascontiguousarray(frames.reshape(-1, 3, 3))
        self._model = compile_model(network, material or network.material)
        self._parts = split(len(self), max(1, min(threads, len(self) // 8)))

    def __len__(self) -> int:
        return len(self._points)

    def initial_state(self) -> Floats:
        """The virgin state, shape (n, state variables)."""
        return np.zeros((len(self), self._model.state_size))

    def stiffness(self) -> Floats:
        """The elastic Mandel stiffnesses (n, 6, 6)."""
        return self.step(np.zeros((len(self), 6)), self.initial_state()).tangent

    def step(self, strain: ArrayLike, state: ArrayLike, dt: float = 1.0) -> Response:
        """One implicit Euler step from `state` to the total Mandel strains (n, 6)."""
        count = len(self)
        total = _checked("strain", strain, (count, 6))
        before = _checked("state", state, (count, self._model.state_size))
        out = Response(np.empty((count, 6)), np.empty((count, 6, 6)), np.empty_like(before))
        sweeps = np.empty(count, np.int32)
        arrays = (
            self._points,
            self._frames,
            total,
            before,
            out.state,
            out.stress,
            out.tangent,
            sweeps,
        )
        on_threads(
            lambda part: self._model.step(*(array[part] for array in arrays), dt, TOLERANCE),
            self._parts,
        )
        if len(failed := np.flatnonzero(sweeps < 0)):
            raise ConvergenceError(
                f"the network did not converge at {len(failed)} of {count} points, first at point "
                f"{failed[0]}; check that its strain and state are finite, or take a smaller step"
            )
        return out


def _checked(name: str, values: ArrayLike, shape: tuple[int, int]) -> Floats:
    array = np.ascontiguousarray(values, dtype=float)
    if array.shape != shape:
        raise InputError(f"the {name} has the shape {array.shape}, and these points need {shape}")
    return array
