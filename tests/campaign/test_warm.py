"""Short jobs as forks of a process that has loaded the solvers."""

import psutil

from tests.cases import ROOT, python

# Plays Snakemake: it starts the server, and a process for each job.
ENGINE = """
import contextlib, json, pathlib, subprocess, sys, time
import psutil
from fedmn.campaign.warm import start_server
from fedmn.formats.store.locks import lock

def pack(name, voxels=12):
    settings = {"packing": {"edge": 48, "voxels": voxels, "fiber_length": 30}, "seed": 0}
    words = ["--short", "packing:pack", f"cells/{name}.h5", json.dumps(settings), "--cell", "1"]
    command = [sys.executable, "-X", "importtime", sys.argv[1], *words]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)

assert "numba" in pack("alone").communicate()[1]
start_server(sys.argv[1])
(server,) = psutil.Process().children()
assert "numba" not in pack("fork").communicate()[1]
job = pack("bad", voxels=0)
assert "voxels is 0" in job.communicate()[1] and job.returncode == 2

def waiting_fork():
    while True:
        for child in server.children():
            with contextlib.suppress(psutil.Error):
                if "cells-held" in str(child.open_files()):
                    return child
        time.sleep(0.01)

with lock(pathlib.Path(".fedmn/locks/cells-held"), wait=True):
    job = pack("held")
    waiting_fork().kill()
    assert "was killed" in job.communicate()[1] and job.returncode == 1
    job = pack("held")
    waiting_fork()
    job.kill()
    job.communicate()  # returns once the fork has closed the job's streams too
print(server.pid)
"""


def test_a_fork_gives_the_same_bits_and_status_and_ends_with_its_job(tmp_path):
    done = python("-c", ENGINE, ROOT / "workflow/scripts/stage.py", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    cells = {file.stem: file.read_bytes() for file in tmp_path.glob("cells/*")}
    assert cells.keys() == {"alone", "fork"} and cells["alone"] == cells["fork"]
    assert not psutil.pid_exists(int(done.stdout))
