"""A network over compounds, against its formulas written out in NumPy."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest

from fedmn import (
    CompoundNetwork,
    ExtrapolationWarning,
    InputError,
    MaterialPoints,
    Network,
    calibrate,
    make_calibration_job,
    network_for,
    read_material,
    read_network,
    write_material,
    write_network,
)
from fedmn.mechanics.laws import PAPER_MATERIAL
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.network.training.grains import grain_topology
from fedmn.sampling.compounds import CompoundRange
from tests.cases import NETWORK, error, fedmn, turning_path
from tests.twins import equilibrium
from tests.twins.network import jump_matrix, on_leaves

POWERS = np.array([[0, 0, 0, 0], *np.eye(4, dtype=int), [1, 1, 0, 0], [2, 0, 0, 0], [1, 0, 1, 0]])
COMPOUND = """
matrix: {law: j2, E: 3000, nu: 0.38, density: 1.13, hardening: {kind: linear, sigma_0: 50, k: 200}}
fiber: {law: elastic, E: 72000, nu: 0.22, density: 2.55}
reinforcement: {mass_fraction: 0.5, length: 200, diameter: 10}
"""
GF50 = (0.5 / 2.55) / (0.5 / 2.55 + 0.5 / 1.13)


def random_compounds(terms=8):
    topology, random = grain_topology(4), np.random.default_rng(0)
    coefficients = random.normal(size=(topology.parameters, terms)) * [1, *[0.2] * (terms - 1)]
    return CompoundNetwork(topology, POWERS[:terms], coefficients, CompoundRange().sampled())


def twin(network, orientation, fraction, aspect):
    """The paper's kind of network that it is at one orientation."""
    first, second = orientation
    x = [2 * (first - second) - 0.8, 6 * (1 - first - second) - 0.5]
    x += [(fraction**0.5 - 0.43) / 0.22, np.log(aspect / 18) / 0.8]
    parameters = network.coefficients @ np.prod(np.power(x, network.powers), axis=1)
    weights, angles = np.zeros(16), np.zeros((15, 2, 3))
    weights[list(network.topology.leaves)] = np.exp(parameters[:12])
    weights[::2] *= fraction / weights[::2].sum()
    weights[1::2] *= (1 - fraction) / weights[1::2].sum()
    postfix = [7, 3, 9, 4, 1, 11, 5, 13, 6, 2, 0]
    for node, v in zip(postfix, parameters[12:].reshape(-1, 3), strict=True):
        angles[node].T[:] = np.arccos(v[2] / np.linalg.norm(v)), np.arctan2(v[1], v[0])
    return Network(weights, angles)


@pytest.mark.parametrize("terms", [5, 8])
@pytest.mark.parametrize("orientation", [(0.7, 0.24), (1.0, 0.0), (0.4, 0.35)])
def test_at_a_compound_it_is_the_tree_that_its_polynomials_give(terms, orientation):
    network = random_compounds(terms)
    points = [
        MaterialPoints(one, orientation)
        for one in (network.at(0.23, 14), twin(network, orientation, 0.23, 14))
    ]
    states = [point.initial_state() for point in points]
    for strain in turning_path(5):
        found, expected = (p.step([strain], s) for p, s in zip(points, states, strict=True))
        states = found.state, expected.state
        assert error(found.stress, expected.stress) < 1e-9
        assert error(found.tangent, expected.tangent) < 1e-8


def test_a_vector_of_zero_gives_the_mean_of_its_children_at_the_same_strain():
    whole, orientation = random_compounds(), (0.7, 0.24)
    laminated, coefficients = twin(whole, orientation, 0.23, 14), whole.coefficients.copy()
    coefficients[-3:] = 0  # the root's
    mixed = replace(whole, coefficients=coefficients).at(0.23, 14)
    point = MaterialPoints(mixed, orientation)
    strains, state, found = turning_path(5), point.initial_state(), []
    for strain in strains:
        response = point.step([strain], state)
        found.append(response.stress[0])
        state = response.state
    operator = jump_matrix(laminated, orientation)[..., 3:]  # without the root's jump
    laws = on_leaves(laminated, *PAPER_MATERIAL.phases)
    assert error(found, equilibrium.stresses(operator, laminated.weights, laws, strains)) < 1e-8
    moduli = np.array([law.stiffness().matrix() for law in laws])
    expected = equilibrium.linear_stiffness(operator, laminated.weights, moduli)
    assert error(mixed.stiffness(orientation), expected) < 1e-10
    assert error(point.stiffness()[0], expected) < 1e-10
    assert error(laminated.stiffness(orientation), expected) > 1e-2


def test_the_fiber_fraction_is_exact_at_any_orientation():
    """With one shear modulus in both phases, nothing else sets the bulk modulus (Hill 1963)."""
    phases = (np.tile(PhaseStiffness(bulk, 1.0).matrix(), (2, 1, 1)) for bulk in (2.0, 50.0))
    found = random_compounds().at(0.31, 20).homogenize(np.array([[0.8, 0.15], [0.5, 0.3]]), *phases)
    hill = 1 / (0.69 / (2 + 4 / 3) + 0.31 / (50 + 4 / 3)) - 4 / 3
    assert found[:, :3, :3].sum(axis=(1, 2)) / 9 == pytest.approx([hill, hill], rel=1e-12)


