"""The law `polymer` in NumPy, from its equations on whole tensors, for constants without tables.

The return brackets the plastic multiplier, and for each one the level of the paraboloid.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

from tests.twins.laws import DEVIATORIC, ONE, yield_stress


@dataclass(frozen=True)
class State:
    plastic: np.ndarray = field(default_factory=lambda: np.zeros(6))
    p: float = 0.0
    deviator: np.ndarray = field(default_factory=lambda: np.zeros(6))
    """That of the strain of the viscoelastic body."""
    dashpots: np.ndarray | float = 0.0
    """The viscous strain of each Prony term."""


def equivalent_stress(stress, m):
    """The tensile stress Y on the same paraboloid, q² + (m − 1) Y I₁ = m Y²."""
    linear, square = (m - 1) * (ONE @ stress), 1.5 * np.sum((DEVIATORIC @ stress) ** 2)
    return (linear + np.sqrt(linear**2 + 4 * m * square)) / (2 * m)


def stored_energy(law, strain, state):
    moduli, shares = law.stiffness(), np.array([term.share for term in law.relaxation])
    springs = state.deviator - np.broadcast_to(state.dashpots, (len(shares), 6))
    squares = (1 - shares.sum()) * state.deviator @ state.deviator + shares @ (springs**2).sum(1)
    return moduli.bulk / 2 * (ONE @ (strain - state.plastic)) ** 2 + moduli.shear * squares


def step(law, strain, state, dt):
    """The stress and the new state."""
    moduli, m = law.stiffness(), law.compression_ratio
    shares = np.array([term.share for term in law.relaxation])
    times = np.array([term.time for term in law.relaxation])[:, None]

    def viscoelastic(plastic):
        """Each dashpot follows τ v̇ = e − v, where e is linear in time."""
        deviator = DEVIATORIC @ (strain - plastic)
        reached = -np.expm1(-dt / times)
        dashpots = state.dashpots + reached * (state.deviator - state.dashpots)
        dashpots = dashpots + (1 - reached * times / dt) * (deviator - state.deviator)
        stress = 2 * moduli.shear * (deviator - shares @ dashpots)
        return stress + moduli.bulk * (ONE @ (strain - plastic)) * ONE, deviator, dashpots

    trial = viscoelastic(state.plastic)[0]
    stiffness = np.transpose([trial - viscoelastic(state.plastic + e)[0] for e in np.eye(6)])

    def flow(multiplier, level):
        """Δεᵖ = λ ∂f/∂σ on the paraboloid of this `level`, which is linear in σ."""
        system = np.eye(6) + 3 * multiplier * DEVIATORIC @ stiffness
        return np.linalg.solve(
            system, multiplier * (3 * DEVIATORIC @ trial + (m - 1) * level * ONE)
        )

    def returned(multiplier):
        """Y, Δεᵖ and Δp = σ : Δεᵖ / Y."""

        def misfit(level):
            return equivalent_stress(trial - stiffness @ flow(multiplier, level), m) - level

        level = brentq(misfit, 0, 2 * equivalent_stress(trial, m), xtol=1e-13)
        change = flow(multiplier, level)
        return level, change, max((trial - stiffness @ change) @ change / level, 0)

    def excess(logarithm):
        level, _, dp = returned(np.exp(logarithm))
        viscous = law.overstress
        overstress = viscous.stress * (dp / dt) ** (1 / viscous.exponent) if viscous else 0
        return level - yield_stress(law.hardening, state.p + dp) - overstress

    change, dp = np.zeros(6), 0.0
    if excess(-60) > 0:
        _, change, dp = returned(np.exp(brentq(excess, -60, 0, xtol=1e-14)))
    stress, deviator, dashpots = viscoelastic(state.plastic + change)
    return stress, State(state.plastic + change, state.p + dp, deviator, dashpots)
