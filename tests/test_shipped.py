"""The shipped network, and the study that it comes from."""

import json
from pathlib import Path

import numpy as np

from fedmn import read_network
from fedmn.campaign.config import load_config
from fedmn.campaign.paths.campaign import Paths
from fedmn.formats.store.hdf5 import read_record
from fedmn.network.curves import Curves
from fedmn.network.validation import predict

ARCHIVE = Path(__file__).parents[1] / "data" / "workstation"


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
    from fedmn.campaign.archive import Archive

    archive, paths = Archive(ARCHIVE), Paths(load_config(preset="workstation"))
    solves = [
        f for f in paths.files() if f.startswith(("samples", "stresses", "curves", "studies"))
    ]
    assert len(solves) > 200 and all(archive.share(file) == 1 for file in solves)
    assert sum(path.stat().st_size for path in ARCHIVE.rglob("*")) < 20e6
