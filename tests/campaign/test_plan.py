"""What a configuration makes a campaign compute, without computing it."""

import json
from hashlib import sha256
from pathlib import Path

import pytest

from fedmn import InputError
from fedmn.campaign.config import load_config, presets
from fedmn.campaign.job import write_config
from fedmn.campaign.plan import Plan
from fedmn.campaign.resources.placement import Placement
from fedmn.mechanics.laws import PAPER_MATERIAL
from tests.cases import DATA

JUDGING = {"validate", "export", "report"}
TRAINING = {"train", "publish", *JUDGING}


def jobs(stage, plan):
    return [job for job in plan.main_jobs if job.stage == stage]


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ({"parallel": {"ranks": 7}}, set()),
        ({"out": "elsewhere"}, set()),
        ({"training": {"depth": 7}}, TRAINING),
        ({"training": {"seed": 1}, "tuning": {"seed": 1}}, TRAINING),
        ({"sampling": {"tol": 1e-5}}, {"sample", "stresses", *TRAINING}),
        ({"material": {"matrix": {"hardening": {"sigma_0": 35}}}}, {"publish", "curves", *JUDGING}),
        ({"validation": {"steps": 12}}, {"curves", *JUDGING}),
        ({"validation": {"amplitude": 0.01}}, {"curves", *JUDGING}),
        ({"scheme": "rotated"}, {"sample", "stresses", "curves", *TRAINING}),
        ({"cell": {"gap": 0.1}}, {"pack", "sample", "stresses", "curves", *TRAINING}),
        ({"seed": 1}, {"pack", "sample", "stresses", "curves", *TRAINING}),
    ],
)
def test_a_change_outdates_all_that_it_affects_and_no_more(change, stages):
    before, after = Plan(load_config()), Plan(load_config(**change))
    kept = {(job.output, job.key) for job in before.main_jobs}
    assert [job for job in after.main_jobs if (job.output, job.key) not in kept] == [
        job for job in after.main_jobs if job.stage in stages
    ]


@pytest.mark.parametrize(
    ("change", "networks"),
    [
        ({"training": {"epochs": 7}}, ["D4-linear"]),
        ({"sampling": {"batch": 7}}, []),
        ({"sampling": {"decades": 1}}, ["D4-linear", "D4-linear-tuned", "D4-linear-tuned-fine"]),
        ({"sampling": {"focused": 11}}, ["D4-linear-tuned", "D4-linear-tuned-fine"]),
        ({"sampling": {"plastic": 11}}, ["D4-linear-tuned", "D4-linear-tuned-fine"]),
        ({"tuning": {"epochs": 7}}, ["D4-linear-tuned", "D4-linear-tuned-fine"]),
        *(
            ({"refinement": {"network": "D4-linear-tuned", name: value}}, ["D4-linear-tuned-fine"])
            for name, value in {"voxels": 99, "plastic": 5, "tol": 0.01, "epochs": 7}.items()
        ),
        ({"refinement": {"network": "D4-linear-tuned", "cells": 2}}, []),
    ],
)
def test_a_setting_retrains_the_networks_that_depend_on_it(change, networks):
    base = {"preset": "test", "recipes": ["paper", "tuned"]}
    base["refinement"] = {"network": "D4-linear-tuned"}
    before, after = (jobs("train", Plan(load_config(**own))) for own in (base, base | change))
    changed = [new for old, new in zip(before, after, strict=True) if old.key != new.key]
    assert [job.task["variant"].name for job in changed] == networks


@pytest.mark.parametrize("preset", ["workstation", "paper"])
def test_the_papers_study_is_hundreds_of_jobs(preset):
    plan = Plan(load_config(preset=preset, recipes=["paper"], refinement={"network": None}))
    assert sum(len(job.task["numbers"]) for job in jobs("sample", plan)) == 2450
    assert sum(len(job.task["numbers"]) for job in jobs("curves", plan)) == 109 * 6
    assert sum(variant.recipe == "paper" for variant in plan.variants.values()) == 9
    assert len(plan.main_jobs) < 400


def test_the_demo_validates_the_papers_material_on_cells_that_no_grid_has():
    plan = Plan(load_config())
    assert plan.config.material == PAPER_MATERIAL
    assert sum(cell >= 31 for cell in plan.curve_cells) == 6


