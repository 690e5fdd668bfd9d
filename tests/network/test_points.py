import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from fedmn import (
    ConvergenceError,
    ExtrapolationWarning,
    InputError,
    LoadPath,
    MaterialPoints,
    Network,
    follow_path,
    from_mandel,
    to_mandel,
)
from fedmn.mechanics.laws import PAPER_MATERIAL, Elastic, Material
from fedmn.network.points import compile_model
from fedmn.orientation.shape_functions import SHAPE_COUNTS
from fedmn.orientation.triangle import CORNERS, eigenvalues
from tests.cases import error, path_error, turning_path
from tests.twins import equilibrium
from tests.twins.laws import PLASTIC_LAWS, derivative, hooke
from tests.twins.network import jump_matrix, on_leaves, random_network

POINT, FIBER = (0.6, 0.3), PAPER_MATERIAL.fiber
TURNING = LoadPath(turning_path(6))


def random_tensors(count, seed=0):
    """All over the triangle, its corners and edges too, in any frame."""
    random = np.random.default_rng(seed)
    points = np.vstack([CORNERS, random.dirichlet([0.4] * 3, count - 3) @ CORNERS])
    q = Rotation.random(count, rng=random).as_matrix()
    return q @ (eigenvalues(points)[:, :, None] * np.eye(3)) @ q.mT


def assert_follows_the_twin(network):
    laws = on_leaves(network, *network.material.phases)
    expected = equilibrium.stresses(
        jump_matrix(network, POINT), network.weights, laws, TURNING.loads
    )
    assert path_error(follow_path(network, TURNING, orientation=POINT)[1], expected) < 1e-9


@pytest.mark.parametrize("kind", PLASTIC_LAWS)
def test_the_point_solves_the_papers_newton_system(kind):
    assert_follows_the_twin(random_network(1, 3, material=Material((PLASTIC_LAWS[kind], FIBER))))


@pytest.mark.parametrize("interpolation", SHAPE_COUNTS)
def test_compression_changes_nothing(interpolation):
    network = random_network(5, 4, interpolation, pruned=0.45)
    assert compile_model(network, PAPER_MATERIAL).laminates < (network.weights > 0).sum() - 1
    assert_follows_the_twin(network)


def test_plastic_fibers_work_and_are_said_to_be_untrained():
    material = Material((PLASTIC_LAWS["linear"], PLASTIC_LAWS["power"]))
    with pytest.warns(ExtrapolationWarning, match="elastic fibers only"):
        assert_follows_the_twin(random_network(1, 2, material=material))


def test_moduli_outside_the_sampled_range_get_a_warning(network):
    with pytest.warns(ExtrapolationWarning, match="matrix's K"):
        network.stiffness(POINT, Material((Elastic(5, 0.3), FIBER)))


@pytest.mark.parametrize("kind", PLASTIC_LAWS)
def test_the_tangent_agrees_with_finite_differences(network, kind):
    points = MaterialPoints(network, random_tensors(4)[3], Material((PLASTIC_LAWS[kind], FIBER)))
    state = points.initial_state()
    for strain in TURNING.loads:
        response = points.step([strain], state)
        expected = derivative(lambda e, s=state: points.step([e], s).stress[0], strain, 1e-8)
        assert error(response.tangent[0], expected) < 1e-4
        state = response.state


def test_below_yield_it_has_the_trained_stiffness(network):
    trained = network.homogenize(
        np.array([POINT]), *(hooke(law)[None] for law in PAPER_MATERIAL.phases)
    )[0]
    points, strain = MaterialPoints(network, POINT), 1e-4 * np.linspace(-1, 1, 6)
    response = points.step([strain], points.initial_state())
    assert error(response.stress[0], trained @ strain) < 1e-11
    assert error(network.stiffness(POINT), trained) < 1e-11
    assert not response.state.any()


def test_a_turned_tensor_gives_the_turned_stress():
    network, q = random_network(3, 4), Rotation.from_rotvec([0.3, -0.2, 0.25]).as_matrix()
    stresses = []
    for turn in (np.eye(3), q):
        points = MaterialPoints(network, turn @ np.diag([0.6, 0.3, 0.1]) @ turn.T)
        strain = to_mandel(turn @ from_mandel(TURNING.loads[1]) @ turn.T)
        stresses.append(from_mandel(points.step([strain], points.initial_state()).stress[0]))
    assert error(stresses[1], q @ stresses[0] @ q.T) < 1e-10


def test_lanes_and_threads_give_each_point_its_own_answer(network):
    tensors, strains = random_tensors(37), np.random.default_rng(0).normal(0, 0.01, (37, 6))
    points = MaterialPoints(network, tensors, threads=3)
    together = points.step(strains, points.initial_state())
    for i, tensor in enumerate(tensors):
        alone = MaterialPoints(network, tensor).step(strains[i : i + 1], points.initial_state()[:1])
        assert error(together.stress[i], alone.stress[0]) < 1e-9
        assert error(together.tangent[i], alone.tangent[0]) < 1e-6
        assert_allclose(together.state[i], alone.state[0], atol=1e-8)


