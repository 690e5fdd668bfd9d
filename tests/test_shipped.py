"""The shipped networks, and the archives that they come from."""

import json
import warnings
from hashlib import md5
from pathlib import Path

import numpy as np
import pytest

from fedmn import ExtrapolationWarning, MaterialPoints, read_network
from fedmn.campaign.archive import Archive
from fedmn.campaign.config import load_config
from fedmn.campaign.paths.campaign import Paths
from fedmn.formats.solved_cells import read_solved_cells
from fedmn.formats.store.hdf5 import read_record
from fedmn.network.compound_errors import cell_errors
from fedmn.network.curves import Curves
from fedmn.network.validation import predict
from fedmn.orientation.symmetry import MIRRORS
from fedmn.process.analysis import _identity
from fedmn.sampling.compounds import plan_cell

ARCHIVE = Path(__file__).parents[1] / "data" / "workstation"
COMPOUNDS = ARCHIVE.with_name("short-fiber")


def test_pa_gf30_is_the_studys_refined_network():
    kept = read_network(ARCHIVE / "networks" / "D31-linear-tuned-fine.json")
    assert np.array_equal(read_network("pa-gf30").angles, kept.angles)


def test_it_follows_new_fine_cells_to_five_and_a_half_percent():
    paths = Paths(load_config(ARCHIVE / "campaign.yaml"))
    folder = paths.material.curves[True].folder
    curves = read_record(ARCHIVE / f"{folder}.h5", Curves)
    stress = predict(read_network("pa-gf30"), curves.orientation, curves.strain)
    error, peak = (
        np.linalg.norm(s, axis=2).max(1) for s in (stress - curves.stress, curves.stress)
    )
    assert len(curves) == 15 and (error < 0.055 * peak).all()


def test_commands_take_it_by_name(command):
    ended = command("stiffness", "pa-gf30", "--orientation", 1, 0, "--json")
    compliance = np.linalg.inv(json.loads(ended.stdout)["stiffness"])
    ratio, shape = 72000 / 2100, 2 * 20
    gain = 0.16 * (ratio - 1) / (ratio + shape)
    halpin_tsai = 2100 * (1 + shape * gain) / (1 - gain)
    assert 0.9 * halpin_tsai < 1 / compliance[0, 0] < 0.16 * 72000 + 0.84 * 2100


def test_the_archive_leaves_no_cell_to_solve():
    archive, paths = Archive(ARCHIVE), Paths(load_config(preset="workstation"))
    solves = [
        f for f in paths.files() if f.startswith(("samples", "stresses", "curves", "studies"))
    ]
    assert len(solves) > 200 and all(archive.share(file) == 1 for file in solves)
    assert sum(path.stat().st_size for path in ARCHIVE.rglob("*")) < 20e6


def test_short_fiber_keeps_its_stated_errors_on_cells_that_did_not_train_it():
    network, cells = read_network("short-fiber"), read_solved_cells(COMPOUNDS / "choose.json")
    with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
        errors = [cell_errors(network.at(c.fiber_fraction, c.aspect_ratio), c) for c in cells]
    assert np.mean([one.stiffness for one in errors]) < 0.02
    assert np.mean([one.stress for one in errors]) < 0.05


def test_the_archives_campaign_has_the_cells_that_trained_short_fiber_and_none_to_solve():
    config = load_config(COMPOUNDS / "campaign.yaml")
    assert len(config.compounds.numbers("train")) == read_network("short-fiber").origin["cells"]
    archive, cells = Archive(COMPOUNDS), Paths(config).compounds.cells
    assert all(archive.holds(file) for files in cells.values() for file in files)


def test_short_fiber_is_orthotropic_past_yield():
    points = MaterialPoints(read_network("short-fiber").at(0.2, 22), [np.diag([0.7, 0.2, 0.1])] * 4)
    strains = MIRRORS @ np.array([0.03, -0.01, -0.015, 0.02, 0.01, -0.02])
    stresses = points.step(strains, points.initial_state()).stress
    assert stresses == pytest.approx(MIRRORS @ stresses[0], abs=1e-6)


def test_the_archives_cells_are_those_that_the_plan_gives():
    for cell in read_solved_cells(COMPOUNDS / "train.json")[::10]:
        plan = plan_cell(cell.role, cell.number)
        assert cell.fiber_fraction == pytest.approx(plan.settings.fiber_fraction, rel=1e-5)
        moduli = [material.matrix.E for material, _ in plan.paths[: len(cell.paths)]]
        assert [path.material.matrix.E for path in cell.paths] == pytest.approx(moduli, rel=1e-5)


def test_the_papers_compound_needs_at_most_400_state_variables():
    points = MaterialPoints(read_network("short-fiber").at(0.16, 20), (0.7, 0.2))
    assert points.initial_state().size <= 400


def test_checkpoints_know_a_network_by_the_text_that_the_first_release_gave_it():
    text = _identity(read_network("pa-gf30"))[1]
    assert md5(text.encode()).hexdigest() == "c7ccf0c1ffa21800f186dc3f66d2b062"
