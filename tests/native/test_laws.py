import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fedmn.mechanics.laws import Elastic, Void
from fedmn.native import kernels
from tests.cases import NETWORK, error, python, turning_path
from tests.twins import laws as twin

LAWS = twin.PLASTIC_LAWS | {"elastic": Elastic(72000, 0.22), "void": Void()}


def step(law, strain, before):
    state, out = before.copy(), (np.empty((1, 6)), np.empty((1, 6, 6)), np.empty(1))
    kernels.step_law(law.native(), np.array([strain]), 1.0, state, *out)
    return *(array[0] for array in out), state


def virgin(law):
    return np.zeros((1, kernels.state_size(law.native())))


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_stress_tangent_and_energy_follow_the_twin(law):
    state, twin_state = virgin(law), twin.VIRGIN
    for strain in turning_path(12, 0.05):
        stress, tangent, _, after = step(law, strain, state)
        slope = twin.derivative(lambda e, s=twin_state: twin.step(law, e, s)[0], strain)
        gradient = twin.derivative(lambda e, s=state: step(law, e, s)[2], strain)
        expected, twin_state = twin.step(law, strain, twin_state)
        assert_allclose(stress, expected, atol=1e-9)
        assert_allclose(tangent, slope, atol=1e-6 * np.abs(slope).max())
        assert_allclose(gradient, stress, atol=1e-6 * np.abs(stress).max())
        state = after


@pytest.mark.parametrize("excess", [1e-14, 1e-9, 1e-4, 1, 1e3])
def test_power_hardening_returns_from_its_infinite_slope(excess):
    law = LAWS["power"]
    strain = np.eye(6)[3] * (1 + excess) * 75 / np.sqrt(1.5) * 1.3 / 75000
    stress, tangent, *_ = step(law, strain, virgin(law))
    assert error(stress, twin.step(law, strain)[0]) < 1e-11
    assert np.isfinite(tangent).all()


@given(st.sampled_from(list(twin.PLASTIC_LAWS)), st.integers(0, 2**32), st.floats(-4, -1))
def test_dissipation_is_never_negative(name, seed, exponent):
    law, state = LAWS[name], virgin(LAWS[name])
    plastic = np.zeros(6)
    for strain in np.random.default_rng(seed).normal(0, 10**exponent, (8, 6)).cumsum(axis=0):
        stress, _, _, after = step(law, strain, state)
        before, plastic = plastic, strain - np.linalg.solve(twin.hooke(law), stress)
        assert stress @ (plastic - before) >= -1e-10
        assert after[0, 5] >= state[0, 5]
        state = after


def test_all_instruction_sets_agree(tmp_path):
    from fedmn.native._cpu import instruction_sets

    script = f"""
import sys, numpy as np, fedmn
from tests.cases import SMALL, turning_path
path, cell = fedmn.LoadPath(turning_path(3)), fedmn.pack_cell((0.6, 0.3), SMALL)
points = fedmn.MaterialPoints(fedmn.read_network({str(NETWORK)!r}), [np.eye(3) / 3] * 3)
stress = points.step(path.loads, points.initial_state()).stress
np.save(sys.argv[1], [stress, fedmn.follow_path(cell, path, tol=1e-7)[1]])
"""
    for name in instruction_sets():
        done = python("-c", script, tmp_path / name, env={"FEDMN_INSTRUCTION_SET": name})
        assert done.returncode == 0, done.stderr
        assert error(np.load(tmp_path / f"{name}.npy"), np.load(tmp_path / "baseline.npy")) < 1e-6
