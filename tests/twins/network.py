"""A network as the paper writes it: the whole tree, with one matrix from jumps to strains."""

import numpy as np

from fedmn import Network
from fedmn.orientation.shape_functions import SHAPE_COUNTS, shape_functions


def random_network(seed, depth, interpolation="linear", pruned=0.0, **more):
    random = np.random.default_rng(seed)
    weights = (0.05 + random.random(2**depth)) * np.tile([0.2, 1], 2 ** (depth - 1))
    weights[2:] *= random.random(2**depth - 2) >= pruned
    angles = 2 * np.pi * random.random((2**depth - 1, 2, SHAPE_COUNTS[interpolation]))
    return Network(weights / weights.sum(), angles, **more)


def jump(n):
    """a ↦ sym(a ⊗ n)."""
    x, y, z = np.asarray(n) / np.sqrt(2)
    return np.vstack([np.diag(n), [[y, x, 0], [z, 0, x], [0, z, y]]])


def jump_matrix(network, point):
    """Shape (leaves, 6, 3·laminates)."""
    polar, azimuth = (network.angles @ shape_functions(network.interpolation, point)).T
    normals = np.transpose(
        [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    )
    leaves = len(network.weights)
    operator = np.zeros((leaves, 6, leaves - 1, 3))
    for node, normal in enumerate(normals):
        level = (node + 1).bit_length() - 1
        first, second = np.arange(leaves).reshape(2**level, 2, -1)[node + 1 - 2**level]
        w1, w2 = network.weights[first].sum(), network.weights[second].sum()
        if w1 and w2:
            operator[first, :, node] = w2 / (w1 + w2) * jump(normal)
            operator[second, :, node] = -w1 / (w1 + w2) * jump(normal)
    return operator.reshape(leaves, 6, -1)


def on_leaves(network, matrix, fiber):
    return [fiber, matrix] * (len(network.weights) // 2)
