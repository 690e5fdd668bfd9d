"""The files that fedmn stores, and that every later version has to open."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fedmn import InputError, read_cell, read_network, write_cell, write_network
from fedmn.campaign.archive import Archive
from fedmn.campaign.config import load_config
from fedmn.campaign.paths.campaign import Paths
from fedmn.formats.store.files import atomic
from fedmn.formats.store.hdf5 import read_record
from fedmn.network.curves import Curves
from fedmn.network.recipe import TrainingState
from fedmn.network.samples import Samples
from tests.cases import DATA, NETWORK, SMALL
from tests.decks import read_curve
from tests.twins.fibers import fractions

CAMPAIGN = DATA / "format1" / "campaign"


def first(folder):
    return min(CAMPAIGN.glob(f"{folder}/**/*.h5"))


def test_a_network_of_format_1_opens_whole(network, tmp_path):
    stored = json.loads(NETWORK.read_text())
    assert_array_equal(network.weights, stored["weights"])
    assert_array_equal(network.angles, stored["angles"])
    write_network(tmp_path / "again.json", network)
    again = json.loads((tmp_path / "again.json").read_text())
    for key in stored.keys() - {"checksum", "fedmn_version", "format_version"}:
        assert again[key] == stored[key]


def test_a_cell_of_format_1_opens_whole():
    cell = read_cell(first("cells"))
    assert cell.settings == SMALL
    assert cell.fiber_fraction == pytest.approx(fractions(cell, 6).mean())


@pytest.mark.parametrize("kind", [Samples, Curves, TrainingState])
def test_records_of_format_1_open_whole(kind):
    record = read_record(first(kind.KIND), kind)
    with h5py.File(first(kind.KIND)) as file:
        assert len(file) > 5
        for name, dataset in file.items():
            assert_array_equal(getattr(record, name), dataset[()])


def test_a_campaign_of_format_1_is_still_finished(command):
    found = json.loads(command("inspect", shutil.copytree(CAMPAIGN, "old"), "--json").stdout)
    done = {row["stage"]: row["done"] for row in found["progress"]}
    assert (done["pack"], done["sample"], done["train"], done["curves"]) == (5, 40, 100, 6)


def test_an_archive_of_format_1_holds_all_of_its_campaign_s_solves():
    folder = DATA / "format1" / "archive"
    archive, paths = Archive(folder), Paths(load_config(folder / "campaign.yaml"))
    costly = [file for file in paths.files() if file.startswith(("samples", "training", "curves"))]
    assert [archive.share(file) for file in costly] == [1.0] * 6


def test_mapped_decks_and_a_checkpoint_of_format_1_give_one_permanent_set(command):
    shutil.copytree(DATA / "format1" / "component", ".", dirs_exist_ok=True)
    assert (
        "resuming after increment 2" in command("solve", "calculix.inp", "-o", "result.vtu").stderr
    )
    for host in ("calculix", "abaqus"):
        assert command("solve", f"{host}.inp", "-o", f"{host}.vtu").returncode == 0
    resumed, whole, other = (
        read_curve(f"{name}.curve.csv")["ux"] for name in ("result", "calculix", "abaqus")
    )
    assert resumed == pytest.approx(whole, rel=1e-5) and whole[2] > 0.05 * whole[1]
    # Its frames have no stresses at the nodes, which their displacements give back.
    peaks = [read_curve(f"{name}.curve.csv")["von_mises_max"] for name in ("result", "calculix")]
    assert peaks[0] == pytest.approx(peaks[1], rel=1e-4)
    # The two hosts interpolate the orientation differently within these few elements.
    assert other == pytest.approx(whole, abs=0.03 * whole.max())


def test_the_workstation_s_archive_serves_its_preset():
    archive = Archive(DATA.parents[1] / "data" / "workstation")
    files = Paths(load_config(preset="workstation")).files()
    served = {file.split("/")[1] for file in files if archive.share(file)}
    tables = [Path(name) for name in archive.files if name.count("/") == 1 and ".h5" in name]
    assert tables
    assert {table.stem for table in tables} <= served


def test_a_cell_survives_a_round_trip(small_cell, tmp_path):
    write_cell(tmp_path / "cell.h5", small_cell)
    cell = read_cell(tmp_path / "cell.h5")
    assert_array_equal(cell.volume.labels, small_cell.volume.labels)
    for name in ("index", "fraction", "normal"):
        assert_array_equal(*(getattr(c.volume.composite, name) for c in (cell, small_cell)))
    with h5py.File(tmp_path / "cell.h5") as file:
        assert_array_equal(file["fibers/centers"], small_cell.fibers.centers)
        assert_array_equal(file["fibers/directions"], small_cell.fibers.directions)
        assert np.abs(file["fraction"] - fractions(small_cell, 6)).max() < 1e-6


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[: len(text) // 2], "truncated"),
        (lambda text: "", "truncated"),
        (lambda text: text.replace('"nu": 0.3', '"nu": 0.4'), "edited"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 99'), "upgrade fedmn"),
        (lambda text: "[1, 2]", "not a network"),
    ],
)
def test_a_spoiled_network_gets_a_clear_error(tmp_path, change, words):
    (tmp_path / "n.json").write_text(change(NETWORK.read_text()))
    with pytest.raises(InputError, match=rf"n\.json.*{words}"):
        read_network(tmp_path / "n.json")


def test_a_network_that_was_only_laid_out_anew_opens(network, tmp_path):
    text = json.dumps(json.loads(NETWORK.read_text()), indent=4, sort_keys=True)
    (tmp_path / "n.json").write_text(text, encoding="utf-16", newline="\r\n")
    assert_array_equal(read_network(tmp_path / "n.json").angles, network.angles)


def test_a_spoiled_cell_gets_a_clear_error(tmp_path):
    (path := tmp_path / "cell.h5").write_bytes(first("cells").read_bytes())
    with h5py.File(path, "a") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="upgrade fedmn"):
        read_cell(path)
    path.write_bytes(first("cells").read_bytes()[:5000])
    with pytest.raises(InputError, match="truncated"):
        read_cell(path)


def test_a_write_that_fails_keeps_the_old_file(tmp_path):
    (path := tmp_path / "result").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
