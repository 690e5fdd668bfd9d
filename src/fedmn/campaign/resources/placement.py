"""How many ranks a job gets, with how much memory and time, on a machine or on SLURM."""

import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from math import ceil
from pathlib import Path

from fedmn.campaign.config import Config
from fedmn.campaign.job import THREADS
from fedmn.campaign.jobs import Job
from fedmn.campaign.resources.estimate import need
from fedmn.parallel.memory import available_memory, require_memory
from fedmn.parallel.threads import MAX_THREADS

_PLANES_PER_SLAB = 8
_LARGE_CASE = 128  # voxels along the edge, from which a study's solve takes several ranks


@cache
def find_mpiexec() -> str | None:
    """That of this environment, active or not; or else the system's, if it starts our ranks."""
    if own := shutil.which("mpiexec", path=Path(sys.executable).parent):
        return own
    if other := shutil.which("mpiexec"):
        trial = "from fedmn.parallel.ranks import world; assert world().size == 2"
        with suppress(OSError, subprocess.SubprocessError):
            command = [other, "-n", "2", sys.executable, "-P", "-c", trial]
            subprocess.run(command, capture_output=True, check=True, timeout=60, input=b"")
            return other
    return None


@dataclass(frozen=True)
class Placement:
    config: Config
    cores: int
    """Of the machine, or of one node."""
    on_cluster: bool = False

    def ranks(self, job: Job) -> int:
        parallel, needed = self.config.parallel, need(self.config, job)
        ranks = parallel.ranks or self.cores
        if not self.on_cluster:
            ranks = min(ranks, self.cores) if parallel.launcher or find_mpiexec() else 1
        if job.stage == "case":
            voxels = job.task["case"].cell.voxels
            return min(ranks, voxels // _PLANES_PER_SLAB) if voxels >= _LARGE_CASE else 1
        if job.stage == "solve":
            wanted = (self.on_cluster or parallel.ranks) and find_spec("petsc4py")
            return min(ranks, needed.solves) if wanted else 1
        if job.stage not in ("sample", "stresses", "curves"):
            return 1
        if parallel.slabs:
            return min(ranks, max(2, self.config.at(job.fine).cell.voxels // _PLANES_PER_SLAB))
        if not self.on_cluster:
            ranks = min(ranks, int(available_memory() / (needed.shared_memory + needed.own_memory)))
        return max(1, min(ranks, needed.solves))

    def threads(self, job: Job) -> int:
        """Of each rank. A component takes the cores as threads, unless it runs on PETSc."""
        if job.stage != "solve" or self.ranks(job) > 1:
            return 1
        return min(self.config.parallel.ranks or self.cores, self.cores, MAX_THREADS)

    def memory(self, job: Job) -> float:
        """Bytes, of all ranks."""
        needed, ranks = need(self.config, job), self.ranks(job)
        copies = 1 if self.config.parallel.slabs or job.stage in ("case", "solve") else ranks
        return copies * needed.shared_memory + ranks * needed.own_memory

    def require_memory(self, job: Job) -> None:
        if not self.on_cluster:
            needed = need(self.config, job)
            require_memory(f"the job {job.name}", needed.shared_memory, needed.own_memory)

    def megabytes(self, job: Job, attempt: int) -> int:
        """The request for each core, which doubles on a retry."""
        cores = self.ranks(job) * self.threads(job)
        return ceil((1.25 * self.memory(job) / cores / 1e6 + 600) * 2 ** (attempt - 1))

    def minutes(self, job: Job, attempt: int) -> int:
        """The time limit, which doubles on a retry. The hardest sample costs ten average ones."""
        needed, ranks = need(self.config, job), self.ranks(job)
        on_demand = job.stage == "sample" and not self.config.parallel.slabs
        seconds = needed.seconds / ranks + 10 * needed.seconds / needed.solves * on_demand
        return ceil((10 + 2 * seconds / 60) * 2 ** (attempt - 1))

    def launcher(self, ranks: int, threads: int = 1) -> str:
        """The words before the job's command."""
        if ranks == 1:
            return f"env {THREADS}={threads}"
        default = "srun" if self.on_cluster else find_mpiexec() or "mpiexec"
        own = self.config.parallel.launcher
        return shlex.join([*(shlex.split(own) if own else [default]), "-n", str(ranks)])
