import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from fedmn import from_mandel, to_mandel
from fedmn.mechanics.laminate import laminate
from fedmn.mechanics.laws import PAPER_MATERIAL, Elastic
from fedmn.mechanics.mandel import rotation_operator
from fedmn.mechanics.stiffness import engineering_constants, stiffness_error
from tests.twins.laws import hooke

TENSOR = np.array([[1.0, 4, 5], [4, 2, 6], [5, 6, 3]])
MATRIX, FIBER = map(hooke, PAPER_MATERIAL.phases)


def test_mandel_order_is_11_22_33_12_13_23():
    assert_allclose(to_mandel(TENSOR), [1, 2, 3, *np.sqrt(2) * np.array([4, 5, 6])])
    assert_allclose(from_mandel(to_mandel(TENSOR)), TENSOR)


def test_rotation_operator_turns_a_tensor():
    q = Rotation.random(rng=0).as_matrix()
    assert_allclose(rotation_operator(q) @ to_mandel(TENSOR), to_mandel(q @ TENSOR @ q.T))


def test_laminate_has_the_moduli_of_backus():
    def mean(of):
        return 0.3 * of(FIBER) + 0.7 * of(MATRIX)

    c = laminate(FIBER, MATRIX, 0.3, [0, 0, 1])
    across, ratio = 1 / mean(lambda c: 1 / c[2, 2]), mean(lambda c: c[0, 2] / c[2, 2])
    along = mean(lambda c: c[0, 0] - c[0, 2] ** 2 / c[2, 2]) + across * ratio**2
    assert_allclose([c[2, 2], c[0, 2], c[0, 0]], [across, across * ratio, along])
    assert_allclose([c[3, 3], c[4, 4]], [mean(lambda c: c[3, 3]), 1 / mean(lambda c: 1 / c[4, 4])])


def test_laminate_with_an_empty_layer_is_the_other():
    assert_allclose(laminate(FIBER, MATRIX, [0, 1], [0.6, 0, 0.8]), [MATRIX, FIBER])


def test_engineering_constants_of_an_orthotropic_solid():
    compliance = np.diag(1 / np.array([10.0, 5, 2, 2 * 3, 2 * 1.5, 2 * 0.7]))
    for (i, j), nu in {(0, 1): 0.3, (0, 2): 0.2, (1, 2): 0.4}.items():
        compliance[i, j] = compliance[j, i] = -nu * compliance[i, i]
    names = "E1", "E2", "E3", "G12", "G13", "G23", "nu12", "nu13", "nu23"
    expected = dict(zip(names, (10, 5, 2, 3, 1.5, 0.7, 0.3, 0.2, 0.4), strict=True))
    assert engineering_constants(np.linalg.inv(compliance)) == pytest.approx(expected)


def test_stiffness_error_counts_voigt_entries():
    reference = hooke(Elastic(2, 0))  # in Voigt notation, diag(2, 2, 2, 1, 1, 1)
    assert stiffness_error(reference + np.diag([0, 0, 0, 2, 0, 0]), reference) == pytest.approx(
        1 / 9
    )
