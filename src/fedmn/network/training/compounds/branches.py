"""The tree that learns from the teacher, and its start.

A *branch* begins with a core of matrix. Three grains are laminated onto it in turn, each in a plane
that holds its fibers, and a last layer of matrix covers them. So all three carry load side by side,
as slender fibers that cross each other do. A branch has the eight leaves of matrix that four grains
have, and the branches are laminated in pairs.
"""

import numpy as np

from fedmn.network.recipe import GaussNewtonState
from fedmn.network.topology import Topology
from fedmn.network.training.grains import constant_coefficients, inner_laminates, unit

GRAINS = 4
"""As many as a branch replaces."""

_LEAVES = 1, 4, 5, 7, 8, 9, 11, 16, 17, 19, 33
_LOGITS = 1, *(0, -1, 0) * 3, 0
_DEPTH = 6
_DAMPING = 0.3  # with less, the first steps fail, and the next dozen are too cautious


def branch_topology(branches: int) -> Topology:
    """For a power of two of branches."""
    leaves = (2**_DEPTH * branch + leaf for branch in range(branches) for leaf in _LEAVES)
    return Topology(_DEPTH + branches.bit_length() - 1, tuple(leaves))


def branch_start(topology: Topology, descriptors: int, seed: int) -> GaussNewtonState:
    """Random normals that are the same for all cells. A grain's three are all across its fibers."""
    random, leaves = np.random.default_rng(seed), len(topology.leaves)
    normals = random.normal(size=(leaves - 1, 3))
    inner = inner_laminates(topology)
    fibers = random.normal(size=(len(inner), 3))
    normals[inner] = np.cross(fibers, normals[inner])
    normals[inner + 1] = np.cross(fibers, normals[inner])
    normals[inner + 2] = np.cross(fibers, normals[inner + 2])
    logits = np.resize(_LOGITS, leaves) + 0.2 * random.normal(size=leaves)
    coefficients = constant_coefficients(logits, unit(normals), descriptors)
    return GaussNewtonState.fresh(coefficients, _DAMPING)