@pytest.mark.parametrize("preset", presets())
def test_resolved_settings_give_the_same_campaign(preset, tmp_path):
    plan = Plan(load_config(preset=preset, seed=3))
    write_config(tmp_path / "campaign.yaml", plan.config)
    assert Plan(load_config(tmp_path / "campaign.yaml")).jobs == plan.jobs
    assert len(plan.pages) == 4


def test_requests_grow_with_the_cell_and_on_a_retry_and_fit_a_node():
    small, large = (Plan(load_config(preset="paper", cell={"voxels": n})) for n in (64, 256))
    (a, job_a), (b, job_b) = (
        (Placement(plan.config, 16, on_cluster=True), jobs("sample", plan)[0])
        for plan in (small, large)
    )
    assert a.megabytes(job_a, 1) < b.megabytes(job_b, 1) < b.megabytes(job_b, 2) / 1.9
    assert a.minutes(job_a, 1) < b.minutes(job_b, 1) < b.minutes(job_b, 2) / 1.9
    assert max(map(b.ranks, large.main_jobs)) == 16
    assert b.launcher(16) == "srun -n 16"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"trainig": {}}, "trainig: unknown key; did you mean 'training'"),
        ({"training": {"epoch": 5}}, "training.epoch: unknown key; did you mean 'epochs'"),
        ({"training": {"depth": 0}}, "training: depth is 0"),
        ({"cell": {"fiber_fraction": 16}}, "0.16 for 16 %"),
        ({"cell": {"fiber_fraction": 0.35}}, "cannot be packed"),
        ({"cell": {"voxels": 4000}}, "GB of memory"),
        ({"material": {"matrix": {"nu": 0.5}}}, "material.matrix: nu is 0.5"),
        ({"sampling": {"samples": {"D5": 10}}}, "sampling.samples.D5"),
        ({"interpolations": ["cubic"]}, "interpolations.0"),
        ({"refinement": {"network": "D10-linear-tund"}}, "did you mean 'D10-linear-tuned'"),
        ({"archive": "nowhere"}, "nowhere: is not an archive"),
    ],
)
def test_a_faulty_configuration_is_refused_before_any_work(command, settings, words):
    Path("own.yaml").write_text(json.dumps(settings))
    done = command("run", "--config", "own.yaml")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert words in done.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize("name", ["it's", 'a"b', "$(touch x)", "`touch x`", "a;b", "{job}"])
def test_a_path_that_a_shell_could_misread_is_refused_by_name(command, name):
    done = command("run", "--out", name)
    assert done.returncode == 2
    assert f"{name}: a campaign's path cannot contain" in done.stderr
    assert not list(Path().iterdir())


def test_a_users_own_campaign_yaml_is_not_overwritten(command):
    Path("campaign.yaml").write_text("preset: test\n")
    assert (
        "would be overwritten" in command("run", "--config", "campaign.yaml", "--out", ".").stderr
    )


def test_a_material_file_is_found_beside_the_configuration(tmp_path):
    (tmp_path / "own.yaml").write_text("material: soft.yaml")
    with pytest.raises(InputError, match=r"soft\.yaml: no such file"):
        load_config(tmp_path / "own.yaml")
    (tmp_path / "soft.yaml").write_text("{matrix: &a {law: elastic, E: 5, nu: 0}, fiber: *a}")
    assert load_config(tmp_path / "own.yaml").material.matrix.E == 5


@pytest.mark.parametrize(("count", "trained"), [(0, 0), (6, 0), (21, 0), (23, 2), (31, 10)])
def test_untrained_cells_choose_the_best_network_where_there_are_enough(count, trained):
    cells = Plan(load_config(validation={"cells": 1, "grid_cells": count})).curve_cells[:-1]
    assert len(set(cells)) == count
    assert all(cell < 31 for cell in cells)
    assert sum(cell < 10 for cell in cells) == trained


@pytest.mark.parametrize("released", json.loads((DATA / "format1/paths.json").read_text()))
def test_results_lie_where_the_first_release_put_them(released, monkeypatch):
    monkeypatch.chdir(DATA / "format1")
    plan = Plan(load_config(**released["settings"]))
    _ = plan.pages
    for folder, expected in released["paths"].items():
        files = sorted(j.output for j in plan.jobs.values() if j.output.startswith(f"{folder}/"))
        assert sha256(" ".join(files).encode()).hexdigest()[:8] == expected, folder
