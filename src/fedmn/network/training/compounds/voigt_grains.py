"""A few pseudo-grains that learn from the teacher's many, and their start.

The grains share their strain, as the teacher's do. A laminate of two grains would let them slide
along its plane, which fibers that cross each other cannot.

A *slender* grain is a fiber that is laminated with matrix on three sides. The third side is tilted
against the fiber, so that the matrix loads it by shear. A *short* grain has a layer across its end
as well. Four slender grains and a short one have 16 leaves of matrix, as eight plain ones do.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from fedmn.network.recipe import GaussNewtonState
from fedmn.network.topology import Topology
from fedmn.network.training.grains import constant_coefficients, inner_laminates, unit

FEWEST_LEAVES = 4
"""Of matrix, for one short grain."""

_DEPTH = 4
_SLENDER, _SHORT = (0, 1, 3, 5), (0, 1, 3, 5, 9)
_LOGITS = {_SLENDER: (0, -0.8, 0.3, 0.7), _SHORT: (0.5, -0.5, 0.5, -1.5, 1.5)}
# In a grain's frame: along the fiber, level across it, and upwards.
_NORMALS = {
    _SLENDER: ((0, 0, 1), (0, 0.9, 0.45), (0.15, -0.85, 0.55)),
    _SHORT: ((0, 0, 1), (0, 0.9, 0.45), (1, 0.2, 0), (0.3, -0.85, 0.55)),
}
_ELEVATIONS = 0.1, 0.3, 0.7, 0.2  # of the slender grains in turn, in radians
_SHORT_ANGLES = 0.4, 0.25
_DAMPING = 0.3  # with less, the first steps fail, and the next dozen are too cautious


def voigt_topology(matrix_leaves: int) -> Topology:
    """The most grains that have at most so many leaves of matrix."""
    grains = _grains(matrix_leaves)
    leaves = (2**_DEPTH * number + leaf for number, grain in enumerate(grains) for leaf in grain)
    return Topology(_DEPTH + (len(grains) - 1).bit_length(), tuple(leaves))


def between_grains(topology: Topology) -> NDArray[np.bool_]:
    """Which of its laminates join grains, and so are Voigt's mixtures."""
    return topology.laminates < 2 ** (topology.depth - _DEPTH) - 1


def voigt_start(topology: Topology, descriptors: int, seed: int) -> GaussNewtonState:
    """A fan of fibers over one octant, a little at random, and the same for all cells."""
    random, grains = np.random.default_rng(seed), _grains((~topology.is_fiber).sum())
    normals, slender = np.ones((len(topology.laminates), 3)), grains.count(_SLENDER)
    for number, (grain, inner) in enumerate(zip(grains, inner_laminates(topology), strict=True)):
        azimuth, elevation = _SHORT_ANGLES
        if grain == _SLENDER:
            azimuth = (number + 0.5) / slender * np.pi / 2
            elevation = _ELEVATIONS[number % len(_ELEVATIONS)]
        angles = random.normal([azimuth, -elevation, 0], [0.1, 0.1, 0.2])
        own = _NORMALS[grain] * random.choice([-1, 1], 3)
        normals[inner : inner + len(own)] = Rotation.from_euler("ZYX", angles).apply(own)
    logits = random.normal([logit for grain in grains for logit in _LOGITS[grain]], 0.1)
    coefficients = constant_coefficients(logits, unit(normals), descriptors)
    return GaussNewtonState.fresh(coefficients, _DAMPING)


def _grains(matrix_leaves: int) -> list[tuple[int, ...]]:
    short = max(1, matrix_leaves // 16)
    return [_SLENDER] * ((matrix_leaves - 4 * short) // 3) + [_SHORT] * short
