import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fedmn import CellSettings, InputError, pack_cell, to_mandel
from fedmn.microstructure.crowding import crowding, least_bundling
from fedmn.microstructure.fibers import Fibers
from fedmn.orientation.closure import exact_closure
from tests.twins.fibers import least_distance, orientation_tensor

ISOTROPIC = (1 / 3, 1 / 3)
DENSE = CellSettings(edge=240, voxels=24, gap=0.1, fiber_fraction=0.3)


@pytest.mark.parametrize(
    ("point", "fraction", "length"),
    [
        (ISOTROPIC, 0.31, 200),
        (ISOTROPIC, 0.4, 80),
        ((0.495, 0.495), 0.2, 400),
        ((0.7, 0.25), 0.38, 200),
        ((0.85, 0.1), 0.4, 200),
    ],
)
def test_crowded_cells_meet_their_targets(point, fraction, length):
    edge = max(150, 1.1 * length)
    settings = replace(DENSE, edge=edge, fiber_fraction=fraction, fiber_length=length)
    cell = pack_cell(point, settings)
    assert cell.bundling > 1
    assert least_distance(cell) >= 11 - 1e-6
    assert_allclose(orientation_tensor(cell), np.diag([*point, 1 - sum(point)]), atol=2e-3)
    p = cell.fibers.directions
    dyads = to_mandel(p[:, :, None] * p[:, None, :])
    assert_allclose(dyads.T @ dyads / len(p), exact_closure(point), atol=1e-2)
    assert cell.fiber_fraction == pytest.approx(fraction, rel=0.01)


def test_the_seed_decides_a_bundled_cell():
    first, again, other = (pack_cell((0.7, 0.25), DENSE, seed=seed).fibers for seed in (1, 1, 2))
    assert_array_equal(first.centers, again.centers)
    assert np.abs(first.centers - other.centers).max() > 1


def test_the_crowding_is_onsager_s():
    """Isotropic fibers have ⟨sin γ⟩ = π/4, and parallel ones 0."""
    per_volume, capsule = 0.3 / (np.pi * 25 * 200), np.pi * 5.5**2 * 200 + np.pi / 6 * 11**3
    assert crowding(DENSE, (1, 0)) == pytest.approx(per_volume * 8 * capsule)
    excluded = 8 * capsule + 2 * 200**2 * 11 * np.pi / 4
    assert crowding(DENSE, ISOTROPIC) == pytest.approx(per_volume * excluded, rel=0.01)


def test_bundling_grows_from_one_without_a_jump():
    cells = [replace(DENSE, fiber_fraction=fraction) for fraction in np.arange(0.15, 0.31, 0.005)]
    sizes = np.array([least_bundling(settings, ISOTROPIC) for settings in cells])
    assert sizes[0] == 1 and sizes[-1] > 3
    assert ((sizes[1:] >= sizes[:-1]) & (sizes[1:] < 1.07 * sizes[:-1])).all()


def test_a_cell_takes_no_more_bundling_than_it_needs():
    cell = pack_cell((0.7, 0.25), DENSE)
    assert cell.bundling == pytest.approx(least_bundling(DENSE, (0.7, 0.25)), rel=0.01)
    assert cell.bundling < 2.2


@pytest.mark.parametrize(
    ("point", "settings", "cause"),
    [
        (ISOTROPIC, {"fiber_fraction": 0.33}, "the crowding is 17.8"),
        ((0.85, 0.1), {"fiber_fraction": 0.39, "gap": 0.2}, "take 0.584 of the cell"),
        ((0.6, 0.3), {"fiber_fraction": 0.34, "length_sd": 60}, "the crowding is"),
    ],
)
def test_what_a_refusal_names_does_pack(point, settings, cause):
    settings, stages = replace(DENSE, edge=215, **settings), []
    with pytest.raises(InputError, match=cause) as refusal:
        pack_cell(point, settings, progress=lambda: stages.append(1))
    assert not stages
    remedies = str(refusal.value).partition("what would pack is ")[2].split(", or ")
    assert len(remedies) == (3 if "crowding" in cause else 2)  # shorter fibers are denser
    for remedy in remedies:
        changes = {name: float(value) for name, value in re.findall(r"(\w+) ([\d.]+)", remedy)}
        changed = replace(settings, **changes)
        assert least_distance(pack_cell(point, changed)) >= changed.spacing - 1e-6


@pytest.mark.parametrize(
    ("centers", "directions", "lengths", "distance"),
    [
        ([[5, 5, 5], [50, 5, 237]], [[1, 0, 0], [0, 1, 0]], [100, 30], 8),
        ([[5, 5, 5], [71, 5, 5]], [[1, 0, 0], [1, 0, 0]], [100, 20], 6),
        ([[5, 5, 5]], [[np.cos(0.02), np.sin(0.02), 0]], [300], 240 * np.sin(0.02)),
    ],
)
def test_the_check_finds_overlaps(small_cell, centers, directions, lengths, distance):
    fibers = Fibers(*(np.array(each, float) for each in (centers, directions, lengths)))
    cell = replace(small_cell, settings=DENSE, fibers=fibers)
    assert least_distance(cell) == pytest.approx(distance)
