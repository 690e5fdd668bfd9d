"""Refusing work that cannot fit into memory, before any of it is allocated."""

import os
import resource
import socket
from contextlib import suppress
from math import ceil
from pathlib import Path

import psutil

from fedmn.errors import InputError
from fedmn.parallel.ranks import ALONE, Ranks

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> float:
    """The bytes that this node, its container and its SLURM allocation leave to the job."""
    limits = [float(psutil.virtual_memory().available)]
    for name in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(float(Path(name).read_text()))
    with suppress(KeyError, ValueError):
        limits.append(float(os.environ["SLURM_MEM_PER_NODE"]) * 2**20 or limits[0])
    return min(limits)


def require_memory(work: str, shared: float, each: float = 0.0, ranks: Ranks = ALONE) -> None:
    """Refuse `work` unless `shared` bytes, split among the ranks, and `each` per rank are free."""
    host = socket.gethostname()
    free = available_memory() / ranks.share(host).count(host)
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    if cap != resource.RLIM_INFINITY:
        free = min(free, cap - psutil.Process().memory_info().vms)
    free = min(ranks.share(free))
    if shared / ranks.size + each <= free:
        return
    remedy = "use fewer voxels"
    if shared and free > each:
        needed = ceil(shared / (free - each))
        remedy = f"run it on {needed} ranks with that much memory each, or {remedy}"
    raise InputError(
        f"{work} needs about {(shared + each * ranks.size) / 1e9:.3g} GB of memory, and "
        f"{max(free, 0) / 1e9:.3g} GB are free for each rank; {remedy}"
    )
