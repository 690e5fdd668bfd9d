"""Campaigns that are changed, or run in another way."""

import json
import shutil

import numpy as np
import pytest

from fedmn import follow_path, read_cell, read_network
from fedmn.formats.store.hdf5 import read_record
from fedmn.mechanics.loadpath import hysteresis
from fedmn.network.curves import Curves
from fedmn.network.samples import Samples
from tests.campaigns import figures, run, solves, summary, written
from tests.cases import ROOT, error, python

pytestmark = pytest.mark.system


def test_plain_snakemake_on_one_rank_reruns_a_directory_to_the_same_figures(undisturbed, tmp_path):
    out = tmp_path / "für die Prüfung"
    options = "--configfile", undisturbed / "campaign.yaml", "--config", f"out={out}"
    # Training before the curves, as the jobs of a cluster might come.
    done = python("-m", "snakemake", *options, "--cores", 1, "--prioritize", "train", cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert figures(out) == figures(undisturbed)


def test_more_samples_compute_only_the_new_ones(finished, undisturbed):
    before = written(finished, "cells", "curves")
    run(finished, sampling={"samples": {"D4": 13}})
    assert solves(finished, "samples") == 4 * 3
    assert written(finished, "cells", "curves") == before
    assert figures(finished) != figures(undisturbed)


def test_a_training_setting_retrains_and_no_more(finished):
    before = written(finished, "cells", "samples", "curves")
    run(finished, training={"depth": 2, "sweep": True})
    assert written(finished, "cells", "samples", "curves") == before
    assert read_network(finished / "networks/D4-linear.json").depth == 2
    assert "Depth 2," in (finished / "umat/umat.cpp").read_text()


def test_another_plasticity_validates_again_and_no_more(finished, undisturbed):
    before = written(finished, "cells", "samples", "training")
    run(finished, material={"matrix": {"hardening": {"sigma_0": 15}}})
    assert written(finished, "cells", "samples", "training") == before
    assert "sigma_0: 15" in (finished / "umat/umat.cpp").read_text()
    assert figures(finished) != figures(undisturbed)
    run(finished)
    assert solves(finished, "curves") == 6
    assert figures(finished) == figures(undisturbed)


def test_samples_on_slabs_agree_to_their_tolerance(finished, undisturbed):
    shutil.rmtree(finished / "samples")
    file = min(undisturbed.glob("samples/*/*/*0.h5")).relative_to(undisturbed)
    run(finished, "--", file, parallel={"slabs": True})
    slabs, whole = (
        read_record(folder / file, Samples).effective for folder in (finished, undisturbed)
    )
    assert 0 < max(map(error, slabs, whole)) < 1e-3


def test_the_studies_are_targets_and_parts_of_the_report(finished):
    done = run(finished, "--", "studies")
    assert "Studies" in done.stderr and "All of it" not in done.stderr
    assert done.stdout.split()[0] == str(finished / "report/resolution.html")
    found = json.loads((finished / "report/resolution.json").read_text())["studies"]["resolution"]
    assert found["values"] == pytest.approx([80 / 48, 120 / 48])
    coarse, fine = np.mean(list(found["errors"]["stiffness"].values()), axis=0)
    assert 0 < fine < coarse < 0.2
    before = written(finished, "studies")
    run(finished, studies={"include": ["resolution", "size", "plasticity", "seeds"]})
    assert (finished / "report/index.html").read_text().count("<h2>Study") == 4
    assert written(finished, "studies") == before


def test_extrapolated_curves_are_those_of_the_python_call_and_the_report_has_their_error(finished):
    run(finished, extrapolate=True)
    file = next(finished.glob("logs/curves/*/*/*.log")).relative_to(finished / "logs")
    curves = read_record(finished / file.with_suffix(".h5"), Curves)
    cell, path = read_cell(max(finished.glob("cells/*/*.h5"))), hysteresis(0, 0.025, 8)
    plain, limit = (
        follow_path(cell, path, tol=1e-3, extrapolate=flag)[1] for flag in (False, True)
    )
    assert error(curves.stress[0], limit) < 1e-6 < 1e-3 < error(plain, limit)
    found = summary(finished)["discretization_error"]
    assert found["curves"]["max"] == curves.discretization_error.max()
    assert 0 < found["samples"]["median"] < found["samples"]["max"]
    assert "are extrapolated" in (finished / "report/index.html").read_text()
