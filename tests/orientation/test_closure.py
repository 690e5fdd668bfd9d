import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import to_mandel
from fedmn.orientation.closure import closure_variances, exact_closure
from fedmn.orientation.grids import grid
from tests.twins.laws import ONE


def test_corners_have_their_closed_forms():
    planar = np.zeros((6, 6))
    planar[:2, :2], planar[3, 3] = [[3 / 8, 1 / 8], [1 / 8, 3 / 8]], 1 / 4
    assert_allclose(exact_closure((1, 0)), np.diag([1, 0, 0, 0, 0, 0]), atol=1e-10)
    assert_allclose(exact_closure((0.5, 0.5)), planar, atol=1e-10)
    isotropic = (np.outer(ONE, ONE) + 2 * np.eye(6)) / 15
    assert_allclose(exact_closure((1 / 3, 1 / 3)), isotropic, atol=1e-10)


def test_closure_contracts_to_its_second_moment():
    for first, second in grid("D109"):
        expected = [first, second, 1 - first - second, 0, 0, 0]
        assert_allclose(exact_closure((first, second)) @ ONE, expected, atol=1e-10)


@pytest.mark.parametrize("point", [(0.6, 0.3), (0.8, 0.12), (0.45, 0.4)])
def test_closure_is_the_integral_over_the_sphere(point):
    z, weights = np.polynomial.legendre.leggauss(200)
    z, phi = np.meshgrid(z, np.arange(400) * np.pi / 200)
    p = np.stack([np.sqrt(1 - z**2) * np.cos(phi), np.sqrt(1 - z**2) * np.sin(phi), z], axis=-1)
    density = weights * (p**2 @ (1 / closure_variances(point))) ** -1.5
    dyads = to_mandel(p[..., :, None] * p[..., None, :])
    expected = np.einsum("ab,abi,abj->ij", density / density.sum(), dyads, dyads)
    assert_allclose(exact_closure(point), expected, atol=1e-9)
