import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import to_mandel
from fedmn.orientation.symmetry import MIRRORS, random_frames


@pytest.mark.parametrize(
    ("point", "fixed"), [((0.6, 0.3), 3), ((0.8, 0.1), 2), ((0.45, 0.45), 2), ((1 / 3, 1 / 3), 1)]
)
def test_frames_keep_the_state_and_no_more_than_its_eigenspaces(point, fixed):
    turns = MIRRORS[:, None] @ random_frames(np.tile(point, (3000, 1)), np.random.default_rng(0))
    state = to_mandel(np.diag([*point, 1 - sum(point)]))
    assert np.abs(turns @ state - state).max() < 1e-12
    # The mean over a group projects onto the tensors that it keeps.
    projector = np.linalg.svd(turns.mean(axis=(0, 1)), compute_uv=False)
    assert_allclose(projector, np.arange(6) < fixed, atol=0.04)
