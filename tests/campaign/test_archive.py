"""Campaigns that go on from an archive."""

import json
from pathlib import Path

import numpy as np
import pytest

from fedmn import follow_path, read_cell, read_network
from fedmn.mechanics.loadpath import check_path
from tests.campaigns import figures, run, solves, summary
from tests.cases import path_error


@pytest.fixture
def archive(undisturbed, command):
    assert command("archive", undisturbed, "-o", "archive").returncode == 0
    return str(Path("archive").absolute())


def test_a_report_is_rebuilt_without_a_solve(archive, undisturbed, tmp_path):
    run(out := tmp_path / "new", archive=archive)
    ran = {folder.name for folder in (out / "logs").iterdir() if folder.is_dir()}
    assert ran == {"networks", "validation", "umat", "report"}
    assert figures(out) == figures(undisturbed)
    for stage in ("pack", "sample", "train", "curves"):
        assert (
            summary(out)["costs"]["stages"][stage] == summary(undisturbed)["costs"]["stages"][stage]
        )


def test_an_archived_network_is_refined_checked_and_exported(archive, tmp_path):
    fine = {"network": "D4-linear", "voxels": 20, "focused": 2, "cells": 1, "steps": 4, "epochs": 2}
    run(out := tmp_path / "new", archive=archive, refinement=fine)
    assert [solves(out, name) for name in ("samples", "stresses", "curves")] == [8, 12, 3]
    assert "D4-linear-fine" in (out / "logs/umat/umat.log").read_text()
    assert "<h2>Refinement</h2>" in (out / "report/index.html").read_text()
    cell, found = read_cell(*out.glob("cells/*/170.h5")), summary(out)["refinement"]["paths"]
    assert cell.settings.voxels == 20
    for key, name in (("eta_tensor", "D4-linear-fine"), ("eta_tensor_before", "D4-linear")):
        network, path = read_network(out / f"networks/{name}.json"), check_path(2, 0.025, 4)
        predicted = follow_path(network, path, orientation=cell.orientation)[1]
        expected = path_error(predicted, follow_path(cell, path)[1])
        assert found[key][0][2] == pytest.approx(expected, abs=3e-3)
    assert np.max(found["eta_tensor"]) < np.max(found["eta_tensor_before"])


def test_an_archive_replaces_only_an_archive(archive, undisturbed, command):
    Path("archive/notes.txt").write_text("mine")
    assert command("archive", undisturbed, "-o", "archive").returncode == 0
    assert Path("archive/notes.txt").read_text() == "mine"
    assert (
        "networks/D4-linear.json"
        in json.loads(command("inspect", "archive", "--json").stdout)["files"]
    )
    assert "neither empty nor an archive" in command("archive", undisturbed, "-o", ".").stderr
    assert "is an archive" in command("run", "--out", "archive").stderr
