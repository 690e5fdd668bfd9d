from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from fedmn import CellSettings, InputError, pack_cell, read_cell, write_cell
from fedmn.campaign.config import load_config
from fedmn.campaign.paths.keys import key_of
from fedmn.microstructure.lengths import fiber_lengths
from tests.cases import DATA
from tests.twins.fibers import fractions, least_distance, orientation_tensor

WIDE = CellSettings(edge=240, voxels=24, length_sd=90, gap=0.1)
TINY = CellSettings(edge=48, voxels=8, fiber_length=34, length_sd=20, fiber_fraction=0.2)


@pytest.mark.parametrize("kind", ["weibull", "lognormal"])
@pytest.mark.parametrize("weighting", ["number", "length"])
@pytest.mark.parametrize("edge", [240, 800])
def test_lengths_have_their_mean_deviation_and_volume(kind, weighting, edge):
    settings = replace(WIDE, edge=edge, length_distribution=kind, length_weighting=weighting)
    lengths = fiber_lengths(settings)
    weights = lengths ** (weighting == "length")
    mean = np.average(lengths, weights=weights)
    sd = np.sqrt(np.average((lengths - mean) ** 2, weights=weights))
    assert len(lengths) == settings.fiber_count
    assert (mean, sd) == pytest.approx((200, 90), rel=1 / len(lengths))
    assert np.pi * 25 * lengths.sum() == pytest.approx(0.16 * edge**3)


@pytest.mark.parametrize(
    ("kind", "law"),
    [("weibull", stats.weibull_min(2.3, scale=220)), ("lognormal", stats.lognorm(0.4, scale=180))],
)
@pytest.mark.parametrize("weighting", ["number", "length"])
def test_lengths_follow_their_distribution(kind, law, weighting):
    zeroth, first, second = (law.moment(k + (weighting == "length")) for k in range(3))
    settings = CellSettings(
        edge=1500,
        fiber_length=first / zeroth,
        length_sd=np.sqrt(second / zeroth - (first / zeroth) ** 2),
        length_distribution=kind,
        length_weighting=weighting,
    )
    assert stats.kstest(fiber_lengths(settings), law.cdf).statistic < 1e-3


@pytest.mark.parametrize(
    ("point", "fraction"), [((0.7, 0.2), 0.16), ((0.495, 0.495), 0.3), ((1, 0), 0.3)]
)
def test_fibers_longer_than_the_cell_stay_whole_and_clear_of_their_images(point, fraction):
    cell = pack_cell(point, replace(WIDE, fiber_fraction=fraction))
    assert cell.fibers.lengths.max() > 450
    assert least_distance(cell) >= 11 - 1e-6
    assert cell.fiber_fraction == pytest.approx(fraction, rel=2e-3)
    assert_allclose(orientation_tensor(cell), np.diag([*point, 1 - sum(point)]), atol=3e-3)


def test_the_orientation_is_weighted_by_volume():
    cell = pack_cell((0.6, 0.3), TINY)
    p, by_volume = cell.fibers.directions, orientation_tensor(cell)
    assert_allclose(by_volume, np.diag([0.6, 0.3, 0.1]), atol=2e-3)
    assert_allclose(cell.orientation, np.linalg.eigvalsh(by_volume)[:0:-1])
    assert np.abs(p.T @ p / len(p) - by_volume).max() > 0.02


def test_voxels_hold_each_fiber_with_its_own_length():
    cell = pack_cell((0.6, 0.3), TINY)
    assert cell.fibers.lengths.max() > TINY.edge
    found, cut = cell.volume.labels.astype(float), cell.volume.composite
    found.ravel()[cut.index] = cut.fraction
    assert_allclose(found, fractions(cell, 6), atol=1e-6)


def test_aligned_fibers_that_cannot_pass_their_images_are_refused_with_an_edge_that_packs():
    settings = replace(TINY, length_sd=12)
    with pytest.raises(InputError, match=r"own periodic images.*edge \d+") as refusal:
        pack_cell((1, 0), settings)
    edge = float(str(refusal.value).rpartition("edge ")[2].partition(",")[0])
    cell = pack_cell((1, 0), replace(settings, edge=edge))
    assert least_distance(cell) >= 12 - 1e-6 and cell.orientation[0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"length_sd": -1}, "length_sd"),
        ({"length_sd": np.nan}, "length_sd"),
        ({"length_sd": 201}, "between 0 and 200"),
        ({"length_distribution": "normal"}, "weibull, lognormal"),
        ({"length_weighting": "mass"}, "number, length"),
        ({"fiber_fraction": 0.001}, "too few"),
    ],
)
def test_impossible_distributions_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        replace(WIDE, **settings)


def test_a_cell_of_format_2_opens_whole_and_survives_a_round_trip(tmp_path):
    stored = read_cell(DATA / "format2" / "cell.h5")
    assert (stored.settings.length_sd, stored.settings.length_distribution) == (40, "lognormal")
    assert stored.bundling > 1 and stored.fibers.lengths.std() > 30
    assert least_distance(stored) >= 11 - 1e-6
    write_cell(tmp_path / "cell.h5", stored)
    cell = read_cell(tmp_path / "cell.h5")
    assert (cell.settings, cell.bundling) == (stored.settings, stored.bundling)
    assert_array_equal(cell.fibers.lengths, stored.fibers.lengths)


def test_pack_says_which_mean_is_which(command):
    flags = "pack --orientation 1 0 --edge 240 --voxels 8 -o cell.h5 --length-weighting length"
    assert "need a --length-sd" in command(*flags.split()).stderr
    done = command(*flags.split(), "--length-sd", 80)
    lengths = read_cell("cell.h5").fibers.lengths
    assert lengths @ lengths / lengths.sum() == pytest.approx(200, abs=1)
    assert f"{lengths.mean():.1f} ± {lengths.std():.1f} µm by number" in done.stdout
    assert f"{(lengths > 240).sum()} of the fibers" in done.stderr
    assert "λ1 is lowered" in done.stderr


def test_a_campaign_s_cell_takes_a_distribution(tmp_path):
    entries = "{length_sd: 4, length_distribution: lognormal, length_weighting: length}"
    (tmp_path / "own.yaml").write_text(f"preset: test\ncell: {entries}\n")
    settings = load_config(tmp_path / "own.yaml").cell
    assert settings.length_shape == ("lognormal", "length", 4 / settings.fiber_length)
    assert key_of("pack", settings) != key_of("pack", replace(settings, length_sd=5))
