"""After each fault, the same command ends with the figures of an undisturbed run."""

import json
import shutil
import signal
import subprocess
from contextlib import suppress

import psutil
import pytest

from tests.campaigns import ON_RANKS, arguments, figures, run, solves, started, wait_for
from tests.cases import fedmn

pytestmark = pytest.mark.system


def test_sigkill_at_several_moments(undisturbed, tmp_path):
    out = tmp_path / "campaign"
    moments = [
        "campaign.yaml",
        "cells/*/*.h5",
        "samples/*/*/*.checkpoint.h5",
        "training/*/*.h5",
        "logs/report/*.log",
    ]
    for pattern in moments:
        with started(out):
            wait_for(lambda pattern=pattern: list(out.glob(pattern)))
        assert not (out / "report/index.html").exists()
    assert json.loads(fedmn("inspect", out, "--json").stdout)["state"] == "stopped"
    run(out)
    assert figures(out) == figures(undisturbed)


def test_a_live_campaign_keeps_its_lock_and_a_killed_batch_its_samples(finished):
    slow = {"cell": {"voxels": 32}} | ON_RANKS
    with started(finished, **slow):
        wait_for(lambda: solves(finished, "samples"))
        assert "locked by a running campaign" in run(finished, status=2, **slow).stderr
        assert json.loads(fedmn("inspect", finished, "--json").stdout)["state"] == "running"
        wait_for(lambda: 2 < solves(finished, "samples") % 10 < 6)
    progress = json.loads(fedmn("inspect", finished, "--json").stdout)["progress"]
    kept = next(row["done"] for row in progress if row["stage"] == "sample")
    shutil.rmtree(finished / "logs")
    run(finished, "--", "--until", "sample", **slow)
    assert kept % 10
    assert solves(finished, "samples") == 40 - kept


def test_sigterm_stops_a_campaign_that_a_script_put_in_the_background(tmp_path):
    out, before = tmp_path / "campaign", signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with started(out) as campaign:
            wait_for(lambda: list(out.glob("cells/*/*.h5")))
            campaign.terminate()
            assert campaign.wait() != 0
    finally:
        signal.signal(signal.SIGINT, before)
    assert not (out / "report/index.html").exists()


def test_a_killed_rank(finished, undisturbed):
    def rank():
        for child in campaign.children(recursive=True):
            with suppress(psutil.Error):
                if child.environ().get("PMI_RANK") == "1" and "mpi" in str(child.memory_maps()):
                    return child
        return None

    shutil.rmtree(finished / "samples")
    with started(finished, **ON_RANKS) as campaign:
        wait_for(rank).kill()
        assert campaign.wait() == 0
    assert "Trying to restart job" in (finished / "logs/snakemake.log").read_text()
    assert figures(finished) == figures(undisturbed)


def test_a_full_disk(undisturbed, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=400k", "tmpfs", disk], check=True)
    try:
        done = fedmn(*arguments(disk / "campaign"))
        assert done.returncode != 0
        assert "No space left on device" in done.stderr
        assert "Traceback" not in done.stderr
        assert list(disk.glob("campaign/cells/*/*.h5"))
        subprocess.run(["mount", "-o", "remount,size=100m", disk], check=True)
        run(disk / "campaign")
        assert figures(disk / "campaign") == figures(undisturbed)
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
