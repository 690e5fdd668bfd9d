"""How many ranks a job gets, with how much memory and time, on a machine or on SLURM."""

import shlex
from dataclasses import dataclass
from importlib.util import find_spec
from math import ceil
from typing import Any

from fedmn.campaign.paths.campaign import Paths
from fedmn.campaign.resources.estimate import need
from fedmn.campaign.resources.launchers import find_mpiexec, srun
from fedmn.parallel.memory import available_memory, require_memory
from fedmn.parallel.threads import MAX_THREADS

_SHORT_SECONDS = 100
_JOBS_PER_CORE = 4  # with so many, whole jobs keep the cores busy, and each starts only once


@dataclass(frozen=True)
class Placement:
    """The methods take a job by its output. `cores` are those of the machine, or of one node."""

    paths: Paths
    cores: int
    on_cluster: bool = False

    def ranks(self, file: str) -> int:
        needed, asked = need(self.paths, file), self.paths.config.parallel.ranks
        if needed.takes_threads and not ((self.on_cluster or asked) and find_spec("petsc4py")):
            return 1
        ranks = asked or self.cores
        if not self.on_cluster:
            ranks = min(ranks, self._most_ranks)
        if not self.on_cluster and needed.parts == 1:
            ranks = ranks if asked else min(ranks, ceil(_JOBS_PER_CORE * ranks / needed.peers))
            ranks = min(ranks, int(available_memory() / needed.memory(1)))
        return max(1, min(ranks, needed.most_ranks))

    def require_memory(self, files: list[str]) -> None:
        for file in files if not self.on_cluster else ():
            needed = need(self.paths, file)
            require_memory(f"the job for {file}", needed.shared_memory, needed.own_memory)

    def requests(self, file: str, attempt: int = 1) -> dict[str, Any]:
        """Snakemake's threads and resources. On a cluster, memory and time double on a retry."""
        needed, ranks, threads = need(self.paths, file), self.ranks(file), 1
        if needed.takes_threads and ranks == 1:
            threads = min(self.paths.config.parallel.ranks or self.cores, self.cores, MAX_THREADS)
        megabytes, disk = needed.memory(ranks) / 1e6, {"disk_mb": ceil(needed.disk / 1e6)}
        if not self.on_cluster:  # where Snakemake counts ranks as threads
            return disk | {"threads": ranks * threads, "mem_mb": round(megabytes)}
        minutes, more = (needed.seconds / ranks + needed.hardest) / 60, 2 ** (attempt - 1)
        return disk | {
            "threads": threads,
            "tasks": ranks,
            "mpi": "srun" if ranks > 1 else None,
            # Ranks that share a solve talk in every iteration.
            "nodes": ceil(ranks / self.cores) if needed.parts > 1 else None,
            "mem_mb": 0,  # none for the whole job
            "mem_mb_per_cpu": ceil((1.25 * megabytes / (ranks * threads) + 600) * more),
            "runtime": ceil((10 + 2 * minutes) * more),
        }

    def launch(self, file: str, threads: int, tasks: int) -> tuple[list[str], list[str]]:
        """The words before and after the script, for the threads and tasks that a job was given."""
        parallel, needed, ranks = self.paths.config.parallel, need(self.paths, file), tasks
        if not self.on_cluster:
            most = self.ranks(file) if needed.takes_threads else needed.most_ranks
            ranks = min(threads, self._most_ranks) if most > 1 else 1
        if ranks == 1:
            return [], ["--threads", str(threads), *["--short"] * self.is_short(file)]
        own = shlex.split(parallel.launcher or "")
        launcher = own or (srun() if self.on_cluster else [str(find_mpiexec())])
        return [*launcher, "-n", str(ranks)], ["--ranks", str(ranks), *["--slabs"] * parallel.slabs]

    def is_short(self, file: str) -> bool:
        """Whether starting its process would be much of a job on this machine."""
        is_brief = bool(need(self.paths, file).seconds < _SHORT_SECONDS)
        return is_brief and not self.on_cluster and self.requests(file)["threads"] == 1

    def idle_settings(self) -> list[str]:
        """Notices for those that this machine cannot follow."""
        parallel, most = self.paths.config.parallel, self._most_ranks
        if self.on_cluster or (parallel.ranks or 1 + parallel.slabs) <= most:
            return []
        name = "parallel.ranks" if parallel.ranks else "parallel.slabs"
        if most < self.cores:
            return [f"{name} cannot take effect: mpiexec is missing"]
        return [f"{name} cannot take effect: the campaign has {most} of this machine's cores"]

    @property
    def _most_ranks(self) -> int:
        """On one machine."""
        return self.cores if self.paths.config.parallel.launcher or find_mpiexec() else 1
