"""Campaigns over compounds, on cells of a few stubs; and the recipe gauss-newton."""

import json
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

from fedmn import follow_path, read_network
from fedmn.campaign.archive import Archive
from fedmn.campaign.checks import idle_settings
from fedmn.campaign.config import load_config
from fedmn.campaign.paths.campaign import Paths
from fedmn.campaign.resources.placement import Placement
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.marks import recorded_network
from fedmn.formats.solved_cells import read_solved_cells, write_solved_cells
from fedmn.mechanics.loadpath import LoadPath
from fedmn.network.recipe import CompoundTrainingSettings, GaussNewtonSettings, GaussNewtonState
from fedmn.network.training.compounds.fit import compound_network, train_compounds
from fedmn.sampling.compounds import CompoundRange
from fedmn.sampling.synthetic import plan_synthetic
from tests.campaigns import OVER_COMPOUNDS, figures, run, solves, summary
from tests.cases import ROOT, path_error
from tests.decks import bar, step

TINY = OVER_COMPOUNDS["compounds"]
TENSION = "*BOUNDARY\nX0, 1, 3\n" + step("*DSLOAD\nSX1, P, -5\n")
pytestmark = pytest.mark.xdist_group("compounds")  # they share one campaign


def cells(folder, role):
    return [
        cell for f in sorted(folder.glob(f"solved/*/{role}-*")) for cell in read_solved_cells(f)
    ]


def ran(folder):
    return sorted(log.stem for log in folder.glob("logs/solved/*/*.log"))


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    run(out := tmp_path_factory.mktemp("compounds") / "out", **OVER_COMPOUNDS)
    return out


def test_the_network_is_the_fit_of_the_cells_that_train_and_no_test_cell_is_touched(campaign):
    trained = ["train-0000", "train-0001", "train-0003", "train-0004"]
    assert ran(campaign) == ["choose-0000", "choose-0001", "repeat-0000", *trained]
    section, solved = load_config(**OVER_COMPOUNDS).compounds, cells(campaign, "train")
    sampled = section.range.sampled()
    synthetic = plan_synthetic(section.training, sampled)
    *_, state = train_compounds(solved, section.training, None, synthetic)
    expected = compound_network(state, solved, section.training, sampled)
    network = read_network(campaign / "networks/short-fiber.json")
    assert np.array_equal(network.coefficients, expected.coefficients)
    assert network.sampled.aspect_ratios == (3, 5)


def test_the_report_has_the_errors_that_the_python_calls_give(campaign):
    network, errors = read_network(campaign / "networks/short-fiber.json"), []
    for cell in cells(campaign, "choose"):
        (path,) = cell.paths
        own = network.at(cell.fiber_fraction, cell.aspect_ratio, path.material)
        loads = LoadPath(np.where(path.free, 0, path.strain), path.free)
        errors.append(
            path_error(follow_path(own, loads, orientation=cell.orientation)[1], path.stress)
        )
    found = summary(campaign)["compounds"]["errors"]
    assert {role: own["cells"] for role, own in found.items()} == {
        "train": 4,
        "choose": 2,
        "scatter": 1,
    }
    assert found["choose"]["stress"]["mean"] == pytest.approx(np.mean(errors), abs=1e-4)
    assert found["choose"]["stress"]["max"] == pytest.approx(max(errors), abs=1e-4)
    assert f"<b>{100 * max(errors):.1f} %</b>" in (campaign / "report/index.html").read_text()


