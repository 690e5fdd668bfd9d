"""CalculiX with an exported UMAT, from the library that `tests/system/install` has built."""

import re
import subprocess

import numpy as np

from fedmn import export_umat
from fedmn.process.calculix.program import cache_folder

CACHE = cache_folder()
LIBRARIES = ["-lspooles", "-larpack", "-llapack", "-lblas", "-l:libgfortran.so.5", "-pthread"]

# Its defaults accept a residual of 0.5 %.
TIGHT = """\
*CONTROLS, PARAMETERS=FIELD
1e-9, 1e-7, , , 1e-9, , 1e-12
*CONTROLS, PARAMETERS=TIME INCREMENTATION
20, 20, 20, 20
"""


def link(network, folder, library="libccx.a", flags="-O2", units="mm-MPa"):
    export_umat(network, folder, units=units)
    command = ["g++", *flags.split(), "umat.cpp", CACHE / library, *LIBRARIES, "-o", "ccx"]
    subprocess.run(command, cwd=folder, check=True)
    return folder


def run(folder, deck):
    """Its log, and what it has printed into the .dat file."""
    (folder / "job.inp").write_text(deck)
    log = subprocess.run(["./ccx", "job"], cwd=folder, capture_output=True, text=True)
    assert "Job finished" in log.stdout and "*ERROR" not in log.stdout, log.stdout[-2000:]
    return log.stdout, (folder / "job.dat").read_text()


def displacements(printed):
    """Shape (increments, nodes, 3), in the order of the nodes' numbers."""
    tables = re.findall(r"displacements .*\n\n((?:.+\n)+)", printed)
    rows = [np.array(table.split(), float).reshape(-1, 4) for table in tables]
    return np.array([table[table[:, 0].argsort(), 1:] for table in rows])
