"""A setting takes effect, is refused, or gets a notice."""

import pytest

from fedmn.campaign.checks import idle_settings
from fedmn.campaign.config import load_config
from fedmn.campaign.paths.campaign import Paths
from fedmn.campaign.resources.placement import Placement
from tests.cases import DATA, fedmn

DECK = str(DATA / "format1" / "component" / "calculix.inp")
PART = {"deck": DECK, "orientation": DECK}
MOLD = {"gates": [{"at": [0, 0, 0]}], "fill_time": 1}

OTHER_VALUES = {
    "scheme": "rotated",
    "length_distribution": "lognormal",
    "length_weighting": "length",
    "length_sd": 3,
    "samples": {"D4": 11},
    "interpolations": ["linear", "quadratic"],
    "start": "independent",
    "method": "eyre-milton",
    "grains": 16,
    "taught_tree": "pseudo-grains",
    "fiber_fractions": [0.1, 0.3],
    "aspect_ratios": [10, 30],
    "ridge": [1e-3, 1e-3, 1e-3],
}
# These say how jobs run or fail, or are varied by the campaigns below. Studies are targets.
APART = (
    "preset material studies component parallel recipes network batch max_iterations unconverged"
)


def changes(data):
    """Each setting with another value, and its name."""
    for name, value in data.items():
        if name in APART.split() or value is None:
            continue
        if name in OTHER_VALUES:
            yield name, {name: OTHER_VALUES[name]}
        elif isinstance(value, dict):
            yield from ((f"{name}.{below}", {name: own}) for below, own in changes(value))
        elif isinstance(value, bool):
            yield name, {name: not value}
        else:
            yield name, {name: value + 1 if isinstance(value, int) else value * 0.99}


def merged(base, change):
    both = {key for key, value in base.items() if isinstance(value, dict)} & change.keys()
    return base | change | {key: merged(base[key], change[key]) for key in both}


def results(paths):
    return {(file, paths.key(file)) for file in paths.files() if not file.startswith("report")}


@pytest.mark.parametrize(
    "base",
    [
        {},
        {"recipes": ["tuned"]},
        {"recipes": ["gauss-newton"]},
        {"compounds": {"cells": {"train": 2, "choose": 2, "repeat": 1}, "voxels": 24}},
        {"refinement": {"network": "D4-linear"}},
        {"recipes": ["paper", "tuned"], "refinement": {"network": "D4-linear-tuned"}},
        {"component": PART},
        {"component": PART | {"network": "best"}},
    ],
)
def test_each_setting_changes_a_result_or_else_gets_a_notice(base):
    before = Paths(load_config(preset="test", **base))
    assert idle_settings(before) == []
    for name, change in changes(before.config.data()):
        after = Paths(load_config(preset="test", **merged(base, change)))
        is_noticed = any(notice.startswith(f"{name} has no") for notice in idle_settings(after))
        assert is_noticed == (results(after) == results(before)), name


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"training": {"sweep": True, "learning_rate": 0.1}}, "training.learning_rate has no"),
        ({"extrapolate": True, "cell": {"composite": False}}, "cell.composite has no"),
        ({"parallel": {"ranks": 1, "slabs": True}}, "parallel.slabs has no effect on one rank"),
        ({"archive": str(DATA / "format1" / "archive")}, "archive has no effect"),
        (
            {"component": {"geometry": DECK, "size": 2, "orientation": DECK, "molding_size": 1}},
            "component.molding_size has no",
        ),
        (
            {
                "component": {
                    "geometry": DECK,
                    "size": 2,
                    "molding": MOLD,
                    "mapping": {"mesh": DECK},
                }
            },
            "component.mapping.mesh has no",
        ),
    ],
)
def test_a_setting_that_another_overrules_gets_a_notice(settings, words):
    (notice,) = idle_settings(Paths(load_config(**settings)))
    assert words in notice


def test_more_ranks_than_cores_get_a_notice_on_one_machine():
    paths = Paths(load_config(parallel={"ranks": 8}))
    (notice,) = Placement(paths, 4).idle_settings()
    assert "parallel.ranks cannot take effect: the campaign has 4" in notice
    assert Placement(paths, 8).idle_settings() == Placement(paths, 4, True).idle_settings() == []


def test_a_fiber_fraction_beside_the_shipped_network_gets_a_notice(tmp_path):
    (tmp_path / "own.yaml").write_text(f"cell: {{fiber_fraction: 0.1}}\ncomponent: {PART}")
    done = fedmn("run", "--config", "own.yaml", "--", "-n", cwd=tmp_path)
    assert done.stderr.count("notice: cell.fiber_fraction has no effect on the component") == 1