def test_an_archive_with_a_gap_gives_the_same_network_and_grows(campaign, command, tmp_path):
    assert command("archive", campaign, "-o", "kept").returncode == 0
    rebuilt = load_config(tmp_path / "kept/campaign.yaml")
    assert (rebuilt.compounds.numbers("train"), rebuilt.compounds.numbers("test")) == (
        [0, 1, 3, 4],
        [],
    )
    assert Paths(rebuilt).files() == Paths(load_config(**OVER_COMPOUNDS)).files()

    out = tmp_path / "again"
    done = run(out, "--", "test_cells", **OVER_COMPOUNDS | {"archive": "kept"})
    assert done.stdout == f"{out}/report/test_cells.html\n"
    assert ran(out) == ["test-0000"]
    assert len({(each / "networks/short-fiber.json").read_text() for each in (out, campaign)}) == 1
    found = json.loads((out / "report/test_cells.json").read_text())["compounds"]["errors"]
    assert found["test"]["cells"] == 1 and "choose" not in found

    (next(out.glob("solved/*/train-0004.json"))).unlink()
    assert command("archive", out, "-o", "kept").returncode == 0
    assert {("test", 0), ("train", 4)} < Archive(Path("kept")).cells.keys()


def test_an_archive_of_other_cells_is_neither_used_nor_replaced(campaign, undisturbed, command):
    command("archive", campaign, "-o", "kept")
    before = Path("kept/train.json").read_text()
    (notice,) = idle_settings(Paths(load_config(**OVER_COMPOUNDS | {"archive": "kept", "seed": 1})))
    assert "archive has no effect" in notice
    done = command("archive", undisturbed, "-o", "kept")
    assert (done.returncode, Path("kept/train.json").read_text()) == (2, before)
    assert "has solved cells of other settings" in done.stderr


def test_a_cell_resumes_and_one_that_fails_says_how_to_skip_it(campaign, tmp_path):
    out = shutil.copytree(campaign, tmp_path / "out", ignore=shutil.ignore_patterns("logs"))
    (whole,) = read_solved_cells(file := next(out.glob("solved/*/train-0001.json")))
    write_solved_cells(
        file.with_suffix(".checkpoint.json"), [replace(whole, paths=whole.paths[:1])]
    )
    file.unlink()
    target, short = ("--", file.relative_to(out), "--retries", 0), TINY | {"max_iterations": 1}
    failed = run(out, *target, status=1, **OVER_COMPOUNDS | {"compounds": short})
    assert "set compounds.skip: {train: [1]}" in failed.stderr
    run(out, *target, **OVER_COMPOUNDS)
    assert solves(out, "solved") == 3
    (again,) = read_solved_cells(file)
    assert np.array_equal([p.stress for p in again.paths], [p.stress for p in whole.paths])


def test_a_component_takes_the_campaigns_own_network_for_its_compound(campaign, tmp_path):
    out = shutil.copytree(campaign, tmp_path / "out")
    (tmp_path / "bar.inp").write_text(bar(cells=(1, 1, 1)) + TENSION)
    (tmp_path / "field.csv").write_text("a11,a22,a12,a13,a23\n0.8,0.15,0,0,0\n")
    material = {"reinforcement": {"volume_fraction": 0.1, "aspect_ratio": 4}}
    component = {"deck": "bar.inp", "orientation": "field.csv", "network": "best"}
    run(out, material=material, component=component, **OVER_COMPOUNDS)
    [card] = Deck(next(out.glob("decks/*/*-mapped.inp"))).each("MATERIAL")
    expected = read_network(campaign / "networks/short-fiber.json").at(0.1, 4)
    assert np.array_equal(recorded_network(card).angles, expected.angles)
    page = (out / "report/index.html").read_text()
    assert "<h2>Errors</h2>" in page and "for 10.0 % of fibers by volume" in page


def test_a_campaign_that_was_stored_without_a_teacher_keeps_its_fit_and_its_network():
    paths = Paths(load_config(ROOT / "tests/data/format2/compounds.campaign.yaml"))
    assert paths.config.compounds.training == CompoundTrainingSettings()
    assert paths.compounds.fit == "fits/c57c5bdd0dbc/short-fiber.h5"
    assert paths.published["networks/short-fiber.json"] == "91048a57b216"


