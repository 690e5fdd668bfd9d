"""What starting its jobs costs the demo, in CPU time; and a dry run of the preset `paper`.

The start is measured by a campaign with the demo's very jobs, and next to no work in them. That
is an upper bound: it includes Snakemake, the tiny solves and the epochs that are left.
"""

import json
import resource
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import FEDMN

NO_WORK = {
    "cell": {"edge": 48, "voxels": 4, "fiber_length": 30},
    "sampling": {"samples": {"D4": 10, "D10": 10}, "focused": 2, "plastic": 2, "tol": 0.1},
    "training": {"depth": 1, "epochs": 1},
    "tuning": {"epochs": 1},
    "validation": {"steps": 4, "tol": 0.1},
}


def campaign(settings: dict[str, object], *arguments: str) -> tuple[float, float]:
    """Its CPU time with that of all of its jobs, and its wall time."""

    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    with TemporaryDirectory() as folder:
        (file := Path(folder, "own.yaml")).write_text(json.dumps(settings))
        cpu, wall = spent(), time.perf_counter()
        command = [*FEDMN, "run", "--config", str(file), "--out", f"{folder}/out", *arguments]
        subprocess.run(command, check=True, capture_output=True)
        return spent() - cpu, time.perf_counter() - wall


def run() -> float:
    cpu, wall = campaign({"preset": "paper"}, "--profile", "slurm", "--", "--dry-run")
    print(f"dry run of paper: {wall:.1f} s, {cpu:.1f} core-seconds")
    # Drawing the report is work, whatever it shows.
    empty, _ = campaign(NO_WORK, "--", "--omit-from", "render")
    demo, _ = campaign({})
    print(f"the demo: {demo:.0f} core-seconds; its jobs without their work: {empty:.0f}")
    return empty / demo
