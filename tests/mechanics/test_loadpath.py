import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import ConvergenceError, InputError, LoadPath, from_mandel
from fedmn.mechanics.loadpath import Step, follow, hysteresis


def test_hysteresis_is_the_papers_path():
    strains = from_mandel(hysteresis(3, 0.025, 80).loads)
    assert_allclose(strains[[19, 39, 59, 79], 0, 1], [0.0125, 0, -0.0125, 0], atol=1e-15)
    assert_allclose(np.abs(np.diff(strains[:, 0, 1])), 0.05 / 80)


def test_a_step_that_fails_is_halved():
    taken = [(0.0, 0.0)]

    def advance(load, now):
        if load[0] - taken[-1][0] > 0.3:
            return None
        taken.append((load[0], now.dt))
        return Step(load, load, 1)

    (step,) = follow(LoadPath(np.eye(6)[:1], times=np.array([2.0])), advance)
    assert taken[1:] == [(0.25, 0.5), (0.5, 0.5), (0.75, 0.5), (1, 0.5)]
    assert step.iterations == 4


def test_a_step_that_always_fails_is_named():
    with pytest.raises(ConvergenceError, match="step 1 "):
        list(follow(LoadPath(np.eye(6)), lambda load, now: None))


@pytest.mark.parametrize(
    "arguments",
    [
        (np.zeros((2, 5)),),
        (np.full((1, 6), np.nan),),
        (np.eye(6), (True,)),
        (np.eye(6)[:2], (False,) * 6, [2, 1]),
    ],
)
def test_a_malformed_path_is_refused(arguments):
    with pytest.raises(InputError):
        LoadPath(*arguments)
