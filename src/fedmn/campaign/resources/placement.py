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
from typing import Any

from fedmn.campaign.paths.campaign import Paths
from fedmn.campaign.paths.folders import BATCHED, key_in, stage_of
from fedmn.campaign.resources.estimate import need
from fedmn.campaign.resources.slurm import srun
from fedmn.parallel.memory import available_memory, require_memory
from fedmn.parallel.threads import MAX_THREADS

_PLANES_PER_SLAB = 8
_LARGE_CASE = 128  # voxels along the edge, from which a study's solve takes several ranks
_SHORT_SECONDS = 100
_JOBS_PER_CORE = 4  # with so many, whole jobs keep the cores busy, and each starts only once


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
    """The methods take a job by its output. `cores` are those of the machine, or of one node."""

    paths: Paths
    cores: int
    on_cluster: bool = False

    def ranks(self, file: str) -> int:
        parallel, stage, needed = self.paths.config.parallel, stage_of(file), need(self.paths, file)
        ranks = parallel.ranks or self.cores
        if not self.on_cluster:
            ranks = min(ranks, self._most_ranks)
        if stage == "case":
            return (
                min(ranks, needed.planes // _PLANES_PER_SLAB) if needed.planes >= _LARGE_CASE else 1
            )
        if stage == "solve":
            wanted = (self.on_cluster or parallel.ranks) and find_spec("petsc4py")
            return min(ranks, needed.solves) if wanted else 1
        if stage not in BATCHED:
            return 1
        if parallel.slabs:
            return min(ranks, max(2, needed.planes // _PLANES_PER_SLAB))
        if not self.on_cluster:
            jobs = len(self.paths.material.series[key_in(file)].counts)
            ranks = ranks if parallel.ranks else min(ranks, ceil(_JOBS_PER_CORE * ranks / jobs))
            ranks = min(ranks, int(available_memory() / (needed.shared_memory + needed.own_memory)))
        return max(1, min(ranks, needed.solves))

    def memory(self, file: str) -> float:
        """Bytes, of all ranks."""
        needed, ranks = need(self.paths, file), self.ranks(file)
        return (
            1 if self._shares(file) else ranks
        ) * needed.shared_memory + ranks * needed.own_memory

    def require_memory(self, files: list[str]) -> None:
        for file in files if not self.on_cluster else ():
            needed = need(self.paths, file)
            require_memory(f"the job for {file}", needed.shared_memory, needed.own_memory)

    def requests(self, file: str, attempt: int = 1) -> dict[str, Any]:
        """Snakemake's threads and resources. On a cluster, memory and time double on a retry."""
        needed, ranks, threads = need(self.paths, file), self.ranks(file), 1
        if stage_of(file) == "solve" and ranks == 1:
            threads = min(self.paths.config.parallel.ranks or self.cores, self.cores, MAX_THREADS)
        disk = {"disk_mb": ceil(needed.disk / 1e6)}
        if not self.on_cluster:  # where Snakemake counts ranks as threads
            return disk | {"threads": ranks * threads, "mem_mb": round(self.memory(file) / 1e6)}
        # The hardest sample costs ten average ones.
        on_demand = stage_of(file) == "sample" and not self._shares(file)
        seconds = needed.seconds / ranks + 10 * needed.seconds / needed.solves * on_demand
        megabytes = 1.25 * self.memory(file) / (ranks * threads) / 1e6 + 600
        return disk | {
            "threads": threads,
            "tasks": ranks,
            "mpi": "srun" if ranks > 1 else None,
            "nodes": ceil(ranks / self.cores) if self._shares(file) else None,
            "mem_mb": 0,  # none for the whole job
            "mem_mb_per_cpu": ceil(megabytes * 2 ** (attempt - 1)),
            "runtime": ceil((10 + 2 * seconds / 60) * 2 ** (attempt - 1)),
        }

    def launch(self, file: str, threads: int, tasks: int) -> tuple[list[str], list[str]]:
        """The words before and after the script, for the threads and tasks that a job was given."""
        parallel, stage, ranks = self.paths.config.parallel, stage_of(file), tasks
        if not self.on_cluster:  # where Snakemake counts ranks as threads
            on_ranks = self.ranks(file) > 1 if stage == "solve" else stage in (*BATCHED, "case")
            ranks = min(threads, self._most_ranks) if on_ranks else 1
        if ranks == 1:
            return [], ["--threads", str(threads), *["--short"] * self.is_short(file)]
        own = shlex.split(parallel.launcher or "")
        launcher = own or (srun() if self.on_cluster else [str(find_mpiexec())])
        return [*launcher, "-n", str(ranks)], ["--ranks", str(ranks), *["--slabs"] * parallel.slabs]

    def idle_settings(self) -> list[str]:
        """Notices for those that this machine cannot follow."""
        parallel, most = self.paths.config.parallel, self._most_ranks
        if self.on_cluster or (parallel.ranks or 1 + parallel.slabs) <= most:
            return []
        name = "parallel.ranks" if parallel.ranks else "parallel.slabs"
        reason = (
            f"the campaign has {most} of this machine's cores"
            if most == self.cores
            else "mpiexec is missing"
        )
        return [f"{name} cannot take effect: {reason}"]

    @property
    def _most_ranks(self) -> int:
        """On one machine."""
        return self.cores if self.paths.config.parallel.launcher or find_mpiexec() else 1

    def is_short(self, file: str) -> bool:
        """Whether starting its process would be much of a job on this machine."""
        is_brief = bool(need(self.paths, file).seconds < _SHORT_SECONDS)
        return is_brief and not self.on_cluster and self.requests(file)["threads"] == 1

    def _shares(self, file: str) -> bool:
        """Whether the ranks divide the memory of one solve, and so talk in every iteration."""
        stage = stage_of(file)
        return stage in ("case", "solve") or (stage in BATCHED and self.paths.config.parallel.slabs)
