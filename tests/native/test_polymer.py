"""The law `polymer` alone: closed forms, its twin, and the second law."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from fedmn import LoadPath, Network, follow_path
from fedmn.mechanics.hardening import LinearHardening, TableHardening
from fedmn.mechanics.laws import Material, Polymer
from fedmn.mechanics.temperature import TemperatureTable, at_temperature
from fedmn.mechanics.viscosity import Overstress, PronyTerm
from fedmn.native import kernels
from tests.cases import error, turning_path
from tests.twins import polymer as twin
from tests.twins.laws import ONE, PLASTIC_LAWS, derivative

pytestmark = pytest.mark.filterwarnings("ignore::fedmn.ExtrapolationWarning")

E, NU, G = 2800.0, 0.4, 1000.0
PERFECT = Polymer(E, NU, LinearHardening(40, 0))
TERMS = PronyTerm(0.2, 0.1), PronyTerm(0.3, 10), PronyTerm(0.1, 1e4)
UNIAXIAL = (False, *[True] * 5)
YEAR = 3.15e7


def step(law, strain, before, dt, temperatures=None):
    state, out = before.copy(), (np.empty((1, 6)), np.empty((1, 6, 6)), np.empty(1))
    kernels.step_law(law.native(), np.array([strain]), dt, state, *out, temperatures)
    return *(array[0] for array in out), state


def virgin(law):
    return np.zeros((1, kernels.state_size(law.native())))


def respond(law, component, loads, times, controlled=UNIAXIAL):
    """The Mandel strains and stresses of a laminate whose layers both have this law."""
    laminate = Network(np.array([0.5, 0.5]), np.ones((1, 2, 3)), Material((law, law)))
    path = LoadPath(np.outer(loads, np.eye(6)[component]), controlled, np.array(times, float))
    return follow_path(laminate, path, orientation=(0.6, 0.3))


@st.composite
def polymers(draw):
    hardening = draw(st.sampled_from([law.hardening for law in PLASTIC_LAWS.values()]))
    viscous = st.builds(Overstress, st.floats(1, 100), st.floats(1, 30))
    return Polymer(
        E,
        draw(st.floats(0.2, 0.47)),
        hardening,
        compression_ratio=draw(st.just(1.0) | st.floats(1, 2)),
        overstress=draw(st.none() | viscous),
        relaxation=TERMS[: draw(st.integers(0, 3))],
    )


def random_steps(seed, count):
    """Strains that wander by 0.1 to 3 %, in steps from microseconds to years."""
    random = np.random.default_rng(seed)
    strains = random.normal(0, 10 ** random.uniform(-3, -1.5), (count, 6)).cumsum(axis=0)
    return zip(strains, 10 ** random.uniform(-6, 8, count), strict=True)


@pytest.mark.parametrize("exponent", [1, 8, 30])
@pytest.mark.parametrize("rate", [1e-8, 1e-3, 1e3])
def test_the_flow_stress_at_a_constant_rate(rate, exponent):
    viscous = Overstress(0.02 if exponent == 1 else 20, exponent)
    law, strains = (
        replace(PERFECT, compression_ratio=1.3, overstress=viscous),
        np.arange(1, 21) / 100,
    )
    stress = respond(law, 0, strains, strains / rate)[1]
    assert stress[-1, 0] == pytest.approx(40 + viscous.stress * rate ** (1 / exponent), 1e-6)


@pytest.mark.parametrize("m", [1, 1.2, 2])
def test_the_yield_stress_in_tension_compression_and_shear(m):
    law = replace(PERFECT, compression_ratio=m)
    assert respond(law, 0, [0.05], [1])[1][0, 0] == pytest.approx(40, 1e-8)
    assert respond(law, 0, [-0.05], [1])[1][0, 0] == pytest.approx(-40 * m, 1e-8)
    sheared = respond(law, 3, [0.1], [1], (True, True, True, False, True, True))[1]
    assert sheared[0, 3] / np.sqrt(2) == pytest.approx(40 * np.sqrt(m / 3), 1e-8)


def test_flow_in_tension_adds_volume():
    strains = respond(replace(PERFECT, compression_ratio=1.2), 0, [0.03, 0.04], [1, 2])[0]
    assert ONE @ (strains[1] - strains[0]) / 0.01 == pytest.approx(3 * 0.2 / 2.2, 1e-7)


def test_hydrostatic_tension_yields_at_the_apex():
    law = replace(PERFECT, compression_ratio=1.25)
    assert_allclose(step(law, 0.1 * ONE, virgin(law), 1)[0], 1.25 * 40 / (3 * 0.25) * ONE, 1e-9)


def test_relaxation_is_exact_in_steps_of_any_length():
    times, law = np.array([0, 1e-6, 0.05, 3, 40, 1e4, YEAR]), replace(PERFECT, relaxation=TERMS)
    stress = respond(law, 3, np.full(7, 0.01), times, (False,) * 6)[1]
    left = 1 - sum(term.share * -np.expm1(-times / term.time) for term in TERMS)
    assert_allclose(stress[:, 3], 2 * G * 0.01 * left, 1e-11)


@pytest.mark.parametrize("exponent", [3, 30])
def test_steady_creep(exponent):
    stress = 40 + 20 * (0.01 / YEAR) ** (1 / exponent)
    law = replace(PERFECT, compression_ratio=1.2, overstress=Overstress(20, exponent))
    strains = respond(law, 0, [stress] * 3, [0, YEAR, 2 * YEAR], (True,) * 6)[0]
    assert_allclose(strains[:, 0], stress / E + np.array([0, 0.01, 0.02]), 1e-4)


def test_creep_is_accurate_with_one_row_for_each_decade_or_for_all():
    """With σ_y = k p, the overstress x = (σ − k p)/D falls as x^(1−n) = x₀^(1−n) + (n−1) k t/D."""
    law = Polymer(E, NU, LinearHardening(0, 1000), overstress=Overstress(60, 8))
    for times in ([0, 1, 10, 100, 1e3, 1e4, 1e5, 1e6], [0, 1e6]):
        left = (0.5**-7 + 7 * 1000 * np.array(times) / 60) ** (-1 / 7)
        strains = respond(law, 0, [30] * len(times), times, (True,) * 6)[0]
        assert_allclose(strains[:, 0], 30 / E + (30 - 60 * left) / 1000, 5e-3)


@pytest.mark.parametrize("j2", PLASTIC_LAWS.values(), ids=PLASTIC_LAWS)
def test_without_its_parts_it_is_j2_and_the_general_return_agrees(j2):
    plain = Polymer(j2.E, j2.nu, j2.hardening)
    laws = j2, plain, replace(plain, relaxation=(PronyTerm(0, 1),))
    states = list(map(virgin, laws))
    for strain in turning_path(12, 0.05):
        results = [step(law, strain, state, 1) for law, state in zip(laws, states, strict=True)]
        states = [result[3] for result in results]
        for result in results[1:]:
            assert error(result[0], results[0][0]) < 1e-11
            assert error(result[1], results[0][1]) < 1e-6
    assert states[1].size == 6 < states[2].size


@settings(max_examples=40)
@given(polymers(), st.integers(0, 2**32))
def test_it_follows_its_twin_and_never_dissipates_less_than_nothing(law, seed):
    state, own, before, stored = virgin(law), twin.State(), np.zeros(6), 0.0
    for strain, dt in random_steps(seed, 4):
        stress, *_, state = step(law, strain, state, dt)
        plastic, (expected, own) = own.plastic, twin.step(law, strain, own, dt)
        assert error(stress, expected) < 1e-8
        assert state[0, -1] == pytest.approx(own.p, rel=1e-6, abs=1e-12)
        assert stress @ (own.plastic - plastic) >= -1e-12
        if not law.relaxation:
            now = twin.stored_energy(law, strain, own)
            assert stress @ (strain - before) >= now - stored - 1e-9
            before, stored = strain, now


@settings(max_examples=20)
@given(polymers(), st.integers(0, 2**32))
def test_no_path_from_rest_gives_back_work(law, seed):
    """∫ σ : dε, in steps that resolve each leg, never falls below the energy of the pressure."""
    state, last, work, corner = virgin(law), np.zeros(6), 0.0, np.zeros(6)
    for target, dt in [*random_steps(seed, 2), (np.zeros(6), 1.0)]:
        for strain in np.linspace(corner, target, 41)[1:]:
            stress, *_, state = step(law, strain, state, dt / 40)
            work, last = work + (stress + last) @ (target - corner) / 80, stress
            assert work + 1e-12 >= (ONE @ stress) ** 2 / (18 * law.stiffness().bulk)
        corner = target


@settings(max_examples=150)
@given(polymers(), st.integers(0, 2**32))
def test_tangent_and_energy_agree_with_differences(law, seed):
    state = virgin(law)
    for strain, dt in random_steps(seed, 4):
        stress, tangent, _, after = step(law, strain, state, dt)

        def both(at, state=state, dt=dt):
            stress, _, energy, _ = step(law, at, state, dt)
            return np.append(stress, energy)

        slopes = derivative(both, strain, 1e-8)
        assert_allclose(tangent, slopes[:6], atol=1e-5 * E)
        assert_allclose(stress, slopes[6], atol=1e-5 * np.abs(stress).max())
        state = after


def test_each_lane_takes_the_constants_of_its_own_temperature():
    def table(*values):
        return TemperatureTable((0, 50, 100), values)

    law = Polymer(
        table(3000, 2000, 600),
        table(0.35, 0.4, 0.45),
        TableHardening((0, 0.02), (table(50, 30, 10), table(70, 50, 20))),
        compression_ratio=table(1.3, 1.2, 1.1),
        overstress=Overstress(table(30, 20, 5), table(12, 8, 4)),
        relaxation=(PronyTerm(table(0.1, 0.2, 0.4), table(1e3, 10, 0.01)),),
        expansion=table(6e-5, 1e-4, 2e-4),
    )
    temperatures = np.array([-30, 0, 23, 50, 77, 100, 140.0])
    strains, state = turning_path(7, 0.04), np.repeat(virgin(law), 7, axis=0)
    out = np.empty((7, 6)), np.empty((7, 6, 6)), np.empty(7)
    both = np.column_stack([temperatures, np.full(7, 30.0)])
    kernels.step_law(law.native(), strains, 2.0, state, *out, both)
    for temperature, strain, stress in zip(temperatures, strains, out[0], strict=True):
        alpha = law.expansion.temperatures, law.expansion.values
        thermal = quad(np.interp, 30, temperature, alpha, points=alpha[0], epsabs=1e-14)[0]
        fixed = at_temperature(law, temperature)
        assert error(stress, twin.step(fixed, strain - thermal * ONE, twin.State(), 2.0)[0]) < 1e-8
