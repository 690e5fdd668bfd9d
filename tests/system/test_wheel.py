"""The wheel, in an environment of its own that borrows only the dependencies."""

import os
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.campaigns import figures
from tests.cases import ROOT

pytestmark = pytest.mark.system


def test_an_installed_wheel_runs_a_campaign_without_activation(undisturbed, tmp_path):
    def call(*words):
        env = {"PATH": os.defpath, "HOME": str(tmp_path)}
        done = subprocess.run(words, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    pip = sys.executable, "-m", "pip"
    subprocess.run(
        [*pip, "wheel", "-q", "--no-deps", "--no-build-isolation", "-w", tmp_path, ROOT], check=True
    )
    venv.create(home := tmp_path / "env")
    call(*pip, "--python", home, "install", "--no-index", "--no-deps", *tmp_path.glob("*.whl"))
    [packages] = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = "from fedmn.campaign.files import ROOT; print(ROOT)"
    assert call(home / "bin/python", "-c", where).startswith(str(packages))

    fedmn = home / "bin/fedmn"
    call(fedmn, "run", "--preset", "test")
    assert figures(tmp_path / "results/test") == figures(undisturbed)
    assert "umat_" in (tmp_path / "results/test/umat/umat.cpp").read_text()
    assert "depth: 8" in call(fedmn, "inspect", "pa-gf30")
    call(fedmn, "run", "--preset", "test", "--out", "dry", "--profile", "slurm", "--", "--dry-run")
    assert "train.json" in call(
        fedmn, "inspect", packages / "fedmn/workflow_files/data/short-fiber"
    )
