"""The paper's sampling of phase stiffnesses: a Sobol sequence in (a, e₁, e₂, e₃, β, θ, ψ, φ)."""

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation
from scipy.stats import qmc

from fedmn.campaign.config import MAX_SAMPLES
from fedmn.mechanics.mandel import Floats, to_mandel
from fedmn.mechanics.stiffness import PhaseStiffness

FIBER_BULK = 1000.0


def sobol_points(seed: int, cell: int, count: int) -> Floats:
    """The first points (count, 8) of a cell's own block of the scrambled sequence."""
    sequence = qmc.Sobol(8, rng=seed)
    if cell:
        sequence.fast_forward(cell * MAX_SAMPLES)
    return sequence.random(2 ** (count - 1).bit_length())[:count]


def phases_at(point: Floats, decades: float) -> tuple[PhaseStiffness, PhaseStiffness]:
    """Matrix and fiber at a point of the unit cube. The rotations of N are uniform."""
    softening, *exponents, beta, turn, height, azimuth = point.tolist()
    fiber_shear, bulk, shear = (FIBER_BULK * 10 ** (decades * (2 * e - 1)) for e in exponents)
    cosine, sine = np.cos(2 * np.pi * beta), np.sin(2 * np.pi * beta)
    principal = np.array([-cosine, -sine, cosine + sine])
    angle = brentq(lambda theta: theta - np.sin(theta) - np.pi * turn, 0, np.pi)
    z, phi = 2 * height - 1, 2 * np.pi * azimuth
    axis = np.array([np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z])
    q = Rotation.from_rotvec(angle * axis).as_matrix()
    direction = to_mandel(q @ np.diag(principal / np.linalg.norm(principal)) @ q.T)
    matrix = PhaseStiffness(bulk, shear, softening, tuple(direction.tolist()))
    return matrix, PhaseStiffness(FIBER_BULK, fiber_shear)


def is_held_out(seed: int, cell: int, number: int) -> bool:
    """One of each ten samples is. All grids agree on which, however many samples they take."""
    return bool(np.random.default_rng([seed, cell, number // 10]).integers(10) == number % 10)
