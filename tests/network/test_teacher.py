"""The teacher's pseudo-grains, the mirrored tree, and the training of the one by the other."""

from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
import pytest

from fedmn import InputError, Network
from fedmn.mechanics.laws import PAPER_MATERIAL
from fedmn.mechanics.mandel import from_mandel
from fedmn.mechanics.stiffness import stiffness_error
from fedmn.network.compound import Sampled
from fedmn.network.compound_errors import cell_errors
from fedmn.network.recipe import CompoundTrainingSettings
from fedmn.network.solved import SolvedCell, SolvedPath, SolvedStiffness
from fedmn.network.training import models
from fedmn.network.training.compounds import fit
from fedmn.network.training.compounds.fit import compound_network, train_compounds
from fedmn.network.training.compounds.lessons import lesson
from fedmn.network.training.compounds.mirroring import Mirroring
from fedmn.network.training.compounds.pseudo_grains import PseudoGrains, grain_frames
from fedmn.network.training.compounds.teacher import GRAIN, Teacher, fit_teacher
from fedmn.network.training.compounds.voigt_grains import between_grains, voigt_topology
from fedmn.network.training.grains import grain_topology
from fedmn.network.training.models import SYMMETRIC, CellTree, relax
from fedmn.orientation.closure import exact_closure
from fedmn.orientation.symmetry import MIRRORS, random_frames
from fedmn.sampling.compounds import CompoundRange, plan_cell
from fedmn.sampling.draws import pressure_sensitive
from fedmn.sampling.sobol import focused_phases, sample_strain
from fedmn.sampling.synthetic import plan_synthetic
from tests.cases import error

PHASES = np.array([[phase.matrix() for phase in focused_phases(0, 0, i)] for i in range(3)])
MATRIX, FIBER = np.ascontiguousarray(PHASES.swapaxes(0, 1))
ELASTIC = tuple(law.stiffness().matrix()[None] for law in PAPER_MATERIAL.phases)
STRAINS = np.array([sample_strain(0, 0, i) for i in range(3)])
NARROW = CompoundRange(fiber_fractions=(0.1, 0.2), aspect_ratios=(10, 20))
MIRRORED = Mirroring(grain_topology(2))
MIXED = Mirroring(voigt_topology(8), voigt=between_grains(voigt_topology(8)))


def unit_parameters(topology, seed=1):
    parameters = np.random.default_rng(seed).normal(size=topology.parameters)
    vectors = parameters[len(topology.leaves) :].reshape(-1, 3)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return parameters


def stiffness(model, matrix, fiber):
    return np.tensordot(model.stiffnesses(matrix, fiber)[0], SYMMETRIC, 1)


def pseudo_grains(parameters, orientation=(0.6, 0.3), directions=6):
    return PseudoGrains.of(GRAIN, grain_frames(orientation, directions), 0.2, parameters)


@pytest.mark.parametrize("orientation", [(1 / 3, 1 / 3), (0.5, 0.5), (0.8, 0.15), (1.0, 0.0)])
def test_the_grains_axes_have_the_fourth_moment_of_the_exact_closure(orientation):
    dyads = grain_frames(orientation, 96)[:, 0]  # p ⊗ p, since the row gives the strain along p
    assert np.abs(dyads.T @ dyads / len(dyads) - exact_closure(orientation)).max() < 4e-3


@pytest.mark.parametrize("phases", [ELASTIC, (MATRIX, FIBER)])
def test_pseudo_grains_are_the_mean_of_their_grains(phases):
    model = pseudo_grains(unit_parameters(GRAIN))
    grain = Network(
        model.grain.weights[:, None].repeat(3, 1), model.grain.normals[..., None].repeat(3, 2)
    )
    anywhere = np.full((len(phases[0]), 2), 1 / 3)
    each = [
        R.T @ grain.homogenize(anywhere, R @ phases[0] @ R.T, phases[1]) @ R for R in model.frames
    ]
    assert error(stiffness(model, *phases), np.mean(each, axis=0)) < 1e-12
    tangent = model.response(PAPER_MATERIAL, 1e-4 * STRAINS)[1]
    assert error(tangent, stiffness(model, *ELASTIC).repeat(3, axis=0)) < 1e-9


