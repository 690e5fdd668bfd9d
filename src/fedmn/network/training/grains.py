"""The tree that Gauss–Newton trains, and its start.

A *grain* is a laminate of fiber and matrix, laminated once more with matrix. That is a bundle of
fibers along the line in which its two planes meet. The grains are laminated in pairs, up to the
root. For as many leaves of matrix, such a tree fits better than a perfect one.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fedmn.mechanics.mandel import Floats
from fedmn.network.recipe import GaussNewtonState
from fedmn.network.topology import Topology


def grain_topology(grains: int) -> Topology:
    """For a power of two of grains."""
    leaves = tuple(4 * grain + leaf for grain in range(grains) for leaf in (0, 1, 3))
    return Topology(grains.bit_length() + 1, leaves)


def random_start(topology: Topology, descriptors: int, seed: int) -> GaussNewtonState:
    """Random normals that are the same for all cells, with a grain's two at a right angle."""
    random, leaves = np.random.default_rng(seed), len(topology.leaves)
    normals = unit(random.normal(size=(leaves - 1, 3)))
    inner = inner_laminates(topology)
    normals[inner + 1] = unit(np.cross(normals[inner], normals[inner + 1]))
    logits = 0.2 * random.normal(size=leaves) - (np.arange(leaves) % 3 == 1)
    return GaussNewtonState.fresh(constant_coefficients(logits, normals, descriptors))


def inner_laminates(topology: Topology) -> NDArray[np.intp]:
    """Where among the laminates those of one fiber and one matrix leaf stand."""
    return np.flatnonzero(topology.laminates >= 2 ** (topology.depth - 1) - 1)


def constant_coefficients(logits: ArrayLike, normals: ArrayLike, descriptors: int) -> Floats:
    """Those (P, D) of a tree that is the same for all cells."""
    return np.pad(np.append(logits, normals)[:, None], ((0, 0), (0, descriptors - 1)))


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
