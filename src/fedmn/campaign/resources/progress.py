"""How far a campaign is, read from its directory by any process."""

from contextlib import suppress
from pathlib import Path

from fedmn.campaign.job import checkpoint_of
from fedmn.campaign.jobs import STAGES, Job
from fedmn.campaign.plan import Plan
from fedmn.campaign.receipts import is_finished
from fedmn.errors import InputError
from fedmn.formats.store.hdf5 import opening

UNITS = {
    "pack": "cells",
    "sample": "samples",
    "stresses": "steps",
    "train": "epochs",
    "curves": "paths",
    "case": "solves",
    "mesh": "meshes",
    "fill": "fillings",
    "map": "mappings",
    "solve": "analyses",
}


def size(plan: Plan, job: Job) -> int:
    """In its stage's unit."""
    if job.stage == "train":
        return job.task["variant"].settings(plan.config).epochs
    return len(job.task.get("numbers", [job]))


def stage_progress(plan: Plan, directory: Path) -> dict[str, tuple[int, int]]:
    """The units done and their total, for each stage."""
    done = {job.name: units_done(plan, directory, job) for job in plan.main_jobs}
    wanted = {job.name for job in plan.wanted_jobs(lambda job: done[job.name] == size(plan, job))}
    counts = {}
    for stage in STAGES:
        if jobs := [job for job in plan.main_jobs if job.stage == stage]:
            finished = sum(done[job.name] if job.name in wanted else 1 for job in jobs)
            counts[stage] = finished, sum(size(plan, job) for job in jobs)
    return counts


def units_done(plan: Plan, directory: Path, job: Job) -> int:
    if is_finished(directory, job):
        return size(plan, job)
    with suppress(InputError), opening(checkpoint_of(directory / job.output)) as file:
        return len(file["history" if job.stage == "train" else "number"])
    return 0