def test_only_plastic_leaves_have_state():
    network = Network(np.array([0.1, 0.3, 0.1, 0.2, 0, 0.1, 0, 0.2]), np.ones((7, 2, 3)))
    assert MaterialPoints(network, POINT).initial_state().shape == (1, 3 * 6)


@pytest.mark.parametrize(
    ("kind", "count"), [(kind, 1000 if kind == "exponential" else 48) for kind in PLASTIC_LAWS]
)
def test_random_steps_up_to_ten_percent_never_fail(network, kind, count):
    """100,000 steps with the paper's matrix, with reversals, pauses and returns to zero."""
    random = np.random.default_rng(0)
    points = MaterialPoints(network, random_tensors(count), Material((PLASTIC_LAWS[kind], FIBER)))
    state, strain, last = points.initial_state(), np.zeros((count, 6)), np.zeros((count, 6))
    for _ in range(100):
        fresh = random.uniform(-1, 1, (count, 6)) * np.minimum(
            0.1, 10 ** random.uniform(-5, 0, (count, 1))
        )
        choices = [fresh, fresh, fresh, -last, 0 * last, np.clip(-strain, -0.1, 0.1)]
        last = np.choose(random.integers(6, size=(count, 1)), choices)
        strain = strain + last
        response = points.step(strain, state)
        state = response.state
        assert all(np.isfinite(array).all() for array in (response.stress, response.tangent, state))


def test_a_step_that_fails_is_subdivided_with_the_same_result(network):
    model, strain = compile_model(network, PAPER_MATERIAL), 3 * TURNING.loads[1:2]
    inputs = np.array([POINT]), np.eye(3)[None], strain, np.zeros((1, model.state_size))

    def step(iterations):
        stress, sweeps = np.empty((1, 6)), np.empty(1, np.int32)
        outputs = np.empty_like(inputs[3]), stress, np.empty((1, 6, 6)), sweeps
        model.step(*inputs, *outputs, 1.0, 1e-12, iterations)
        return stress, sweeps[0]

    (whole, sweeps), (divided, more) = step(100), step(4)
    assert more > sweeps + 4
    assert error(divided, whole) < 1e-9


def test_a_point_that_fails_is_reported_and_the_state_is_kept(network):
    points, strains = MaterialPoints(network, random_tensors(5)), np.full((5, 6), 0.02)
    state, strains[3, 0] = points.initial_state(), np.nan
    with pytest.raises(ConvergenceError, match="1 of 5 points, first at point 3"):
        points.step(strains, state)
    assert_array_equal(state, 0)
    with pytest.raises(InputError, match="shape"):
        points.step(strains[:4], state)


def test_mixed_control_holds_its_stresses(network):
    levels = 0.03 * np.sin(np.linspace(0, 2 * np.pi, 13))
    path = LoadPath(np.outer(levels, np.eye(6)[0]), (False, *[True] * 5))
    strain, stress = follow_path(network, path, orientation=POINT)
    assert_allclose(strain[:, 0], levels)
    assert np.abs(stress[:, 1:]).max() < 1e-8 * stress[:, 0].max()
    assert path_error(follow_path(network, LoadPath(strain), orientation=POINT)[1], stress) < 1e-9
    driven = follow_path(network, LoadPath(stress, (True,) * 6), orientation=POINT)[0]
    assert path_error(driven, strain) < 1e-6


def test_a_stress_beyond_the_limit_load_is_an_error():
    network = Network(
        np.array([0.3, 0.7]), np.zeros((1, 2, 3)), Material((PLASTIC_LAWS["perfect"], FIBER))
    )
    with pytest.raises(ConvergenceError, match="exceed what the material can carry"):
        follow_path(network, LoadPath(40 * np.eye(6)[4:5], (True,) * 6), orientation=POINT)


@given(st.integers(0, 2**32), st.sampled_from(list(PLASTIC_LAWS)))
def test_dissipation_is_never_negative(seed, kind):
    """Work less the change of stored elastic energy, which the leaves' plastic strains give."""
    network = random_network(seed, 3, material=Material((PLASTIC_LAWS[kind], FIBER)))
    operator, weights = jump_matrix(network, POINT), network.weights
    moduli = weights[:, None, None] * on_leaves(
        network, hooke(network.material.matrix), hooke(FIBER)
    )
    hessian = np.tensordot(operator, moduli @ operator, ([0, 1], [0, 1]))
    points = MaterialPoints(network, POINT)
    state, last, stored = points.initial_state(), np.zeros(6), 0.0
    for strain in np.random.default_rng(seed).normal(0, 0.01, (8, 6)).cumsum(axis=0):
        response = points.step([strain], state)
        a, b, *shears, _ = response.state.reshape(4, 6).T
        elastic = np.tile(strain, (8, 1))
        elastic[1::2] -= np.transpose([a, b, -a - b, *shears])
        elastic -= operator @ np.linalg.solve(
            hessian, np.einsum("pin,pij,pj->n", operator, moduli, elastic)
        )
        energy = np.einsum("pi,pij,pj", elastic, moduli, elastic) / 2
        assert error(np.einsum("pij,pj->i", moduli, elastic), response.stress[0]) < 1e-8
        assert response.stress[0] @ (strain - last) >= energy - stored
        assert (response.state[0, 5::6] >= state[0, 5::6]).all()
        state, last, stored = response.state, strain, energy
