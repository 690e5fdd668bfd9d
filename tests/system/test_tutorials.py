"""The tutorials' commands, as they stand. Only their campaigns are those of the `test` preset."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.campaigns import figures, summary
from tests.cases import ROOT, fedmn
from tests.decks import read_curve
from tests.system.cluster import ON_SLURM, cluster, site_profile

pytestmark = pytest.mark.system


def follow(name, folder, smaller=()):
    page = (ROOT / "docs" / "tutorials" / name).read_text()
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    for old, new in smaller:
        assert old in script
        script = script.replace(old, new)
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-ec", script], cwd=folder, env=env, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def test_the_analysts_cantilever_keeps_a_permanent_set(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    follow("part.md", tmp_path)
    *_, loaded, unloaded = read_curve(tmp_path / "results/part.curve.csv")["u_max"]
    assert 0.005 * loaded < unloaded < 0.2 * loaded
    found = summary(tmp_path / "results/part")["component"]
    # The campaign maps for CalculiX, and the command for Abaqus.
    assert found["deflection_mapped"] == pytest.approx(loaded, rel=0.01)


def test_a_data_sheet_tells_that_the_strap_breaks_beside_its_hole(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    found = re.search(
        r"first reaches 1 .*?\((.*?)\).*?force \((.*?),", follow("strength.md", tmp_path)
    )
    x, y, _ = map(float, found[1].split(","))
    assert abs(x) < 1.5 and abs(y) == pytest.approx(4, abs=0.3)
    # Between an elastic notch with a factor of 3, and the bar's strength in all of the net section.
    net = 200 * (24 - 8) * 3
    assert net / 3 < float(found[2]) < 0.8 * net
    assert "Not validated" in (tmp_path / "results/pa66-gf35.html").read_text()


def test_the_engineer_gets_two_umats_with_their_own_hardening(tmp_path):
    tiny = "tuning: {epochs: 1}\nvalidation: {cells: 1, steps: 4}\nparallel: {ranks: 1}"
    smaller = [("workstation", "test"), ("{D31: 50}", "{D4: 10}, focused: 1, plastic: 1")]
    follow(
        "compound.md",
        tmp_path,
        [*smaller, ("validation: {cells: 6, grid_cells: 0, steps: 20}", tiny)],
    )
    for folder in ("umat", "compound/umat"):
        assert "32.0, 50.0, 63.0, 72.0" in (tmp_path / folder / "umat.cpp").read_text()


@ON_SLURM
def test_the_researcher_retrains_from_an_archive_and_finishes_on_slurm(undisturbed, tmp_path):
    fedmn("archive", undisturbed, "-o", tmp_path / "data/workstation", check=True)
    # What is left for SLURM is the report; `test_slurm` runs all jobs there.
    for name in ("trial", "paper"):
        shutil.copytree(undisturbed, tmp_path / "results" / name)
    shutil.rmtree(tmp_path / "results/paper/report")
    smaller = [("preset: workstation", "preset: test"), ("--preset paper", "--preset test")]
    with cluster():
        follow(
            "paper.md", tmp_path, [*smaller, ("profile slurm", f"profile {site_profile(tmp_path)}")]
        )
    assert figures(tmp_path / "results/again") != figures(undisturbed)
    assert not list(tmp_path.glob("results/again/logs/samples/*/*/*.log"))
    assert (tmp_path / "results/kept/summary.json").exists()
