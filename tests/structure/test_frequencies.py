from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn.structure.problem import BodyLoad, Frequency, PointMasses, Springs
from fedmn.structure.solvers import linear
from tests.meshes import box, clamped, frames, hooke, load_step, on_face, problem_of, von_mises_law

LENGTH, E, DENSITY = 100.0, 2000.0, 1.3e-9
BEAM = np.sqrt(E / 12 / DENSITY) / LENGTH**2 / (2 * np.pi)  # of a thickness of 1, over (βL)²


def bar(kind="C3D20", cells=25, width=2):
    return box(kind, (cells, 1, 1), (LENGTH, width, 1))


def solved(mesh, *steps, law=None):
    return frames(problem_of(mesh, law or hooke(E, 0.0), *steps, density=DENSITY))


@pytest.mark.parametrize(
    ("kind", "cells"), [("C3D20", 25), ("C3D15", 25), ("C3D8I", 60), ("C3D8R", 60)]
)
def test_a_cantilever_has_the_frequencies_of_beam_theory(kind, cells):
    mesh = bar(kind, cells)
    [frame] = solved(mesh, load_step(clamped(mesh), frequency=Frequency(3)))
    assert_allclose(frame.frequencies, BEAM * np.array([3.516, 2 * 3.516, 22.034]), rtol=3e-3)
    tip = np.abs(frame.mode_shapes[0, :, 2]).max()
    assert tip == pytest.approx(2 / np.sqrt(DENSITY * 2 * LENGTH), rel=3e-3)


def test_a_free_square_bar_has_six_rigid_modes_and_then_pairs():
    mesh = bar(width=1)
    [frame] = solved(mesh, load_step(mesh.points < 0, frequency=Frequency(10)))
    assert np.abs(frame.frequencies[:6]).max() < 0.1 * BEAM
    assert_allclose(frame.frequencies[6:], BEAM * np.repeat([22.373, 61.673], 2), rtol=5e-3)


def test_a_range_picks_its_frequencies():
    mesh = bar()
    [frame] = solved(mesh, load_step(clamped(mesh), frequency=Frequency(9, 10 * BEAM, 50 * BEAM)))
    assert_allclose(frame.frequencies, BEAM * 22.034 * np.array([1, 2]), rtol=5e-3)


@pytest.mark.parametrize("nlgeom", [False, True])
def test_spinning_stiffens_a_blade_and_leaves_no_trace(nlgeom):
    """Wright, Smith, Thresher and Wang (1982): 4.7973 at a spin of 3, in the units of 3.516."""
    mesh = bar()
    spin = BodyLoad(
        mesh.blocks[0].rows, spin=(3 * 2 * np.pi * BEAM) ** 2, origin=np.array([0, 1.0, 0])
    )
    preload = load_step(clamped(mesh), loads=(spin,), nlgeom=nlgeom)
    modes = [
        load_step(clamped(mesh), frequency=Frequency(1), nlgeom=each) for each in (True, False)
    ]
    loaded, stiffened, plain, again = solved(mesh, preload, *modes, preload)
    assert stiffened.frequencies == pytest.approx(4.7973 * BEAM, rel=2e-3)
    assert plain.frequencies == pytest.approx(3.516 * BEAM, rel=2e-3)
    assert again.time == 2
    assert_allclose(again.displacement, loaded.displacement, atol=1e-9)
    assert_allclose(stiffened.stress, loaded.stress, atol=1e-9)


def test_a_perturbation_after_yielding_is_elastic():
    mesh = box("C3D8I", (2, 1, 1))
    steps = (
        load_step(mesh.points == 0, loads=(on_face(mesh, 0, 1, -stress),), perturbation=stress == 5)
        for stress in (40, 5, 40)
    )
    loaded, small, again = solved(mesh, *steps, law=von_mises_law(E, 0.3, 30, 200))
    assert_allclose(
        [small.row[name] for name in ("ux", "fx", "rx", "von_mises_max")], [5 / E, 5, -5, 5]
    )
    assert_allclose(again.displacement, loaded.displacement, atol=1e-9)


def test_a_mass_on_a_spring_has_one_frequency():
    mesh = box("C3D8", (1, 1, 1))
    spring = Springs(np.array([[0, 4]]), np.array([0.0, 1]), np.array([0.0, 50]))
    mass = PointMasses(np.array([0]), np.array([4]), 2 * np.eye(3)[None])
    step = load_step(clamped(mesh) | [False, True, True], frequency=Frequency(5))
    problem = replace(problem_of(mesh, None, step), sections=[], springs=[spring], masses=[mass])
    assert frames(problem)[0].frequencies == pytest.approx([5 / (2 * np.pi)])


def test_multigrid_finds_the_same_frequencies(monkeypatch):
    mesh = box("C3D10", (6, 2, 2), (4, 2, 1))
    step = load_step(clamped(mesh), frequency=Frequency(2))
    [direct] = solved(mesh, step)
    monkeypatch.setattr(linear.Builtin, "fall_back", lambda self: False)
    assert_allclose(solved(mesh, step)[0].frequencies, direct.frequencies, rtol=1e-7)
