"""Von Mises plasticity and creep on any elasticity, by the closest-point return.

With the back stress β, ξ = dev σ − β, and the radius q of the yield surface, a step flows by
Δεᵖ = 3/2 Δp n along n = ξ/q, and moves β by Δk n. Creep adds the overstress (Δp/∫A tᵐ dt)^(1/n)
to q. Along the eigenvectors of the deviatoric stiffness, whose eigenvalues are λ:

 1. nᵢ = ξᵢ/dᵢ, with the trial stress ξ, dᵢ = a + 3/2 λᵢ Δp and a = q + Δk;
 2. Δp solves 3/2 n · n = 1, by Newton's method within a bracket;
 3. ∂Δεᵖ/∂ξ = 3/2 (Δp diag(1/d) + (a − Δp a′)/h m ⊗ m), with mᵢ = nᵢ/dᵢ and h = Σ nᵢ mᵢ dᵢ′.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fedmn.mechanics.mandel import DEVIATORIC, Floats
from fedmn.structure.materials import PlainMaterial, Table

STATE_SIZE = 13
"""The plastic strain, the back stress, and the accumulated plastic strain p."""

_DEVIATORS = np.linalg.eigh(DEVIATORIC)[1][:, 1:]
_ITERATIONS = 80


@dataclass(frozen=True)
class _Resistance:
    """a(Δp) at some points. The curves have a row for each of them."""

    strains: Floats
    radius: Floats
    center: Floats
    before: Floats
    fluidity: Floats | None
    """∫A tᵐ dt."""
    exponent: Floats

    def at(self, flow: Floats) -> tuple[Floats, Floats, Floats]:
        """a, its slope, and Δk."""
        radius, slope = self._along(self.radius, self.before + flow)
        center, drift = self._along(self.center, self.before + flow)
        shift = center - self._along(self.center, self.before)[0]
        if self.fluidity is not None:
            viscous = (flow / self.fluidity) ** (1 / self.exponent)
            radius, slope = radius + viscous, slope + viscous / self.exponent / flow.clip(1e-300)
        return radius + shift, slope + drift, shift

    def _along(self, curves: Floats, p: Floats) -> tuple[Floats, Floats]:
        rows, last = np.arange(len(p)), len(self.strains) - 1
        low = (self.strains.searchsorted(p, "right") - 1).clip(0)
        high = (low + 1).clip(max=last)
        widths = np.append(np.diff(self.strains), 1.0)[low]
        slope = (curves[rows, high] - curves[rows, low]) / widths
        return curves[rows, low] + slope * (p - self.strains[low]), slope


def step_plain(
    material: PlainMaterial,
    strain: Floats,
    state: Floats,
    temperatures: Floats,
    creep_times: tuple[float, float] | None,
) -> tuple[Floats, Floats, bool]:
    """The stress, the tangent and whether all points converged, in the material's axes.

    Args:
        material: With plasticity, creep or both.
        strain: Without the thermal strain, shape (n, 6).
        state: Shape (n, 13). It is overwritten with that at the end of the step.
        temperatures: At the end of the step, shape (n,).
        creep_times: The total times at the start and the end of a step in which creep acts.
    """
    stiffness = material.stiffness.at(temperatures)
    stress = np.matvec(stiffness, strain - state[:, :6])
    if material.creep is None:
        creep_times = None
    if creep_times[0] >= creep_times[1] if creep_times else not material.plasticity:
        return stress, stiffness, True
    trial = stress @ DEVIATORIC - state[:, 6:12]
    equivalent = np.sqrt(1.5 * np.vecdot(trial, trial))
    resistance = _resistance(material, state[:, 12], temperatures, creep_times)
    excess = equivalent - resistance.at(np.zeros(len(strain)))[0]
    flows, most = excess > 1e-12 * equivalent, np.full(len(strain), np.inf)
    if resistance.fluidity is not None:
        with np.errstate(over="ignore"):
            most = resistance.fluidity * equivalent**resistance.exponent
        flows &= most > 1e-100
    if not len(rows := np.flatnonzero(flows)):
        return stress, stiffness, True

    resistance = _resistance(material, state[rows, 12], temperatures[rows], creep_times)
    own = stiffness[rows if len(material.stiffness.temperatures) > 1 else rows[:1]]
    moduli, axes = np.linalg.eigh(1.5 * _DEVIATORS.T @ own @ _DEVIATORS)
    axes = _DEVIATORS @ axes
    trial = np.vecmat(trial[rows], axes)
    high = np.minimum(most[rows], 2 * equivalent[rows] / moduli[:, 0])
    start = np.minimum(high, excess[rows] / moduli[:, 0])
    flow, converged = _solve(resistance, trial, moduli, start, high)

    size, slope, shift = resistance.at(flow)
    divisors = size[:, None] + moduli * flow[:, None]
    normal = trial / divisors
    direction, coupling = np.matvec(axes, normal), own @ axes
    state[rows, :6] += 1.5 * flow[:, None] * direction
    state[rows, 6:12] += shift[:, None] * direction
    state[rows, 12] += flow
    stress[rows] -= 1.5 * flow[:, None] * np.matvec(coupling, normal)
    hardness = np.vecdot(normal**2, (slope[:, None] + moduli) / divisors)
    along = np.matvec(coupling, normal / divisors)
    stiffness[rows] -= 1.5 * (
        coupling * (flow[:, None] / divisors)[:, None] @ coupling.mT
        + ((size - flow * slope) / hardness)[:, None, None] * along[:, None] * along[..., None]
    )
    return stress, stiffness, bool(converged.all())


def _resistance(
    material: PlainMaterial, p: Floats, temperatures: Floats, times: tuple[float, float] | None
) -> _Resistance:
    strains: Floats = np.zeros(1)
    curves: list[Table | None] = [None, None]
    if plasticity := material.plasticity:
        strains = plasticity.plastic_strain
        curves = [plasticity.yield_stress, plasticity.back_stress]
    radius, center = ((curve or Table.constant(0 * strains)).at(temperatures) for curve in curves)
    if material.creep is None or times is None:
        return _Resistance(strains, radius, center, p, None, np.ones(1))
    factor, exponent, power = material.creep.at(temperatures).T
    fluidity = factor * (times[1] ** (power + 1) - times[0] ** (power + 1)) / (power + 1)
    return _Resistance(strains, radius, center, p, fluidity.clip(1e-300), exponent)


def _solve(
    resistance: _Resistance, trial: Floats, moduli: Floats, flow: Floats, high: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """Without creep, 1/√(3/2 n · n) is nearly linear in Δp; with it, convex in its logarithm."""
    low = np.zeros_like(flow)
    for _ in range(_ITERATIONS):
        size, slope, _ = resistance.at(flow)
        divisors = size[:, None] + moduli * flow[:, None]
        squares = 1.5 * (trial / divisors) ** 2
        ratio = squares.sum(axis=1) ** -0.5
        if (converged := np.abs(ratio - 1) < 1e-13).all():
            break
        low, high = np.where(ratio < 1, flow, low), np.where(ratio > 1, flow, high)
        step = (1 - ratio) / (ratio**3 * np.vecdot(squares, (slope[:, None] + moduli) / divisors))
        if resistance.fluidity is None:
            ahead = flow + step
        else:
            ahead = flow * np.exp((step / flow).clip(-50, 50))
        inside = np.where((low < ahead) & (ahead < high), ahead, (low + high) / 2)
        flow = np.where(converged, flow, inside)
    return flow, np.abs(ratio - 1) < 1e-9
