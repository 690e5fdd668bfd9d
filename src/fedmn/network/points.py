"""A network as the material at a batch of points."""

import warnings
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fedmn.bounds import require_above
from fedmn.errors import ConvergenceError, ExtrapolationWarning, InputError
from fedmn.mechanics.expansion import expansion_from_stress, thermoelastic
from fedmn.mechanics.laws import Material
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.temperature import ROOM_TEMPERATURE, require_temperatures
from fedmn.native import kernels
from fedmn.network.compound import CompoundNetwork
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
    plastic_strain: Floats | None = None
    """The accumulated one (n,), as a mean over the matrix."""
    failure: Floats | None = None
    """The failure indices (n, 2) of the matrix and of the fibers, if there is a criterion."""

    @property
    def utilization(self) -> Floats | None:
        """The larger failure index (n,): 1 at failure."""
        return None if self.failure is None else self.failure.max(axis=1)


def compile_model(network: Network | CompoundNetwork, material: Material) -> Any:
    """The compressed tree with its laws. Warns of phases outside the sampled range."""
    network = network.for_material(material)
    if reason := network.extrapolation(material):
        message = f"the phases lie outside the sampled range: {reason}; check against a cell"
        warnings.warn(message, ExtrapolationWarning, stacklevel=3)
    return _native_model(network, material)


def _native_model(network: Network, material: Material) -> Any:
    laws = material.matrix.native(), material.fiber.native()
    failure = material.failure.native() if material.failure else []
    return kernels.Model(network.weights, network.angles, *laws, failure)


class MaterialPoints:
    """Points with orientation tensors (n, 3, 3); or one point with eigenvalues (2,) along x, y, z.

    The caller keeps the state, so a step can be repeated or dropped. A network over compounds,
    such as `short-fiber`, needs a `material` with `reinforcement`.
    """

    def __init__(
        self,
        network: Network | CompoundNetwork,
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
        self._network = network.for_material(material)
        self.material = self._network.material
        self._model = compile_model(self._network, self.material)
        if notice := self._network.crowding_notice(self._points):
            warnings.warn(notice, ExtrapolationWarning, stacklevel=2)
        self._seen = np.inf, -np.inf  # the temperatures that need no further warning
        self._parts = split(len(self), max(1, min(threads, len(self) // 8)))

    def __len__(self) -> int:
        return len(self._points)

    def turned(self, rotation: Floats) -> "MaterialPoints":
        """The same points, with their fibers and their networks turned by a rotation (3, 3)."""
        turned = copy(self)
        turned._frames = rotation @ self._frames
        return turned

    def initial_state(self) -> Floats:
        """The virgin state, shape (n, state variables)."""
        return np.zeros((len(self), self._model.state_size))

    @property
    def density(self) -> float | None:
        """In g/cm³, if both phases have one."""
        return self.material.density(self._network.fiber_fraction)

    def stiffness(self, temperature: ArrayLike = ROOM_TEMPERATURE) -> Floats:
        """The instantaneous elastic Mandel stiffnesses (n, 6, 6), at a temperature in °C."""
        rest = np.zeros((len(self), 6))
        return self.step(rest, self.initial_state(), 0.0, temperature=temperature).tangent

    def expansion(self, temperature: float = ROOM_TEMPERATURE) -> Floats:
        """The coefficients of thermal expansion in 1/K, as Mandel vectors (n, 6)."""
        self.check_temperatures(temperature)
        linear = copy(self)
        linear.material = thermoelastic(self.material, temperature)
        linear._model = _native_model(self._network, linear.material)
        rest = np.zeros((len(self), 6))
        warm = linear.step(rest, linear.initial_state(), temperature=1, reference_temperature=0)
        return expansion_from_stress(warm.tangent, warm.stress)

    def check_temperatures(self, temperatures: ArrayLike) -> None:
        """Warn if they leave a table of the material, but only once."""
        lowest, highest = float(np.min(temperatures)), float(np.max(temperatures))
        require_temperatures([lowest, highest])
        if lowest < self._seen[0] or highest > self._seen[1]:
            self._seen = min(lowest, self._seen[0]), max(highest, self._seen[1])
            if notice := self.material.temperature_notice(lowest, highest):
                self._seen = -np.inf, np.inf
                warnings.warn(notice, ExtrapolationWarning, stacklevel=3)

    def step(
        self,
        strain: ArrayLike,
        state: ArrayLike,
        dt: float | None = None,
        *,
        temperature: ArrayLike | None = None,
        reference_temperature: ArrayLike | None = None,
    ) -> Response:
        """One implicit Euler step from `state` to the total Mandel strains (n, 6).

        Args:
            strain: With the thermal strain in it.
            state: From `initial_state` or an earlier response.
            dt: The step's length in seconds, which a law that depends on time needs. With 0, its
                response is instantaneous.
            temperature: In °C at the step's end, one for all or (n,). By default 23.
            reference_temperature: That without thermal strain. By default there is none.
        """
        count = len(self)
        total = _checked("strain", strain, (count, 6))
        before = _checked("state", state, (count, self._model.state_size))
        if dt is None and self.material.depends_on_time:
            raise InputError("the material has overstress or relaxation; give dt, in seconds")
        seconds = 1.0 if dt is None else dt
        require_above("dt", seconds, or_equal=True)
        temperatures = self._temperatures(temperature, reference_temperature)
        out = np.empty_like(before), np.empty((count, 6)), np.empty((count, 6, 6))
        sweeps, indicators = np.empty(count, np.int32), np.empty((count, 3))
        arrays = self._points, self._frames, total, before, *out, sweeps

        def step_part(part: slice) -> None:
            own = None if temperatures is None else temperatures[part]
            optional = {"temperatures": own, "indicators": indicators[part]}
            self._model.step(*(array[part] for array in arrays), seconds, TOLERANCE, **optional)

        on_threads(step_part, self._parts)
        if len(failed := np.flatnonzero(sweeps < 0)):
            raise ConvergenceError(
                f"the network did not converge at {len(failed)} of {count} points, first at point "
                f"{failed[0]}; check that its strain and state are finite, or take a smaller step"
            )
        failure = indicators[:, 1:] if self.material.failure else None
        return Response(out[1], out[2], out[0], indicators[:, 0], failure)

    def _temperatures(self, now: ArrayLike | None, reference: ArrayLike | None) -> Floats | None:
        if now is None and reference is None and self._seen[0] <= ROOM_TEMPERATURE <= self._seen[1]:
            return None
        now = ROOM_TEMPERATURE if now is None else now
        both = np.empty((len(self), 2))
        for column, given in enumerate((now, now if reference is None else reference)):
            if np.shape(given) not in ((), (1,), (len(self),)):
                raise InputError(
                    f"a temperature has the shape {np.shape(given)}; give one, or one for each of "
                    f"the {len(self)} points"
                )
            both[:, column] = given
        if len(self):
            self.check_temperatures(both[:, 0])
        return both


def _checked(name: str, values: ArrayLike, shape: tuple[int, int]) -> Floats:
    array = np.ascontiguousarray(values, dtype=float)
    if array.shape != shape:
        raise InputError(f"the {name} has the shape {array.shape}, and these points need {shape}")
    return array
