"""What happens between Snakemake's taking its lock and its first job.

Nothing here decides what is out of date. It brings results to Snakemake's notice that were made
without it, and sees to it that a job which runs again loses no solve unless it is forced.
"""

import shutil
import socket
import sys
from collections.abc import Iterator
from contextlib import suppress
from hashlib import file_digest
from itertools import chain
from pathlib import Path
from typing import Any

from fedmn.campaign.archive import Archive
from fedmn.campaign.directory import (
    CONFIG_FILE,
    HOST_FILE,
    outdated,
    snakemakes_locks,
    write_config,
)
from fedmn.campaign.job import FAILURES, afresh_mark
from fedmn.campaign.paths.campaign import Paths
from fedmn.campaign.paths.folders import BATCHED, COSTLY, checkpoint_of, stage_of
from fedmn.campaign.provenance import record_start
from fedmn.errors import InputError
from fedmn.formats.store.files import copy_file, write_text
from fedmn.formats.store.hdf5 import opening
from fedmn.formats.store.intact import is_intact
from fedmn.formats.store.json_file import read_json

RECEIPTS = Path(".fedmn/receipts")


def start(paths: Paths, workflow: Any) -> None:
    """In the campaign's directory. `workflow` is Snakemake's, with its graph of jobs."""
    dag, stale = workflow.dag, outdated(paths, Path())
    if stale and sum("output" in lock.name for lock in snakemakes_locks(Path())) > 1:
        raise InputError(f"{Path.cwd()}: is locked by a running campaign with other settings")
    jobs = {job: Path(job.output[0]) for job in chain(*dag.toposorted()) if not job.is_norun}
    killed = set(workflow.async_run(dag.incomplete_files()))
    forced = [j for j in jobs if j.rule in dag.forcerules or {*j.output} & dag.forcefiles - killed]
    found = [file for file in jobs.values() if file.exists()]

    write_text(Path(HOST_FILE), socket.gethostname())
    shutil.rmtree(FAILURES, ignore_errors=True)
    if RECEIPTS.is_dir():
        _migrate()
        workflow.persistence.deactivate_cache()
    for file in filter(Path.exists, map(Path, stale)):
        file.unlink() if CONFIG_FILE.exists() else _set_aside(file)  # perhaps the user's own
    write_config(CONFIG_FILE, paths.config)
    if paths.config.archive:
        Archive(Path(paths.config.archive)).restore(paths, [str(file) for file in jobs.values()])
    record_start(paths.config)

    unknown = [j for j in jobs if jobs[j].exists() and not workflow.persistence.has_metadata(j)]
    touched = {Path(name) for job in jobs for name in dag.reason(job).updated_input}
    for file in touched | {jobs[job] for job in unknown}:
        if file.exists() and not is_intact(file):
            _set_aside(file)
    for job in unknown:
        _adopt(job, jobs[job], workflow)
    if unknown or not all(map(Path.exists, found)):
        _decide_again(workflow)
    _keep_solves(jobs, forced, workflow)


def _decide_again(workflow: Any) -> None:
    """Snakemake does the same after a checkpoint rule. A target that is missing stays wanted."""
    dag = workflow.dag
    for job in dag.jobs:
        if job not in dag.targetjobs or all(Path(name).exists() for name in job.output):
            dag.reason(job).clear()
    workflow.async_run(dag.postprocess())


def _keep_solves(jobs: dict[Any, Path], forced: list[Any], workflow: Any) -> None:
    """Snakemake removes the output of a job that it runs again, say for a cell that was deleted.

    That output becomes the job's checkpoint, unless the job or one before it is forced or has an
    input with another content.
    """
    dag, recorded = workflow.dag, workflow.persistence.input_checksums
    changed = [j for j in jobs if any(any(recorded(j, f)) for f in dag.reason(j).updated_input)]
    after_forced, after_changed = (set(dag.bfs(dag.depending, *some)) for some in (forced, changed))
    for job, file in jobs.items():
        if not dag.needrun(job) or stage_of(file) not in COSTLY:
            continue
        if job in after_forced:
            checkpoint_of(file).unlink(missing_ok=True)
        if job not in after_forced and job not in after_changed:
            if file.exists():
                copy_file(file, checkpoint_of(file))
        elif stage_of(file) in BATCHED:
            write_text(afresh_mark(file), "")


def _adopt(job: Any, file: Path, workflow: Any) -> None:
    """As `--touch` would: Snakemake gets its record of a result, in the order of the graph."""
    if not file.exists() or stage_of(file) in ("export", "report"):
        file.unlink(missing_ok=True)
    elif stage_of(file) in BATCHED and not _has_converged(file):
        file.replace(checkpoint_of(file))  # its job knows whether to try these again
    else:
        inputs = filter(Path.exists, map(Path, job.input))
        if any(path.stat().st_mtime > file.stat().st_mtime for path in inputs):
            file.touch()
        workflow.async_run(workflow.persistence.finished(job))


def _has_converged(batch: Path) -> bool:
    with opening(batch) as file:
        return bool(file["converged"][()].all())


def _migrate() -> None:
    """The first release kept a digest of each result, and a checkpoint beside a finished one."""
    for output, digests in _receipts():
        for file in filter(Path.is_file, map(Path, digests)):
            with file.open("rb") as content:
                if file_digest(content, "sha256").hexdigest() != digests[str(file)]:
                    _set_aside(file)
        if all(Path(name).is_file() for name in digests):
            checkpoint_of(output).unlink(missing_ok=True)
        else:
            output.unlink(missing_ok=True)
    for folder in (".snakemake/metadata", RECEIPTS):  # those records are of other rules
        shutil.rmtree(folder, ignore_errors=True)
    Path(".snakemake/metadata").mkdir(exist_ok=True)


def _receipts() -> Iterator[tuple[Path, dict[str, str]]]:
    for receipt in RECEIPTS.rglob("[!.]*.json"):
        with suppress(InputError):
            files = read_json(receipt, "receipt", 1)["files"]
            if files and not any(name[0] == "/" or ".." in name for name in files):
                yield Path(next(iter(files))), files


def _set_aside(file: Path) -> None:
    file.replace(f"{file}.bak")
    print(f"warning: {file} is not as it was written; kept as .bak and made again", file=sys.stderr)
