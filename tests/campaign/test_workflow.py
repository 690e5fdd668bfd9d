"""Whole campaigns of the `test` preset, through Snakemake."""

import json
import re
import shutil

import numpy as np
import pytest

from fedmn import follow_path, read_cell, read_network
from fedmn.mechanics.loadpath import hysteresis
from tests.campaigns import figures, run, solves, summary, written
from tests.cases import ROOT, python

FULL_FIELD = "cells", "samples", "curves"


def test_a_campaign_leaves_a_report_a_umat_costs_and_provenance(undisturbed):
    page, found = (undisturbed / "report/index.html").read_text(), summary(undisturbed)
    assert "<code>test</code>" in page
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data"] * 6
    assert "umat_" in (undisturbed / "umat/umat.cpp").read_text()
    assert (solves(undisturbed, "samples"), solves(undisturbed, "curves")) == (40, 6)
    for stage, cost in found["costs"]["stages"].items():
        assert cost["core_hours"] >= 0.999 * cost["wall_hours"] > 0 < cost["peak_memory_gb"], stage
    (start,) = json.loads((undisturbed / "provenance.json").read_text())["starts"]
    assert start["packages"]["numpy"] == np.__version__
    assert {"seeds", "commit", "machine"} <= start.keys()


def test_the_reported_eta_is_that_of_the_stored_network_and_cell(undisturbed):
    network = read_network(undisturbed / "networks/D4-linear.json")
    cell, etas = read_cell(max(undisturbed.glob("cells/*/*.h5"))), []
    for k in range(6):
        path = hysteresis(k, 0.025, 8)
        exact = follow_path(cell, path, tol=1e-5)[1][:, k]
        predicted = follow_path(network, path, orientation=cell.orientation)[1][:, k]
        etas.append(np.abs(predicted - exact) / np.abs(exact).max())
    found = figures(undisturbed)["D4-linear"]
    assert found["eta_max"] == pytest.approx(np.max(etas), abs=3e-3)
    assert found["eta_mean"] == pytest.approx(np.mean(etas, axis=1).max(), abs=3e-3)


def test_nothing_finished_is_computed_again(finished):
    for file in finished.glob("cells/*/*"):
        file.touch()  # as a copy or a checkout might
    before = written(finished, *FULL_FIELD, "training", "networks", "umat", "report")
    done = run(finished)
    assert done.stdout == f"{finished}/report/index.html\n"
    assert "All of it has been computed" in done.stderr
    assert written(finished, *FULL_FIELD, "training", "networks", "umat", "report") == before


def test_a_truncated_result_is_made_again(finished, undisturbed):
    file = min(finished.glob("samples/*/*/*0.h5"))
    for path in file.parent.iterdir():
        path.write_bytes(path.read_bytes()[:3000])
    done = run(finished)
    assert f"{file.name} is not as it was written" in done.stderr
    assert solves(finished, "samples") == 10
    assert figures(finished) == figures(undisturbed)


def test_an_unconverged_sample_stops_the_campaign_or_is_counted(finished):
    for folder in ("samples", "training", "networks"):
        shutil.rmtree(finished / folder)
    done = run(finished, status=1, sampling={"max_iterations": 20})
    failed = int(re.search(r"(\d+) of 40 samples did not converge", done.stderr)[1])
    assert not list(finished.glob("networks/*")) + list(finished.glob("report/*"))
    run(finished, sampling={"max_iterations": 20, "unconverged": "drop"})
    assert summary(finished)["samples"] == {"count": 40, "dropped": failed}
    assert f"{failed} of 40 samples did not" in (finished / "report/index.html").read_text()


def snakemake(*arguments):
    return python("-m", "snakemake", *arguments, cwd=ROOT)


def test_snakemake_finds_nothing_to_lint(tmp_path):
    done = snakemake("--lint", "--directory", tmp_path)
    assert done.returncode == 0, done.stderr


def test_snakemake_writes_its_own_report(finished):
    file = finished / "snakemake.html"
    done = snakemake("--report", file, "--config", "preset=test", f"out={finished}")
    assert done.returncode == 0, done.stderr
    assert "index.html" in file.read_text()


def test_the_paper_preset_has_a_dry_run_on_the_slurm_profile(tmp_path):
    done = snakemake(
        "--dry-run", "--profile", "profiles/slurm", "--config", "preset=paper", f"out={tmp_path}"
    )
    assert done.returncode == 0, done.stderr
    assert 200 < int(re.search(r"total +(\d+)", done.stdout + done.stderr)[1]) < 400
