"""What jobs have cost. Each attempt keeps a record of its own, so a killed one counts too."""

import resource
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

import psutil

from fedmn.errors import InputError
from fedmn.formats.store.json_file import read_json, write_json

_COSTS = Path("costs")
_PROCESSES = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN


def peak_memory() -> float:
    """Of this process or of a program that it has run, in bytes."""
    unit = 1.0 if sys.platform == "darwin" else 1024.0
    own, children = (resource.getrusage(who).ru_maxrss for who in _PROCESSES)
    with suppress(OSError):  # ru_maxrss would start from the parent's
        lines = Path("/proc/self/status").read_text().splitlines()
        own = int(next(line for line in lines if line.startswith("VmHWM")).split()[1])
    return unit * max(own, children)


class Meter:
    """Measures from the start of the process."""

    def __init__(self, output: Path, key: str, ranks: int, threads: int) -> None:
        """`key` is for an output whose path has none."""
        self._path = _COSTS / output.parent / key / f"{output.stem}.{uuid4().hex[:8]}.json"
        self._ranks, self._cores = ranks, ranks * threads
        self._start = time.time() - _age()

    def save(self, memory: float | None = None) -> None:
        """`memory` is that of all ranks; until they have told, each counts like this one."""
        memory = memory or peak_memory() * self._ranks
        record = {"start": self._start, "end": time.time(), "cores": self._cores, "memory": memory}
        write_json(self._path, "cost", 1, record)


def measured_cost(folders: Iterable[str | Path]) -> dict[str, Any]:
    """Of all attempts at the results in these folders. Wall time is that during which any ran."""
    records = _read(path for folder in folders for path in (_COSTS / folder).glob("[!.]*.json"))
    wall = reached = 0.0
    for start, end in sorted((record["start"], record["end"]) for record in records):
        wall, reached = wall + max(0, end - max(start, reached)), max(reached, end)
    return {
        "jobs": len(records),
        "wall_hours": wall / 3600,
        "core_hours": sum((r["end"] - r["start"]) * r["cores"] for r in records) / 3600,
        "peak_memory_gb": max((record["memory"] for record in records), default=0) / 1e9,
    }


def cost_records(directory: Path, output: Path) -> list[dict[str, float]]:
    """Those of one job's attempts."""
    return _read(sorted((directory / _COSTS / output.parent).glob(f"{output.stem}.*.json")))


def restore_costs(output: Path, records: list[dict[str, float]]) -> None:
    for number, record in enumerate(records):
        write_json(_COSTS / output.with_suffix(f".archived{number}.json"), "cost", 1, record)


def _read(paths: Iterable[Path]) -> list[dict[str, float]]:
    records = []
    for path in paths:
        with suppress(InputError):
            record = read_json(path, "cost", 1)
            records.append({key: record[key] for key in ("start", "end", "cores", "memory")})
    return records


def _age() -> float:
    """Seconds since the process started. The boot time that psutil adds is whole seconds only."""
    created = psutil.Process().create_time()
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME) - (created - psutil.boot_time())
    return time.time() - created
