import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import InputError
from fedmn.orientation.grids import GRIDS, grid
from fedmn.orientation.shape_functions import SHAPE_COUNTS, shape_functions
from fedmn.orientation.triangle import CORNERS, into_triangle, packable


def test_grids_are_nested_and_lie_in_the_triangle():
    for name in GRIDS:
        first, second = grid(name).T
        assert len(np.unique(grid(name).round(9), axis=0)) == len(first) == int(name[1:])
        assert_allclose(grid("D109")[: len(first)], grid(name))
        assert (second >= (1 - first) / 2 - 1e-12).all()
        assert (second <= np.minimum(first, 1 - first) + 1e-12).all()
    assert_allclose(grid("D4"), [[1, 0], [1 / 3, 1 / 3], [0.5, 0.5], [11 / 18, 5 / 18]])


def test_a_typed_corner_is_projected():
    assert_allclose(into_triangle([0.333, 0.333]), [1 / 3, 1 / 3])
    assert_allclose(into_triangle([0.7, 0.3005]), [0.69975, 0.30025])


@pytest.mark.parametrize("point", [(0.3, 0.6), (0.8, 0.3), (0.6, 0.1), (60, 30), (np.nan, 0)])
def test_a_point_outside_is_refused(point):
    with pytest.raises(InputError, match="orientation"):
        into_triangle(point)


def test_flat_states_get_a_third_eigenvalue():
    points = [(0.5, 0.5), (0.75, 0.25), (1, 0), (0.6, 0.3)]
    assert_allclose(packable(points), [(0.495, 0.495), (0.7425, 0.2475), (1, 0), (0.6, 0.3)])


@pytest.mark.parametrize("interpolation", SHAPE_COUNTS)
def test_shape_functions_interpolate_their_nodes(interpolation):
    more = {
        "linear": [],
        "trilinear": [CORNERS.mean(axis=0)],
        "quadratic": (CORNERS[[0, 0, 1]] + CORNERS[[1, 2, 2]]) / 2,
    }
    nodes = np.array([*CORNERS, *more[interpolation]])
    assert_allclose(shape_functions(interpolation, nodes), np.eye(len(nodes)), atol=1e-14)
    assert_allclose(shape_functions(interpolation, grid("D109")) @ nodes, grid("D109"), atol=1e-14)
