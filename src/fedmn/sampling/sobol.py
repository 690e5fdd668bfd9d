"""Sampling of phase stiffnesses, by Sobol points in (a, e₁, e₂, e₃, β, θ, ψ, φ).

The paper's samples are wide. Focused ones lie where the tangents of a real compound do.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation
from scipy.stats import norm, qmc

from fedmn.mechanics.mandel import Floats, to_mandel
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.sampling import MAX_SAMPLES

Phases = tuple[PhaseStiffness, PhaseStiffness]

FIBER_BULK = 1000.0

_FOCUS = (
    (0.05, 1.0),  # 1 − a
    (0.4, 0.9),  # the fiber's G over its K
    (0.01, 0.1),  # the matrix's K over the fiber's
    (0.05, 0.55),  # the matrix's G over its K
)
_STRAINS = 0.015, 0.05  # the range of their norm


def sobol_points(seed: int, cell: int, count: int) -> Floats:
    """The first points (count, 8) of a cell's own block of the scrambled sequence."""
    sequence = qmc.Sobol(8, rng=seed)
    if cell:
        sequence.fast_forward(cell * MAX_SAMPLES)
    return sequence.random(2 ** (count - 1).bit_length())[:count]


def phases_at(point: Floats, decades: float) -> Phases:
    """Matrix and fiber at a point of the unit cube, as in the paper."""
    softening, *exponents = point[:4].tolist()
    fiber_shear, bulk, shear = (FIBER_BULK * 10 ** (decades * (2 * e - 1)) for e in exponents)
    matrix = PhaseStiffness(bulk, shear, softening, flow_direction(*point[4:].tolist()))
    return matrix, PhaseStiffness(FIBER_BULK, fiber_shear)


def focused_phases(seed: int, cell: int, number: int) -> Phases:
    """Glass or carbon in a polymer, from elastic to fully yielded."""
    point = _own_point(8, [seed, cell], number)
    low, high = np.transpose(_FOCUS)
    left, fiber_ratio, bulk, ratio = (low * (high / low) ** point[:4]).tolist()
    direction = flow_direction(*point[4:].tolist())
    matrix = PhaseStiffness(FIBER_BULK * bulk, FIBER_BULK * bulk * ratio, 1 - left, direction)
    return matrix, PhaseStiffness(FIBER_BULK, FIBER_BULK * fiber_ratio)


def sample_strain(seed: int, cell: int, number: int) -> Floats:
    """A Mandel strain past yield, in any direction."""
    size, *shares = _own_point(7, [seed, cell, 1], number)
    direction, (low, high) = norm.ppf(shares), _STRAINS
    return low * (high / low) ** size * direction / np.linalg.norm(direction)


def _own_point(dimensions: int, seeds: list[int], number: int) -> Floats:
    """Each cell scrambles the sequence anew, so that a few samples of many fill the cube too."""
    sequence = qmc.Sobol(dimensions, rng=np.random.default_rng(seeds))
    return sequence.random(2 ** number.bit_length())[number]


def flow_direction(beta: float, turn: float, height: float, azimuth: float) -> tuple[float, ...]:
    """The deviator N, with uniformly distributed rotations."""
    cosine, sine = np.cos(2 * np.pi * beta), np.sin(2 * np.pi * beta)
    principal = np.array([-cosine, -sine, cosine + sine])
    angle = brentq(lambda theta: theta - np.sin(theta) - np.pi * turn, 0, np.pi)
    z, phi = 2 * height - 1, 2 * np.pi * azimuth
    axis = np.array([np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z])
    q = Rotation.from_rotvec(angle * axis).as_matrix()
    return tuple(to_mandel(q @ np.diag(principal / np.linalg.norm(principal)) @ q.T).tolist())
