"""A campaign's costly results in a compact folder, from which other campaigns take them.

Results keep their keys, so a campaign finds exactly those that its own settings would make.
"""

import shutil
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from fedmn.campaign.job import CONFIG_FILE, checkpoint_of, write_config
from fedmn.campaign.jobs import Job
from fedmn.campaign.plan import Plan
from fedmn.campaign.provenance import read_starts, restore_starts
from fedmn.campaign.receipts import is_finished, write_receipt
from fedmn.campaign.resources.costs import cost_records, restore_costs
from fedmn.campaign.stages.results import read_rows
from fedmn.errors import InputError
from fedmn.formats.store.files import atomic
from fedmn.formats.store.hdf5 import read_record, write_record
from fedmn.formats.store.json_file import read_json, write_json
from fedmn.geometry.table import Table
from fedmn.network.curves import Curves
from fedmn.network.samples import Samples

FORMAT_VERSION = 1
INDEX_FILE = Path("archive.json")

_TABLES: dict[str, type[Table]] = {"sample": Samples, "stresses": Curves, "curves": Curves}
_WHOLE = ("pack", "train", "case")


def write_archive(plan: Plan, directory: Path, target: Path) -> list[Path]:
    """Keep what is finished of the campaign in `directory`. Replaces an archive in `target`."""
    earlier = Archive(target).files if (target / INDEX_FILE).exists() else []
    if not earlier and target.exists() and (target.is_file() or any(target.iterdir())):
        raise InputError(f"{target}: is neither empty nor an archive; choose another place")
    finished = [job for job in plan.main_jobs if is_finished(directory, job)]
    costly = [job for job in finished if job.stage in (*_TABLES, *_WHOLE)]
    kept = [job for job in costly if job.stage != "pack" or job.output in plan.shown_cells]
    if not any(job.stage in _TABLES for job in kept):
        raise InputError(f"{directory}: has no finished samples or curves yet; run it first")
    places: dict[str, list[Job]] = defaultdict(list)
    for job in kept:
        places[_place(job)].append(job)
    copies = {job.output: job.output for job in kept if job.stage in _WHOLE}
    copies |= {job.output: job.output for job in finished if job.stage == "publish"}
    if plan.job(plan.report) in finished:
        copies["summary.json"] = "report/summary.json"
    tables = {
        name: read_rows([directory / job.output for job in jobs], kind)
        for name, jobs in places.items()
        if (kind := _TABLES.get(jobs[0].stage))
    }
    files = sorted([*tables, *copies, str(CONFIG_FILE)])
    costs = {job.name: cost_records(directory, job) for job in costly}
    content = {"files": files, "costs": costs, "starts": read_starts(directory)}
    write_json(target / INDEX_FILE, "archive", FORMAT_VERSION, content)
    for name, table in tables.items():
        write_record(target / name, table, plan.config.data())
    for name, source in copies.items():
        _copy(directory / source, target / name)
    write_config(target / CONFIG_FILE, plan.config, archive=".")
    for name in set(earlier) - set(files):
        (target / name).unlink(missing_ok=True)
        with suppress(OSError):
            (target / name).parent.rmdir()
    return [target / name for name in files]


class Archive:
    def __init__(self, folder: Path) -> None:
        if not (folder / INDEX_FILE).is_file():
            raise InputError(f"{folder}: is not an archive; `fedmn archive` makes one")
        self._folder, self._tables = folder, dict[str, Table]()
        self._index: dict[str, Any] = read_json(folder / INDEX_FILE, "archive", FORMAT_VERSION)
        self.files = [name for name in self._index["files"] if name[0] != "/" and ".." not in name]

    def share(self, job: Job) -> float:
        """How much of a job's work it holds."""
        if _place(job) not in self.files or job.stage not in (*_TABLES, *_WHOLE):
            return 0.0
        return 1.0 if job.stage in _WHOLE else len(self._rows(job)) / len(job.task["numbers"])

    def restore(self, plan: Plan) -> None:
        """Give the campaign in the current directory what it lacks."""
        for job in plan.main_jobs:
            if is_finished(Path(), job):
                continue
            if costs := self._index["costs"].get(job.name):
                restore_costs(job, costs)
            if not (share := self.share(job)):
                continue
            output = Path(job.output)
            # Snakemake may run the job for a new input, and then removes its output first.
            paths = [checkpoint_of(output), output] if job.inputs else [output]
            for path in paths if share == 1 else [output.with_suffix(".archived.h5")]:
                if job.stage in _WHOLE:
                    _copy(self._folder / job.output, path)
                else:
                    write_record(path, self._rows(job), plan.config.at(job.fine).data())
            restore_starts(self._index["starts"])
            if share == 1:
                write_receipt(job, [output])

    def _rows(self, job: Job) -> Table:
        if (name := _place(job)) not in self._tables:
            self._tables[name] = read_record(self._folder / name, _TABLES[job.stage])
        table = self._tables[name]
        wanted = (table.cell == job.task["cell"]) & np.isin(table.number, job.task["numbers"])
        return table[wanted & table.converged]


def _place(job: Job) -> str:
    """All batches of one key share a file."""
    return f"{Path(job.output).parents[1]}.h5" if job.stage in _TABLES else job.output


def _copy(source: Path, target: Path) -> None:
    with atomic(target) as temporary:
        shutil.copyfile(source, temporary)
