import numpy as np
import pytest

from fedmn.calibration.curve import clean_curve

STRAIN = np.linspace(0, 0.03, 601)


def law(strain):
    return 140 * np.tanh(strain * 9000 / 140)


MODULUS = (law(0.0025) - law(0.0005)) / 0.002


def test_a_clean_curve_stays_as_it_is():
    for step in (1, 40):
        curve = clean_curve(STRAIN[::step], law(STRAIN[::step]))
        assert np.array_equal(curve.strain, STRAIN[::step]) and curve.notices == ()
        assert curve.modulus == pytest.approx(MODULUS, rel=0.01)


@pytest.mark.parametrize("noise", [0.0, 0.3])
@pytest.mark.parametrize("slack", [0.002, 0.02])
def test_toe_and_tail_are_removed(slack, noise):
    """The grips give by `slack` while the first 5 MPa build up."""
    stress = np.r_[np.zeros(30), law(STRAIN), 90, 20, np.zeros(50)]
    strain = STRAIN + slack * (0.5 + 0.5 * np.minimum(law(STRAIN) / 5, 1))
    strain = np.r_[np.linspace(0, slack / 2, 30), strain, strain[-1] + 5e-5 * np.arange(1, 53)]
    stress += np.random.default_rng(1).normal(0, noise, len(stress))
    curve = clean_curve(strain, stress)
    assert np.abs(curve.stress - law(curve.strain)).max() < 1 + 4 * noise
    assert curve.strain[-1] == pytest.approx(0.03, rel=0.01)
    assert curve.modulus == pytest.approx(MODULUS, rel=0.03)
    assert ["break" in curve.notices[0], "toe" in curve.notices[1]] == [True, True]


@pytest.mark.parametrize("seed", range(8))
def test_noise_is_no_toe(seed):
    noisy = law(STRAIN[::6]) + np.random.default_rng(seed).normal(0, 1.3, 101)
    curve = clean_curve(STRAIN[::6], noisy)
    assert curve.strain[-1] == 0.03 and curve.modulus == pytest.approx(MODULUS, rel=0.1)


@pytest.mark.parametrize("first", [0, 40])
def test_few_noisy_rows_have_no_toe_and_keep_their_modulus(first):
    strain = STRAIN[first::40]
    for noise in np.random.default_rng(0).normal(0, 1.0, (20, len(strain))):
        curve = clean_curve(strain, law(strain) + noise)
        assert curve.strain[-1] == 0.03 and curve.modulus == pytest.approx(MODULUS, rel=0.1)


def test_a_preload_moves_the_origin_back():
    curve = clean_curve(STRAIN[20:] - STRAIN[20], law(STRAIN[20:]))
    assert curve.strain_at_strength == pytest.approx(0.03, rel=0.005)


def test_a_loop_of_unloading_is_left_out():
    loop = 0.01 - 0.004 * np.sin(np.linspace(0, np.pi, 40))[1:-1]
    strain = np.r_[STRAIN[:201], loop, STRAIN[201:]]
    stress = np.r_[law(STRAIN[:201]), law(0.01) - 9000 * (0.01 - loop), law(STRAIN[201:])]
    assert clean_curve(strain, stress).stress == pytest.approx(law(STRAIN))


def test_compression_is_negative_whichever_way_the_stroke_counts():
    for strain in (STRAIN, -STRAIN):
        curve = clean_curve(strain, -law(STRAIN))
        assert curve.strain[-1] == -0.03 and curve.strength == law(0.03) and curve.modulus > 0
