"""A campaign's costly results in a compact folder, from which other campaigns take them.

Results keep their keys, so a campaign finds exactly those that its own settings would make.
"""

import json
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fedmn.campaign.directory import ARCHIVE_FILE, CONFIG_FILE, write_config
from fedmn.campaign.paths.campaign import Paths
from fedmn.campaign.paths.folders import key_in, numbers_in, stage_of
from fedmn.campaign.provenance import read_starts, restore_starts
from fedmn.campaign.resources.costs import cost_records, restore_costs
from fedmn.campaign.stages.results import read_rows
from fedmn.errors import InputError
from fedmn.formats.store.files import copy_file
from fedmn.formats.store.hdf5 import read_record, write_record
from fedmn.formats.store.intact import is_intact
from fedmn.formats.store.json_file import read_json, write_json
from fedmn.geometry.table import Table
from fedmn.network.curves import Curves
from fedmn.network.samples import Samples

FORMAT_VERSION = 1

_TABLES: dict[str, type[Table]] = {"sample": Samples, "stresses": Curves, "curves": Curves}
_WHOLE = ("pack", "train", "case")


def write_archive(paths: Paths, directory: Path, target: Path) -> list[Path]:
    """Keep what is finished of the campaign in `directory`. Replaces an archive in `target`."""
    earlier = Archive(target).files if (target / ARCHIVE_FILE).exists() else []
    if not earlier and target.exists() and (target.is_file() or any(target.iterdir())):
        raise InputError(f"{target}: is neither empty nor an archive; choose another place")
    finished = [file for file in paths.files() if (directory / file).exists()]
    costly = [file for file in finished if stage_of(file) in (*_TABLES, *_WHOLE)]
    places: dict[str, list[str]] = defaultdict(list)
    for file in costly:
        if stage_of(file) in _TABLES:
            places[_place(file)].append(file)
    if not places:
        raise InputError(f"{directory}: has no finished samples or curves yet; run it first")
    whole = [file for file in finished if stage_of(file) in ("train", "publish", "case")]
    copies = {file: file for file in whole + paths.material.corners if file in finished}
    for file in copies:
        if not is_intact(directory / file):
            raise InputError(
                f"{directory / file}: is damaged; delete it, and run the campaign again"
            )
    if (directory / "report/summary.json").exists():
        copies["summary.json"] = "report/summary.json"
    tables = {
        name: read_rows([directory / file for file in files], _TABLES[stage_of(name)])
        for name, files in places.items()
    }
    files = sorted([*tables, *copies, str(CONFIG_FILE)])
    costs = {file.rpartition(".")[0]: cost_records(directory, Path(file)) for file in costly}
    content = {"files": files, "costs": costs, "starts": read_starts(directory)}
    write_json(target / ARCHIVE_FILE, "archive", FORMAT_VERSION, content)
    for name, table in tables.items():
        write_record(target / name, table, paths.config.data())
    for name, source in copies.items():
        copy_file(directory / source, target / name)
    write_config(target / CONFIG_FILE, paths.config, archive=".")
    for name in set(earlier) - set(files):
        (target / name).unlink(missing_ok=True)
        with suppress(OSError):
            (target / name).parent.rmdir()
    return [target / name for name in files]


class Archive:
    def __init__(self, folder: Path) -> None:
        if not (folder / ARCHIVE_FILE).is_file():
            raise InputError(f"{folder}: is not an archive; `fedmn archive` makes one")
        self._folder, self._tables = folder, dict[str, Table]()
        self._index: dict[str, Any] = read_json(folder / ARCHIVE_FILE, "archive", FORMAT_VERSION)
        self.files = [name for name in self._index["files"] if name[0] != "/" and ".." not in name]

    def holds(self, file: str) -> bool:
        """Whether it has a campaign's result, or for a batch any with the same key."""
        return stage_of(file) in (*_TABLES, *_WHOLE) and _place(file) in self.files

    def share(self, file: str) -> float:
        """How much of a result it holds."""
        if not self.holds(file):
            return 0.0
        return 1.0 if stage_of(file) in _WHOLE else len(self._rows(file)) / len(numbers_in(file))

    def restore(self, paths: Paths, files: list[str]) -> None:
        """Give the campaign in the current directory those of its `files` that it lacks."""
        for file in files:
            if (output := Path(file)).exists():
                continue
            restore_costs(output, self._index["costs"].get(file.rpartition(".")[0], []))
            if not (share := self.share(file)):
                continue
            if stage_of(file) in _WHOLE:
                copy_file(self._folder / file, output)
            else:  # a batch takes what it can from the other files in its folder
                path = output if share == 1 else output.with_suffix(".archived.h5")
                settings = json.loads(json.dumps(paths.settings[key_in(file)], default=asdict))
                write_record(path, self._rows(file), settings)
            restore_starts(self._index["starts"])

    def _rows(self, file: str) -> Table:
        if (name := _place(file)) not in self._tables:
            self._tables[name] = read_record(self._folder / name, _TABLES[stage_of(file)])
        table, cell = self._tables[name], int(Path(file).parent.name)
        return table[
            (table.cell == cell) & np.isin(table.number, numbers_in(file)) & table.converged
        ]


def _place(file: str) -> str:
    """All batches of one key share a file."""
    return f"{Path(file).parents[1]}.h5" if stage_of(file) in _TABLES else file