def test_a_campaign_that_was_stored_with_taught_branches_keeps_them(tmp_path):
    stored = (ROOT / "tests/data/format2/compounds.campaign.yaml").read_text()
    file = tmp_path / "campaign.yaml"
    file.write_text(stored.replace("    degree: 1\n", "    degree: 1\n    synthetic_cells: 2400\n"))
    paths = Paths(load_config(file))
    training = paths.config.compounds.training
    assert training == CompoundTrainingSettings(synthetic_cells=2400)
    assert paths.compounds.fit == "fits/a576cc4d8702/short-fiber.h5"
    assert paths.published["networks/short-fiber.json"] == "e74006b09643"
    stored_fit = GaussNewtonState.fresh(np.ones((4 * 22 - 3, 5)))  # of two branches
    network = compound_network(stored_fit, [], training, CompoundRange().sampled())
    assert len(network.topology.leaves) == 4 * 22
    other = load_config(file, compounds={"training": {"taught_tree": "pseudo-grains"}})
    assert Paths(other).compounds.fit != paths.compounds.fit


def test_a_taught_tree_without_a_teacher_gets_a_notice():
    own = {"cells": {"train": 5, "choose": 2}, "training": {"taught_tree": "pseudo-grains"}}
    (notice,) = idle_settings(Paths(load_config(compounds=own)))
    assert "taught_tree has no effect without synthetic_cells" in notice


def test_the_preset_is_the_shipped_networks_and_its_cells_ask_slurm_for_one_core():
    config = load_config(preset="short-fiber")
    assert config.compounds.range == CompoundRange()
    assert load_config().compounds.training == CompoundTrainingSettings()
    shipped = read_network("short-fiber").origin["training"]
    assert json.loads(json.dumps(asdict(config.compounds.training))) == shipped
    assert config.gauss_newton == GaussNewtonSettings()
    paths = Paths(config)
    assert Archive(Path(config.archive)).solved == paths.compounds.key
    assert Path(config.archive) == ROOT / "data/short-fiber"
    asked = [Placement(paths, 16, True).requests(f) for f in paths.compounds.cells["train"][:8]]
    assert {(each["tasks"], each["threads"], each["mpi"]) for each in asked} == {(1, 1, None)}
    assert len({each["mem_mb_per_cpu"] for each in asked}) > 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"compounds": {"cells": "archived"}}, "there is no archive with solved cells"),
        ({"compounds": {"cells": "all"}}, "give archived, or the count"),
        ({"compounds": {"cells": {"train": 5}}}, "cells.choose leaves no cell"),
        ({"compounds": {"cells": {"trian": 5}}}, "compounds.cells.trian"),
        ({"compounds": TINY | {"fiber_fractions": [5, 15]}}, "fiber_fractions must rise"),
        ({"compounds": TINY | {"voxels": 2}}, "too few to extrapolate"),
        (
            {"recipes": ["gauss-newton"], "refinement": {"network": "D4-linear-gauss-newton"}},
            "cannot be refined",
        ),
        (
            {"material": {"reinforcement": {"volume_fraction": 0.2, "aspect_ratio": 15}}},
            "set cell: {fiber_fraction: 0.2, fiber_length: 150}",
        ),
    ],
)
def test_a_mistake_is_named_before_any_work(command, settings, words):
    Path("own.yaml").write_text(json.dumps(settings))
    done = command("run", "--config", "own.yaml")
    assert done.returncode == 2 and words in done.stderr
    assert not Path("results").exists()


def test_the_recipe_gauss_newton_stands_beside_the_papers(finished, undisturbed):
    few = {"samples": {"D4": 10}, "focused": 3, "plastic": 4}
    own = {"recipes": ["paper", "gauss-newton"], "gauss_newton": {"grains": 4, "iterations": 12}}
    run(finished, sampling=few, **own)
    found, network = (
        figures(finished),
        read_network(finished / "networks/D4-linear-gauss-newton.json"),
    )
    assert found["D4-linear"] == figures(undisturbed)["D4-linear"]
    assert found["D4-linear-gauss-newton"]["eta_tensor"] < found["D4-linear"]["eta_tensor"]
    assert network.weights_vary and network.fiber_fraction == pytest.approx(0.16)
    assert (solves(finished, "samples"), solves(finished, "stresses")) == (4 * 3, 4 * 4)
