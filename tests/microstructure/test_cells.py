from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fedmn import CellSettings, InputError, pack_cell, to_mandel
from fedmn.orientation.closure import exact_closure
from tests.cases import SMALL
from tests.twins.fibers import fractions, least_distance


@pytest.mark.parametrize(
    ("point", "target"),
    [
        ((1, 0), (1, 0)),
        ((0.333, 0.333), (1 / 3, 1 / 3)),
        ((0.5, 0.5), (0.495, 0.495)),
        ((0.7, 0.2), (0.7, 0.2)),
    ],
)
def test_cells_of_the_papers_size_meet_their_targets(point, target):
    cell = pack_cell(point)
    centers, p = cell.fibers.centers, cell.fibers.directions
    assert len(centers) == 577
    assert ((centers >= 0) & (centers < 384)).all()
    assert least_distance(cell) >= 12 - 1e-6
    assert_allclose(np.linalg.norm(p, axis=1), 1)
    assert_allclose(p.T @ p / 577, np.diag([*target, 1 - sum(target)]), atol=1e-3)
    dyads = to_mandel(p[:, :, None] * p[:, None, :])
    assert_allclose(dyads.T @ dyads / 577, exact_closure(target), atol=1e-3)
    assert cell.fiber_fraction == pytest.approx(0.16, rel=5e-3)


def test_the_seed_decides_the_cell():
    first, again, other = (pack_cell((0.6, 0.3), SMALL, seed=seed).fibers for seed in (1, 1, 2))
    assert_array_equal(first.centers, again.centers)
    assert np.abs(first.centers - other.centers).max() > 1


def test_plain_voxels_have_the_phase_of_their_center():
    cell = pack_cell((0.6, 0.3), replace(SMALL, voxels=31, composite=False))
    assert_array_equal(cell.volume.labels, fractions(cell, 1))
    assert len(cell.volume.composite.index) == 0


def test_composite_voxels_have_their_share_of_fiber(small_cell):
    found, cut = small_cell.volume.labels.astype(float), small_cell.volume.composite
    found.ravel()[cut.index] = cut.fraction
    assert_allclose(found, fractions(small_cell, 6), atol=1e-6)


def test_normals_are_those_of_a_fibers_surface():
    cell = pack_cell((1, 0), replace(SMALL, voxels=48, fiber_fraction=0.02))
    (center,), cut = cell.fibers.centers, cell.volume.composite
    apart = (np.transpose(np.unravel_index(cut.index, (48,) * 3)) + 0.5 - center + 24) % 48 - 24
    radial = apart * [0, 1, 1] / np.linalg.norm(apart[:, 1:], axis=1, keepdims=True)
    side, end = np.abs(apart[:, 0]) < 13, np.linalg.norm(apart[:, 1:], axis=1) < 3
    assert side.any() and end.any()
    assert_allclose(np.abs((cut.normal * radial).sum(axis=1))[side], 1, atol=1e-6)
    assert_allclose(np.abs(cut.normal[end, 0]), 1, atol=1e-6)


def test_a_fraction_that_jams_is_refused_with_the_limit():
    with pytest.raises(InputError, match=r"0\.4 cannot be packed.*limit is about"):
        pack_cell((1 / 3, 1 / 3), CellSettings(fiber_fraction=0.4))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"fiber_fraction": 16}, "0.16 for 16 %"),
        ({"edge": 200}, "at least 212"),
        ({"voxels": 0}, "voxels"),
    ],
)
def test_impossible_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        CellSettings(**settings)
