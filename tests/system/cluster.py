"""A real SLURM of one node, on the loopback address, with a key and ports of its own."""

import os
import re
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from fedmn.formats.store.locks import lock
from tests.campaigns import wait_for
from tests.cases import ROOT

# Snakemake's executor drops SLURM_CONF, so the configuration has to be in its default place.
FOLDER = Path("/etc/slurm")
MARK = "# Written by the tests of fedmn, which remove it again.\n"
SETTINGS = """\
ClusterName=fedmn-tests
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={work}/munge.socket
StateSaveLocation={work}
SlurmdSpoolDir={work}
SlurmctldPidFile={work}/slurmctld.pid
SlurmdPidFile={work}/slurmd.pid
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MpiDefault=pmi2
MinJobAge=3600
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=tests Nodes=ALL Default=YES State=UP
"""

# This cluster has no accounting database, and nobody minds frequent questions.
SITE = """
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 1
seconds-between-status-checks: 1
"""


def site_profile(folder):
    """The shipped one, with this cluster's settings."""
    file = shutil.copytree(ROOT / "profiles" / "slurm", folder / "profile") / "config.yaml"
    file.write_text(re.sub(r"cores_per_node: \d+", "cores_per_node: 2", file.read_text()) + SITE)
    return file.parent


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@contextmanager
def cluster():
    assert "SLURM_CONF" not in os.environ, "SLURM_CONF names a cluster that is not ours"
    with ExitStack() as stack:
        stack.enter_context(lock(Path("/run/lock/fedmn-tests"), wait=True))
        work = Path(stack.enter_context(TemporaryDirectory()))
        work.chmod(0o755)
        host = socket.gethostname().partition(".")[0]
        files = {
            FOLDER / "slurm.conf": SETTINGS.format(host=host, ports=_free_ports(), work=work),
            FOLDER / "cgroup.conf": "CgroupPlugin=cgroup/v1\n",
        }
        for file in files:
            assert not file.exists() or file.read_text().startswith(MARK), f"{file} is not ours"
        for file, text in files.items():
            file.write_text(MARK + text)
            stack.callback(file.unlink)
        (work / "key").touch(0o600)
        (work / "key").write_bytes(os.urandom(128))
        places = [f"--{name}-file={work}/{name}" for name in ("key", "pid", "seed", "log")]
        _start(
            stack,
            work,
            "munged",
            "--foreground",
            "--force",
            f"--socket={work}/munge.socket",
            *places,
        )
        wait_for((work / "munge.socket").exists, 30)
        _start(stack, work, "slurmctld", "-D")
        _start(stack, work, "slurmd", "-D")
        wait_for(lambda: slurm("sinfo", "--noheader", "--format=%T") == "idle", 60)
        stack.callback(wait_for, lambda: not slurm("squeue", "--noheader"), 60)
        stack.callback(slurm, "scancel", "--partition=tests")
        yield


def _free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def _start(stack, work, name, *options):
    daemon = stack.enter_context(psutil.Popen([f"/usr/sbin/{name}", *options], cwd=work))
    stack.callback(daemon.terminate)
