"""File systems without locks, such as Lustre and GPFS."""

import subprocess

import pytest

from tests.cases import DATA, python

# HDF5 calls flock itself, so only the C library can play such a file system.
FLOCK = """#include <cerrno>
#include <cstdlib>
extern "C" int flock(int, int) { errno = std::atoi(std::getenv("FLOCK_ERRNO")); return -1; }
"""
CELL = min(DATA.glob("format1/campaign/cells/*/*.h5"))
USES = f"""
import fcntl
from pathlib import Path
import pytest
from fedmn import read_cell, write_cell
from fedmn.formats.store.locks import lock
with pytest.raises(OSError):
    fcntl.flock(lock(Path("lock"), wait=True), fcntl.LOCK_EX)
write_cell("cell.h5", read_cell("{CELL}"))
read_cell("cell.h5")
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    file = tmp_path_factory.mktemp("flock") / "flock.so"
    subprocess.run(
        ["g++", "-shared", "-fPIC", "-xc++", "-", "-o", file], input=FLOCK.encode(), check=True
    )
    return str(file)


@pytest.mark.parametrize("number", [524, 38, 37])
def test_neither_a_lock_nor_hdf5_dies_of_a_failing_flock(library, number, tmp_path):
    env = {"LD_PRELOAD": library, "FLOCK_ERRNO": str(number)}
    done = python("-c", USES, env=env, cwd=tmp_path)
    assert done.returncode == 0, done.stderr


def test_a_solve_writes_its_xdmf_there(library, tmp_path):
    deck, env = (
        DATA / "format1/component/calculix.inp",
        {"LD_PRELOAD": library, "FLOCK_ERRNO": "524"},
    )
    done = python("-m", "fedmn", "solve", deck, "-o", "result.xdmf", env=env, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
