import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedmn import InputError, Network
from fedmn.orientation.shape_functions import SHAPE_COUNTS
from fedmn.orientation.triangle import CORNERS
from fedmn.sampling.sobol import phases_at
from tests.cases import error
from tests.twins.equilibrium import linear_stiffness
from tests.twins.network import jump_matrix, on_leaves, random_network

CASES = st.integers(0, 2**32), st.sampled_from(list(SHAPE_COUNTS)), st.sampled_from([0, 0.3, 0.8])


def draw(seed, decades):
    random = np.random.default_rng(seed)
    matrix, fiber = (phase.matrix() for phase in phases_at(random.random(8), decades))
    return random.dirichlet([1, 1, 1]) @ CORNERS, matrix, fiber


def homogenize(network, *arguments):
    return network.homogenize(*(argument[None] for argument in arguments))[0]


@given(*CASES, st.integers(1, 4))
def test_stiffness_is_that_of_the_dense_system(seed, interpolation, pruned, depth):
    network, (point, *phases) = random_network(seed, depth, interpolation, pruned), draw(seed, 1.5)
    leaves = np.array(on_leaves(network, *phases))
    expected = linear_stiffness(jump_matrix(network, point), network.weights, leaves)
    assert error(homogenize(network, point, *phases), expected) < 1e-9


@given(*CASES, st.integers(1, 8))
def test_stiffness_is_symmetric_definite_bounded_and_scales(seed, interpolation, pruned, depth):
    network, (point, matrix, fiber) = (
        random_network(seed, depth, interpolation, pruned),
        draw(seed, 3),
    )
    c, share, inv = homogenize(network, point, matrix, fiber), network.fiber_fraction, np.linalg.inv
    voigt = share * fiber + (1 - share) * matrix
    reuss = inv(share * inv(fiber) + (1 - share) * inv(matrix))
    assert (c == c.T).all()
    assert np.linalg.eigvalsh(c)[0] > 0
    assert np.linalg.eigvalsh([voigt - c, c - reuss]).min() > -1e-9 * np.linalg.norm(voigt)
    assert error(homogenize(network, point, 7 * matrix, 7 * fiber), 7 * c) < 1e-8


@pytest.mark.parametrize(
    ("weights", "shape"),
    [
        ([0.5, 0.3, 0.2], (2, 2, 3)),
        ([0.5, 0.6], (1, 2, 3)),
        ([1.5, -0.5], (1, 2, 3)),
        ([0.5, 0.5], (1, 2, 5)),
    ],
)
def test_a_malformed_network_is_refused(weights, shape):
    with pytest.raises(InputError):
        Network(np.array(weights), np.zeros(shape))
