import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from fedmn import InputError
from fedmn.orientation.frames import eigenframes
from fedmn.orientation.grids import grid
from fedmn.orientation.triangle import eigenvalues

DIAGONAL = eigenvalues(grid("D109"))[:, :, None] * np.eye(3)


def test_frames_are_right_handed_and_rebuild_the_tensor():
    q = Rotation.random(109, rng=0).as_matrix()
    points, frames = eigenframes(q @ DIAGONAL @ q.mT)
    assert_allclose(points, grid("D109"), atol=1e-12)
    assert_allclose(np.linalg.det(frames), 1)
    assert_allclose(frames @ DIAGONAL @ frames.mT, q @ DIAGONAL @ q.mT, atol=1e-12)


def test_rounding_does_not_turn_a_frame():
    noise = np.random.default_rng(0).normal(0, 1e-14, DIAGONAL.shape)
    assert_allclose(eigenframes(DIAGONAL + noise)[1] - np.eye(3), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("tensor", "fault"),
    [(np.eye(3), "trace"), (np.diag([1.1, 0, -0.1]), "negative"), (np.tri(3) / 3, "symmetric")],
)
def test_a_tensor_that_is_far_off_is_named(tensor, fault):
    with pytest.raises(InputError, match=f"tensor 1 .*{fault}"):
        eigenframes([np.eye(3) / 3, tensor])
