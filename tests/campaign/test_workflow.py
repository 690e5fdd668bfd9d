"""Whole campaigns of the `test` preset, through Snakemake."""

import json
import os
import re
import shutil

import numpy as np
import pytest

from fedmn import follow_path, read_cell, read_network
from fedmn.mechanics.loadpath import hysteresis
from tests.campaigns import figures, planned, run, snakemake, solves, summary, written
from tests.cases import DATA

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


def test_a_file_that_was_damaged_unseen_is_named_by_its_reader_with_the_remedy(finished):
    file = min(finished.glob("curves/*/*/*.h5"))
    times = file.stat().st_atime_ns, file.stat().st_mtime_ns
    file.write_bytes(file.read_bytes()[:3000])
    os.utime(file, ns=times)
    shutil.rmtree(finished / "validation")
    done = run(finished, "--", "--retries", 0, status=2)
    assert f"error: {file.relative_to(finished)}: is truncated" in done.stderr
    assert "To have it made again, delete it and run again" in done.stderr


def test_a_campaign_of_format_1_resumes_from_a_copy_without_a_solve(tmp_path):
    out = shutil.copytree(DATA / "format1" / "campaign", tmp_path / "old")
    stored = {file: file.read_bytes() for file in out.glob("[a-z]*/**/*.*")}
    # Each result is older than those that it was made from.
    for age, folder in enumerate([*FULL_FIELD, "training", "networks", "validation"]):
        for file in (out / folder).rglob("*.*"):
            os.utime(file, (1e9 - age, 1e9 - age))
    done = snakemake("--cores", 2, out=out)
    assert {folder.name for folder in (out / "logs").iterdir()} == {"umat", "report"}, done.stdout
    assert {file: file.read_bytes() for file in stored} == stored
    (validation,) = out.glob("validation/*/*.json")
    assert (
        json.loads(validation.read_text())["figures"].items() <= figures(out)["D4-linear"].items()
    )
    # From now on Snakemake knows these results, though no job of its own has made them.
    assert "publish" in planned(out, material={"matrix": {"E": 2500}})


def test_a_batch_of_another_size_solves_and_trains_nothing_again(finished, undisturbed):
    run(finished, "--", "--until", "publish", sampling={"batch": 9})
    assert len(list(finished.glob("logs/samples/*/*/*.log"))) == 8
    assert solves(finished, "samples") == 0
    assert next(finished.glob("logs/training/*/*.log")).read_text() == ""
    assert (
        len({(out / "networks/D4-linear.json").read_text() for out in (finished, undisturbed)}) == 1
    )
