"""Virtual coupons: strips of a compound that are loaded along their axis, with free sides."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fedmn.calibration.curve import MODULUS_STRAINS
from fedmn.calibration.layers import Layers
from fedmn.errors import ConvergenceError
from fedmn.mechanics.laws import Material
from fedmn.mechanics.loadpath import MAX_HALVINGS
from fedmn.mechanics.mandel import Floats, rotation_operator
from fedmn.mechanics.temperature import ROOM_TEMPERATURE, at_temperature
from fedmn.network.model import Network
from fedmn.network.points import MaterialPoints

DEFAULT_RATE = 1e-3
"""In 1/s; about that of a standard tensile test."""

_TOLERANCE = 1e-7
_MAX_ITERATIONS = 25
_IN_PLANE, _OUT_OF_PLANE = [0, 1, 3], [2, 4, 5]
_STRAIN_STEP = MODULUS_STRAINS[0]


@dataclass(frozen=True, eq=False)
class CouponTest:
    """The response of one virtual coupon, from rest. Each array has a row for each step.

    Attributes:
        time: In s.
        strain: The nominal strain along the coupon, as a fraction.
        stress: The force over the initial section, in MPa.
        failure: The matrix's and the fibers' index (n, 2), each in its worst layer. None for a
            material without `failure`.
    """

    time: Floats
    strain: Floats
    stress: Floats
    failure: Floats | None

    def stress_at(self, strain: ArrayLike) -> Floats:
        """Between the steps of a test at a steady rate, by a monotone cubic."""
        from scipy.interpolate import PchipInterpolator

        return PchipInterpolator(np.abs(self.strain), self.stress)(np.abs(strain))

    @property
    def modulus(self) -> float:
        """In MPa: the chord between 0.05 and 0.25 % strain (ISO 527-1), or as far as it goes."""
        reach = min(1.0, abs(self.strain[-1]) / MODULUS_STRAINS[1])
        strains = reach * np.array(MODULUS_STRAINS)
        stresses = np.interp(strains, np.abs(self.strain), np.abs(self.stress))
        return float(np.diff(stresses)[0] / np.diff(strains)[0])

    @property
    def at_break(self) -> tuple[float, float] | None:
        """The strain and the stress at which the utilization first reaches 1, if it does."""
        if self.failure is None or self.failure.max() < 1:
            return None
        indices = np.maximum.accumulate(self.failure).T
        step = min(np.interp(1, index, np.arange(len(index)), right=np.inf) for index in indices)
        strain, stress = (np.interp(step, range(len(x)), x) for x in (self.strain, self.stress))
        return float(strain), float(stress)


class Coupons:
    """Coupons that are cut from one plate at several `angles`, and tested side by side.

    All layers of a coupon share the strains ε11, ε22 and ε12 in its plane, and each has its own
    ε33, ε13 and ε23. With these unknowns u, layer l has the strain B_l u in the plate's axes. The
    forces Σ t_l B_lᵀ σ_l vanish, but for the one along the axis. So each layer is in plane stress,
    and the coupon contracts and shears freely, but does not bend.

    Strains are small, as in a linear static analysis, so the stress is the nominal one.
    """

    def __init__(
        self,
        network: Network,
        material: Material,
        layers: Layers,
        angles: ArrayLike,
        temperature: float = ROOM_TEMPERATURE,
    ) -> None:
        turns = _to_plate(angles)
        self._count, depth = len(turns), len(layers.tensors)
        self._tensors = np.tile(layers.tensors, (self._count, 1, 1))
        self._network, self._material = network, at_temperature(material, temperature)
        # A coupon has expanded before it is clamped. Without expansion, the law is cheaper too.
        phases = tuple(replace(law, expansion=None) for law in self._material.phases)
        self._points = MaterialPoints(
            network, self._tensors, replace(self._material, phases=phases)
        )
        spread = np.zeros((depth, 6, 3 + 3 * depth))
        spread[:, _IN_PLANE, [0, 1, 2]] = 1
        for layer in range(depth):
            spread[layer, _OUT_OF_PLANE, 3 + 3 * layer + np.arange(3)] = 1
        self._spread = turns[:, None] @ spread
        self._gather = layers.shares[:, None, None] * self._spread.mT

    def stretch(self, strain: float, rate: float = DEFAULT_RATE) -> list[CouponTest]:
        """At a steady `rate` in 1/s up to this `strain`, in steps fine enough for any use."""
        steps = int(np.clip(round(abs(strain) / _STRAIN_STEP), 100, 400))
        strains = np.linspace(0, strain, steps + 1)[1:]
        return self.follow(np.abs(strains) / rate, strains)

    def follow(self, times: Floats, loads: Floats, by_stress: bool = False) -> list[CouponTest]:
        """Through the axial strains `loads`, or stresses in MPa, which are reached at `times`."""
        unknowns = np.zeros((self._count, self._spread.shape[-1]))
        now = _State(unknowns, self._points.initial_state(), unknowns[:, 0], None, unknowns)
        states = [now]
        for load, before, dt in zip(loads, [0, *loads], np.diff(times, prepend=0), strict=False):
            states.append(now := self._reach(now, before, load, dt, by_stress, MAX_HALVINGS))
        strain = np.array([state.unknowns[:, 0] for state in states]).T
        stress = np.array([state.stress for state in states]).T
        failure = [state.failure for state in states[1:] if state.failure is not None]
        indices = np.stack([0 * failure[0], *failure], axis=1) if failure else [None] * self._count
        return [
            CouponTest(np.r_[0, times], *own) for own in zip(strain, stress, indices, strict=True)
        ]

    def expansion(self) -> Floats:
        """Each coupon's thermal expansion along its axis in 1/K, while it is elastic."""
        points = MaterialPoints(self._network, self._tensors, self._material)
        stiffness = points.stiffness()
        forces = self._forces((stiffness @ points.expansion()[..., None])[..., 0])
        return np.linalg.solve(self._tangent(stiffness), forces[..., None])[:, 0, 0]

    def _forces(self, stress: Floats) -> Floats:
        return (self._gather @ stress.reshape(self._count, -1, 6, 1)).sum(axis=1)[..., 0]

    def _tangent(self, tangent: Floats) -> Floats:
        return (self._gather @ tangent.reshape(self._count, -1, 6, 6) @ self._spread).sum(axis=1)

    def _reach(
        self, now: "_State", start: float, end: float, dt: float, by_stress: bool, halvings: int
    ) -> "_State":
        """One step, or two halves if it fails."""
        try:
            return self._step(now, start, end, dt, by_stress)
        except (ConvergenceError, np.linalg.LinAlgError):
            if not halvings:
                load = f"{end:g} MPa" if by_stress else f"{100 * end:.3g} % strain"
                raise ConvergenceError(f"the coupon did not converge at {load}") from None
        middle = (start + end) / 2
        now = self._reach(now, start, middle, dt / 2, by_stress, halvings - 1)
        return self._reach(now, middle, end, dt / 2, by_stress, halvings - 1)

    def _step(
        self, now: "_State", start: float, end: float, dt: float, by_stress: bool
    ) -> "_State":
        """Newton's method, from the last step's direction."""
        free = slice(0 if by_stress else 1, None)
        unknowns = now.unknowns + now.direction * (end - start)
        applied = np.zeros_like(unknowns)
        (applied if by_stress else unknowns)[:, 0] = end
        for _ in range(_MAX_ITERATIONS):
            strain = (self._spread @ unknowns[:, None, :, None]).reshape(-1, 6)
            response = self._points.step(strain, now.internal, dt)
            forces = self._forces(response.stress)
            excess = (forces - applied)[:, free]
            if (np.abs(excess).max(axis=1) <= _TOLERANCE * np.abs(forces[:, 0])).all():
                failure = response.failure
                worst = None if failure is None else failure.reshape(self._count, -1, 2).max(axis=1)
                direction = (unknowns - now.unknowns) / ((end - start) or np.inf)
                return _State(unknowns, response.state, forces[:, 0], worst, direction)
            tangent = self._tangent(response.tangent)[:, free, free]
            unknowns[:, free] -= np.linalg.solve(tangent, excess[..., None])[..., 0]
        raise ConvergenceError


def _to_plate(angles: ArrayLike) -> Floats:
    """The matrices (angles, 6, 6) that turn a coupon's Mandel vectors into the plate's axes."""
    radians = np.radians(np.ravel(angles))
    cos, sin, zero = np.cos(radians), np.sin(radians), np.zeros(len(radians))
    axes = np.array([[cos, -sin, zero], [sin, cos, zero], [zero, zero, zero + 1]])
    return rotation_operator(np.moveaxis(axes, -1, 0))


@dataclass(frozen=True)
class _State:
    unknowns: Floats
    internal: Floats
    stress: Floats
    failure: Floats | None
    direction: Floats
    """The change of the unknowns with the load, in the last step."""
