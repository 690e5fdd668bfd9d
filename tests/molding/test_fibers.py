"""The orientation against fiberoripy, Jeffery's solution and the known structure of moldings."""

from dataclasses import replace

import numpy as np
import pytest
from fiberoripy.closures import quadratic_closure
from fiberoripy.orientation import folgar_tucker_ode
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from fedmn.mechanics.mandel import from_mandel
from fedmn.molding.fibers import carry_fibers
from fedmn.molding.settings import Fibers, Gate
from fedmn.molding.transport import Mixture
from fedmn.molding.welds import weld_cells
from fedmn.orientation.closure import exact_closure
from tests.molds import filled, in_space, plate, ring

XI = (20**2 - 1) / (20**2 + 1)
SHEAR = np.array([[0, 0, 1.0], [0, 0, 0], [0, 0, 0]])
GENERAL = np.array([[0.2, -0.3, 0.9], [0.4, -0.1, 0.2], [0.1, 0.3, -0.1]])


def evolved(gradient, times, fibers):
    """Of a cell that keeps its melt."""
    tensors, none, one = np.eye(3)[None, None] / 3, np.zeros((1, 1)), np.ones((1, 1))
    links = np.zeros(1, int), np.zeros(2, int), np.zeros(0, int), np.zeros((0, 2, 2)), none[:0]
    for duration in np.diff(times, prepend=0.0):
        mixed = Mixture(*links, one, none, none, none, duration)
        carry_fibers(tensors, mixed, gradient[None, None], fibers)
        yield tensors[0, 0].copy()


def untabulated(tensor):
    values, axes = np.linalg.eigh(tensor)
    fourth = from_mandel(np.moveaxis(from_mandel(exact_closure(values[:0:-1])), 0, -1))
    return np.einsum("ia,jb,kc,ld,abcd->ijkl", *[axes[:, ::-1]] * 4, fourth, optimize=True)


@pytest.mark.parametrize("gradient", [SHEAR, GENERAL], ids=["shear", "general"])
@pytest.mark.parametrize(
    ("closure", "fourth"), [("quadratic", quadratic_closure), ("exact", untabulated)]
)
def test_folgar_tucker_agrees_with_fiberoripy(gradient, closure, fourth):
    stretch, spin = (gradient + gradient.T) / 2, (gradient - gradient.T) / 2

    def rate(_, flat):
        tensor = flat.reshape(3, 3)
        return folgar_tucker_ode(tensor, fourth(tensor), stretch, spin, XI, Ci=0.01).ravel()

    times = np.array([1.0, 2, 5, 10, 20, 50])
    theirs = solve_ivp(rate, (0, 50), np.eye(3).ravel() / 3, t_eval=times, rtol=1e-6, atol=1e-8)
    ours = np.array(list(evolved(gradient, times, Fibers(closure=closure))))
    assert ours.reshape(-1, 9) == pytest.approx(theirs.y.T, abs=2e-3)


def test_without_interaction_the_exact_closure_follows_single_fibers():
    heights, weights = np.polynomial.legendre.leggauss(200)
    turns = np.exp(2j * np.pi * np.arange(400) / 400) * np.sqrt(1 - heights**2)[:, None]
    start = np.stack([turns.real, turns.imag, heights[:, None] + 0 * turns.real], axis=-1)
    jeffery = (GENERAL - GENERAL.T) / 2 + XI * (GENERAL + GENERAL.T) / 2
    fibers = start @ expm(3 * jeffery).T
    fibers /= np.linalg.norm(fibers, axis=-1, keepdims=True)
    mean = np.einsum("a,abi,abj->ij", weights / 800, fibers, fibers)
    [ours] = evolved(GENERAL, [3.0], Fibers(interaction=0))
    assert ours == pytest.approx(mean, abs=2e-3)


def assert_in_the_triangle(filling):
    values = np.linalg.eigvalsh(filling.tensors)
    assert values.min() >= 0 and np.abs(values.sum(axis=-1) - 1).max() < 1e-9


def test_a_disk_has_fibers_along_the_flow_at_the_walls_and_across_it_in_the_core():
    filling = filled(ring(2, 40, 1.6), [Gate((0, 0, 0), radius=2)])
    radii = np.linalg.norm(centers := filling.cavity.centers, axis=1)
    middle, radial = (radii > 15) & (radii < 30), centers / radii[:, None]
    along, across = (
        np.einsum("ci,clij,cj->cl", axis, in_space(filling), axis)[middle]
        for axis in (radial, np.cross(radial, (0, 0, 1)))
    )
    assert across[:, 0].min() > 0.6 and along[:, 0].max() < 0.35
    assert along[:, -2:].min() > 0.55 and across[:, -2:].max() < 0.4
    assert_in_the_triangle(filling)
    assert not weld_cells(filling.cavity, filling.arrival).any()


def test_two_gates_weld_in_the_middle_with_the_fibers_along_the_line():
    gates = [Gate((x, 40, 0), radius=2) for x in (15, 45)]
    filling = filled(plate((60, 80), (36, 48)), gates)
    x, y = (filling.cavity.centers[:, :2] - (30, 40)).T
    weld = weld_cells(filling.cavity, filling.arrival)
    assert np.abs(x[weld]).max() < 2.5
    assert np.histogram(y[weld], np.linspace(-9, 9, 7))[0].all()
    assert in_space(filling)[weld, 0, 1, 1].min() > 0.7
    assert_in_the_triangle(filling)


def test_folding_and_turning_a_mold_takes_its_orientation_along():
    flat, gate = plate((30, 20), (15, 10), distortion=0), np.array([5.0, 7, 0])
    fold, turn = (Rotation.from_rotvec(v).as_matrix() for v in ([0, -1.9, 0], [0.3, 0.5, -0.7]))
    hinge, points = np.array([16.0, 0, 0]), flat.points.copy()
    points[beyond] = (points[beyond := points[:, 0] > 16] - hinge) @ fold.T + hinge
    before = filled(flat, [Gate(tuple(gate), radius=1.5)])
    after = filled(replace(flat, points=points @ turn.T), [Gate(tuple(turn @ gate), radius=1.5)])
    turns = turn @ np.where(before.cavity.centers[:, :1, None] > 16, fold, np.eye(3))
    expected = turns[:, None] @ in_space(before) @ turns.mT[:, None]
    assert in_space(after) == pytest.approx(expected, abs=1e-3)