@pytest.mark.parametrize(
    "topology, build",
    [(GRAIN, pseudo_grains), *((one.part, partial(one.tree, 0.2)) for one in (MIRRORED, MIXED))],
)
def test_jacobians_agree_with_differences(topology, build):
    parameters = unit_parameters(topology)
    step = 1e-5 * np.random.default_rng(2).normal(size=parameters.shape)
    for answer in (
        lambda model: model.stresses(PAPER_MATERIAL, STRAINS),
        lambda model: model.stresses(pressure_sensitive(PAPER_MATERIAL, 0.7), STRAINS),
        lambda model: model.stiffnesses(MATRIX, FIBER),
        lambda model: model.stiffnesses(*ELASTIC),
    ):
        above, below = (answer(build(parameters + sign * step))[0] for sign in (1, -1))
        assert error(answer(build(parameters))[-1] @ step, (above - below) / 2) < 1e-3


@pytest.mark.parametrize("leaves, grains", [(4, 1), (8, 2), (16, 5), (32, 10)])
def test_only_the_laminates_between_pseudo_grains_lose_their_normals(leaves, grains):
    part = voigt_topology(leaves)
    tree = Mirroring(part, voigt=between_grains(part)).tree(0.2, unit_parameters(part)).whole
    fibers, matrix = np.count_nonzero(tree.weights.reshape(-1, 2), axis=0)
    assert fibers == 4 * grains and 4 * leaves - 8 < matrix <= 4 * leaves
    assert tree.normals.any(axis=1).sum() == matrix  # one for each layer on a fiber


@pytest.mark.parametrize("mirrored", [MIRRORED, MIXED])
def test_a_mirrored_tree_is_orthotropic_past_yield_and_a_free_one_is_not(mirrored):
    parameters, images = unit_parameters(mirrored.part), MIRRORS @ STRAINS[0]
    misses = []
    for tree in (mirrored.tree(0.2, parameters), CellTree.of(mirrored.part, 0.2, parameters)):
        stresses = tree.response(PAPER_MATERIAL, images)[0]
        misses.append(error(stresses, MIRRORS @ stresses[0]))
    assert misses[0] < 1e-8 and misses[1] > 1e-2


def test_a_relaxation_that_does_not_converge_gives_nan(monkeypatch):
    tree, free = MIRRORED.tree(0.2, unit_parameters(MIRRORED.part)), np.arange(6)[None] > 0
    stress = tree.response(PAPER_MATERIAL, relax(tree, PAPER_MATERIAL, STRAINS[:1], free))[0]
    assert np.abs(stress[free]).max() < 1e-2 * abs(stress[0, 0])
    monkeypatch.setattr(models, "_MAX_EVALUATIONS", 1)
    assert np.isnan(relax(tree, PAPER_MATERIAL, STRAINS[:1], free)).all()


def known_teacher():
    """Short fibers, with layers across their ends, which shrink with the aspect ratio."""
    coefficients = np.zeros((GRAIN.parameters, 5))
    x, y, z = np.eye(3)
    logits = 0, -1, -0.5, -1, -1, -2, -2, -2.5, 0, 0.2, 0
    coefficients[:, 0] = np.append(logits, [y, z, x, z, y, x, y + z, y - z, y, z])
    coefficients[3, 4] = -0.7
    return Teacher(coefficients)


def solved_by(teacher, role, number):
    plan = plan_cell(role, number, compounds=NARROW)
    where = tuple(plan.orientation), plan.settings.fiber_fraction, plan.settings.fiber_length / 10
    model, paths = teacher.at(*where, 34), []
    for material, path in plan.paths:
        strain = relax(model, material, path.loads[:1], np.array([path.stress_controlled]))
        stress = model.response(material, strain)[0]
        paths.append(SolvedPath(material, path.stress_controlled, strain, stress, 0.0))
    effective = stiffness(model, *(phase.matrix()[None] for phase in plan.phases))[0]
    solved = SolvedStiffness(*plan.phases, effective, 0.0)
    return SolvedCell(role, number, *where, 0, 0, 1.0, 0.0, (solved,), tuple(paths))


@pytest.fixture(scope="module")
def cells():
    roles = [("train", 12), ("choose", 4)]
    return [solved_by(known_teacher(), role, i) for role, count in roles for i in range(count)]


def test_the_teacher_recovers_known_pseudo_grains_on_other_cells(cells):
    teacher = fit_teacher(cells[:12])
    for cell in cells[12:]:
        model, (one,) = (
            teacher.at(cell.orientation, cell.fiber_fraction, cell.aspect_ratio, 34),
            cell.stiffnesses,
        )
        found = stiffness(model, one.matrix.matrix()[None], one.fiber.matrix()[None])[0]
        assert stiffness_error(found, one.effective) < 0.01


