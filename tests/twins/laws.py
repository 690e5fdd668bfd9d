"""The phase laws in NumPy. The state is the plastic strain, a Mandel vector, and p."""

import numpy as np
from scipy.optimize import brentq

from fedmn.mechanics.hardening import (
    ExponentialHardening,
    LinearHardening,
    PowerHardening,
    TableHardening,
)
from fedmn.mechanics.laws import J2, Void

ONE = np.array([1.0, 1, 1, 0, 0, 0])
DEVIATORIC = np.eye(6) - np.outer(ONE, ONE) / 3
VIRGIN = np.zeros(6), 0.0

PLASTIC_LAWS = {
    "linear": J2(2100, 0.3, LinearHardening(29, 200)),
    "perfect": J2(2100, 0.3, LinearHardening(29, 0)),
    "exponential": J2(2100, 0.3, ExponentialHardening(29, 61.7, 10600, 139)),
    "power": J2(75000, 0.3, PowerHardening(75, 416, 0.3895)),
    "convex power": J2(2100, 0.3, PowerHardening(29, 3000, 1.5)),
    "table": J2(2100, 0.3, TableHardening((0, 0.004, 0.02, 0.05), (29, 45, 50, 70))),
}


def hooke(law):
    if isinstance(law, Void):
        return np.zeros((6, 6))
    lame = law.E * law.nu / (1 + law.nu) / (1 - 2 * law.nu)
    return lame * np.outer(ONE, ONE) + law.E / (1 + law.nu) * np.eye(6)


def yield_stress(h, p):
    match h.kind:
        case "linear":
            return h.sigma_0 + h.k * p
        case "exponential":
            span = h.sigma_inf - h.sigma_0
            return h.sigma_0 + h.k_inf * p - span * np.expm1(-(h.k_0 - h.k_inf) / span * p)
        case "power":
            return h.sigma_0 + h.k * p**h.m
        case "table":
            return np.interp(p, h.plastic_strain, h.stress)


def step(law, strain, state=VIRGIN):
    """The stress and the new state, by implicit Euler."""
    plastic, p = state
    stress = hooke(law) @ (strain - plastic)
    mises = np.sqrt(1.5) * np.linalg.norm(DEVIATORIC @ stress)
    if not isinstance(law, J2) or mises <= yield_stress(law.hardening, p):
        return stress, state
    three_g = 1.5 * law.E / (1 + law.nu)
    dp = brentq(
        lambda dp: mises - three_g * dp - yield_stress(law.hardening, p + dp),
        0,
        mises / three_g,
        xtol=1e-30,
        rtol=1e-15,
    )
    plastic = plastic + dp * 1.5 * DEVIATORIC @ stress / mises
    return hooke(law) @ (strain - plastic), (plastic, p + dp)


def derivative(function, x, h=1e-7):
    """Central differences, with one column for each component of x."""
    columns = [(function(x + h * e) - function(x - h * e)) / (2 * h) for e in np.eye(len(x))]
    return np.transpose(columns)
