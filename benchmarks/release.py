"""The first release as a baseline. It is built from the history, once, into `build/release`."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT, RELEASE = Path(__file__).parents[1], "668f2a5"


def released_python() -> list[str]:
    """The command of an interpreter in which `fedmn` is the release."""
    # Without `site`, the checkout's editable install cannot come before the release.
    libraries = os.pathsep.join([str(_built_release()), sysconfig.get_path("purelib")])
    return ["env", f"PYTHONPATH={libraries}", sys.executable, "-S"]


def _built_release() -> Path:
    if not (target := ROOT / "build" / "release").exists():
        print(f"Building the release {RELEASE}, which takes a few minutes.")
        with TemporaryDirectory() as source:
            archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
            subprocess.run(["tar", "-xC", source], input=archive, check=True)
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-build-isolation"]
            subprocess.run([*pip, "--no-deps", "--target", target, source], check=True)
    return target