TAUGHT = CompoundTrainingSettings(grains=16, iterations=45, synthetic_cells=160, frame_points=8)


@pytest.mark.parametrize("tree", ["branches", "pseudo-grains"])
def test_a_taught_network_predicts_what_its_teacher_gives_for_other_cells(cells, monkeypatch, tree):
    monkeypatch.setattr(fit, "fit_teacher", lambda *_: known_teacher())
    settings = replace(TAUGHT, taught_tree=tree)
    synthetic = plan_synthetic(settings, NARROW.sampled())
    start, *_, state = train_compounds(cells, settings, None, synthetic)
    errors = []
    for one in (start, state):
        network = compound_network(one, cells, settings, NARROW.sampled())
        found = [cell_errors(network.at(c.fiber_fraction, c.aspect_ratio), c) for c in cells[12:]]
        errors.append(np.mean([(each.stiffness, each.stress) for each in found], axis=0))
    assert (errors[1] < errors[0] / 3).all() and errors[1].max() < 0.08  # of a small tree, briefly
    assert max(each.frame for each in found[:2]) < 1e-6  # these have no equal eigenvalues


@pytest.mark.parametrize("stop", [1, 2])
def test_teaching_resumes_with_the_same_bits_in_and_after_its_cheap_part(cells, stop):
    settings = replace(TAUGHT, grains=4, iterations=3, degree=3, synthetic_cells=8, frame_points=4)
    synthetic = plan_synthetic(settings, NARROW.sampled())
    *_, whole = train_compounds(cells[:3], settings, None, synthetic)
    *_, part = islice(train_compounds(cells[:3], settings, None, synthetic), stop + 1)
    *_, resumed = train_compounds(cells[:3], settings, part, synthetic)
    assert len(part.losses) == stop and np.array_equal(resumed.coefficients, whole.coefficients)
    assert whole.coefficients[:, -1].any() and not part.coefficients[:, -1].any()


def test_a_teacher_passes_its_own_lessons_and_a_stiffer_one_does_not():
    teacher, random = known_teacher(), np.random.default_rng(0)
    for cell in plan_synthetic(
        replace(TAUGHT, synthetic_cells=2, frame_points=3), NARROW.sampled()
    ):
        residuals, misses = lesson(teacher, cell, TAUGHT, 1.0, random), []
        for factor in (1, 1.5):
            model = teacher.at(
                cell.orientation, factor * cell.fiber_fraction, cell.aspect_ratio, 96
            )
            misses.append(max(np.linalg.norm(one.rows(model)[0]) for one in residuals))
        assert misses[0] < (0.02 if cell.compares_frames else 1e-6) and misses[1] > 0.04


def test_the_last_step_of_a_lesson_is_a_coupon_that_is_cut_at_its_angle():
    planned = plan_synthetic(TAUGHT, NARROW.sampled())[:160]
    degrees = np.degrees([cell.angles[-1] for cell in planned])
    assert min((degrees == 0).sum(), (degrees == 90).sum()) > 15
    cell = replace(planned[0], angles=np.radians([0, 0, 0, 30]), orientation=np.array([0.8, 0.15]))
    taught = lesson(known_teacher(), cell, TAUGHT, 1.0, np.random.default_rng(0))[1]
    strain, stress = (from_mandel(one[-1]) for one in (taught._strains, taught._stresses))
    along = np.array([3**0.5 / 2, 1 / 2, 0])
    assert along @ strain @ along == pytest.approx(cell.strains[-1, 0])
    assert error(stress, along @ stress @ along * np.outer(along, along)) < 0.2  # of few directions


def test_synthetic_cells_reach_as_far_as_the_network_answers_and_count_less_there():
    settings = replace(TAUGHT, synthetic_cells=200)
    planned = plan_synthetic(settings, CompoundRange().sampled())
    fractions, weights = np.transpose([(cell.fiber_fraction, cell.weight) for cell in planned])
    assert 0.032 <= fractions.min() < 0.04 and 0.4 < fractions.max() <= 0.5
    assert (weights[fractions > 0.4] < 1).all() and (weights == 1).mean() > 0.3
    points = np.array([cell.orientation for cell in planned if cell.compares_frames])
    turns = random_frames(points, np.random.default_rng(0))
    assert len(points) == 8 and (np.abs(turns - np.eye(6)).max(axis=(1, 2)) > 1e-3).all()
    with pytest.raises(InputError, match="hardly any"):
        plan_synthetic(settings, Sampled((0.42, 0.44), (90, 100), (10, 100), 0.1))
