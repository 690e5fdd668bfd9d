"""The shortcuts of a section's points, against points that take none."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from fedmn import MaterialPoints, make_material
from fedmn.structure.elements.gauss_points import GaussPoints
from tests.meshes import box, problem_of

HARDENINGS = [
    {"kind": "linear", "sigma_0": 29, "k": 300},
    {"kind": "exponential", "sigma_0": 29, "sigma_inf": 61.7, "k_0": 10600, "k_inf": 139},
    {"kind": "power", "sigma_0": 29, "k": 80, "m": 0.4},
    {"kind": "table", "plastic_strain": [0, 0.002, 0.01], "stress": [29, 40, 45]},
]


@pytest.mark.parametrize("hardening", HARDENINGS, ids=lambda each: each["kind"])
def test_points_that_are_skipped_or_kept_respond_as_if_evaluated(network, hardening, monkeypatch):
    matrix = {"law": "j2", "E": 2100, "nu": 0.3, "hardening": hardening}
    material = make_material(matrix=matrix, fiber={"law": "elastic", "E": 72e3, "nu": 0.22})
    network, turn = (
        replace(network, material=material),
        Rotation.from_rotvec([0.1, 0.2, 0.3]).as_matrix(),
    )
    problem = problem_of(box("C3D8", (8, 4, 4)), network, frame=turn, eigenvalues=(0.7, 0.2))
    points, rng = GaussPoints(problem.sections[0]), np.random.default_rng(0)
    count, evaluated, respond = len(points.stress), [], points._update
    monkeypatch.setattr(points, "_update", lambda r, *a: evaluated.extend(r) or respond(r, *a))
    plain = MaterialPoints(network, np.tile(turn * (0.7, 0.2, 0.1) @ turn.T, (count, 1, 1)))
    direction = rng.normal(size=(count, 6)) * np.geomspace(1e-4, 2e-2, count)[:, None]
    state, steps = plain.initial_state(), [0.2, 0.5, 1, 0.95, 0.9, 1.05, 0.5, -0.3]
    for load in steps:
        for miss in (0.05, 0):
            strain = direction * (load + miss * rng.normal(size=(count, 6)))
            assert points.step(strain, 1.0, threads=2)
        points.commit(1.0, threads=2)
        response = plain.step(strain, state)
        state = response.state
        assert_allclose(points.stress, response.stress, rtol=0, atol=1e-6)
        assert_allclose(points.state, state, rtol=0, atol=1e-9)
    assert 0.3 < state.any(axis=1).mean() < 0.7
    assert len(evaluated) < 0.75 * 2 * len(steps) * count
