"""Data and measures that tests in several folders use."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fedmn import CellSettings

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
NETWORK = DATA / "format1" / "network.json"
MPIEXEC = Path(sys.executable).with_name("mpiexec")

SCHEMES = ("staggered", "rotated")
SMALL = CellSettings(edge=48, voxels=12, fiber_length=30)
ROOTS = np.sqrt([1, 1, 1, 2, 2, 2])


def shared_file(name):
    """Other people's files lie beside the checkout, if anywhere."""
    if not (path := ROOT.parent / "shared" / "files" / name).exists():
        pytest.skip(f"there is no {path}")
    return path


def error(found, expected):
    return np.linalg.norm(np.subtract(found, expected)) / np.linalg.norm(expected)


def path_error(found, expected):
    """The largest error along a path, over the largest stress."""
    return np.linalg.norm(found - expected, axis=1).max() / np.linalg.norm(expected, axis=1).max()


def turning_path(steps, amplitude=0.03):
    """Mandel strains whose six components all differ, and which turn and reverse."""
    t = np.linspace(0, 1, steps + 1)[1:, None]
    return amplitude * np.sin(t * [4, 5, 2, 6, 3, 7]) * [1, -0.6, 0.3, 0.8, -0.45, 0.2]


def reference_stiffness(scheme):
    return np.array(json.loads((DATA / f"fibers64.{scheme}.json").read_text())["stiffness"])


def python(*arguments, ranks=1, env=None, **options):
    """A process of its own, or so many MPI ranks."""
    launcher = [MPIEXEC, "-n", ranks] if ranks > 1 else []
    command = map(str, [*launcher, sys.executable, *arguments])
    env = os.environ | {"PYTHONPATH": str(ROOT)} | (env or {})
    return subprocess.run(
        list(command), capture_output=True, text=True, timeout=900, env=env, **options
    )


def fedmn(*arguments, **options):
    return python("-m", "fedmn", *arguments, **options)