def test_negligible_leaves_are_pruned_without_effect():
    whole = random_compounds()
    coefficients = whole.coefficients.copy()
    coefficients[:3, 0] = -12
    light = replace(whole, coefficients=coefficients)
    sizes = [MaterialPoints(n.at(0.2, 20), (0.7, 0.2)).initial_state().size for n in (whole, light)]
    assert sizes == [8 * 6, 6 * 6]
    expected = twin(light, (0.7, 0.2), 0.2, 20).stiffness((0.7, 0.2))
    assert error(light.at(0.2, 20).stiffness((0.7, 0.2)), expected) < 1e-4


@pytest.mark.parametrize(
    "fraction, aspect, message",
    [(0.01, 20, "fiber fraction"), (0.16, 80, "aspect ratio"), (0.4, 40, "do not fit")],
)
def test_far_outside_its_range_it_refuses(fraction, aspect, message):
    with pytest.raises(InputError, match=message):
        random_compounds().at(fraction, aspect)


def test_close_to_its_range_it_warns():
    with pytest.warns(ExtrapolationWarning, match="trained from 8 to 40"):
        random_compounds().at(0.1, 45)
    with pytest.warns(ExtrapolationWarning, match="well aligned"):
        MaterialPoints(random_compounds().at(0.35, 25), (0.34, 0.33))


def test_files_keep_it_whole_and_at_one_compound(tmp_path):
    network, tensors = random_compounds(), np.diag([0.6, 0.3, 0.1])[None]
    write_network(tmp_path / "all.json", network)
    write_network(tmp_path / "one.json", network.at(0.2, 20))
    expected = network.at(0.2, 20).stiffness(tensors)
    assert np.array_equal(
        read_network(tmp_path / "all.json").at(0.2, 20).stiffness(tensors), expected
    )
    assert np.array_equal(read_network(tmp_path / "one.json").stiffness(tensors), expected)
    assert read_network(tmp_path / "one.json").geometry() == (0.2, 20)


def test_a_compound_takes_short_fiber_and_a_plain_material_the_papers_network(tmp_path):
    (tmp_path / "gf50.yaml").write_text(COMPOUND)
    material = read_material(tmp_path / "gf50.yaml")
    network = network_for(material)
    assert network.geometry() == pytest.approx((GF50, 20))
    assert network.fiber_fraction == pytest.approx(GF50, rel=1e-12)
    plain = network_for(replace(material, reinforcement=None))
    assert np.array_equal(plain.angles, read_network("pa-gf30").angles)
    for other in ("pa-gf30", NETWORK):
        with pytest.raises(InputError, match="take the network short-fiber"):
            network_for(material, other)


def test_flags_and_a_material_choose_the_same_compound(command, tmp_path):
    (tmp_path / "gf50.yaml").write_text(COMPOUND)
    (tmp_path / "phases.yaml").write_text(COMPOUND.partition("reinforcement")[0])
    flags = "--fiber-fraction", GF50, "--aspect-ratio", 20
    found = [
        json.loads(command("stiffness", *words, "--orientation", 0.8, 0.15, "--json").stdout)
        for words in (
            ["gf50.yaml"],
            ["short-fiber", "--material", "gf50.yaml"],
            ["short-fiber", "--material", "phases.yaml", *flags],
        )
    ]
    assert all(error(one["stiffness"], found[0]["stiffness"]) < 1e-12 for one in found)


@pytest.mark.parametrize(
    "words, message",
    [
        ([], "--fiber-fraction"),
        (["--fiber-fraction", 0.2], "--aspect-ratio"),
        (["--fiber-fraction", 30, "--aspect-ratio", 20], "by volume"),
        (["--fiber-fraction", -0.1, "--aspect-ratio", 20], "fraction"),
        (["--fiber-fraction", "nan", "--aspect-ratio", 20], "fraction"),
        (["--fiber-fraction", 0.2, "--aspect-ratio", 0], "aspect"),
    ],
)
def test_a_compound_that_is_not_whole_is_refused(command, words, message):
    ended = command("stiffness", "short-fiber", "--orientation", 0.8, 0.15, *words)
    assert ended.returncode == 2 and message in ended.stderr


def test_a_density_is_printed_on_a_terminal_that_has_only_ascii(tmp_path):
    (file := tmp_path / "gf50.yaml").write_text(COMPOUND)
    done = fedmn("stiffness", file, "--orientation", 0.8, 0.15, env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0 and f"{1 / (0.5 / 2.55 + 0.5 / 1.13):.4g} g/cm" in done.stdout


def test_a_compound_that_was_calibrated_with_another_training_gives_a_warning(tmp_path):
    line = {"modulus": 11000, "strength": 200, "strain_at_break": 0.03, "angle": 0}
    fitted = calibrate(make_calibration_job(material="PA66-GF35", coupons=[line])).material
    write_material(tmp_path / "fitted.yaml", fitted)
    stored, shipped = read_material(tmp_path / "fitted.yaml"), read_network("short-fiber")
    retrained = replace(shipped, origin=shipped.origin | {"cells": 1600})
    unnamed = replace(stored, calibration={"fitted_to": stored.calibration["fitted_to"]})
    for material, network in ((stored, retrained), (unnamed, None)):
        with pytest.warns(UserWarning, match="calibrated with another network"):
            network_for(material, network)
    with warnings.catch_warnings(record=True, action="always") as told:
        network_for(stored)
        network_for(unnamed, random_compounds())
        calibrate(make_calibration_job(material=stored, coupons=[line]), network=retrained)
    assert not [one for one in told if "another network" in str(one.message)]
