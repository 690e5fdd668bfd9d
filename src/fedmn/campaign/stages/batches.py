"""A batch of full-field solves on one cell, checkpointed solve by solve."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from fedmn.campaign.job import Running
from fedmn.errors import InputError
from fedmn.formats.cell import read_cell
from fedmn.formats.store.hdf5 import read_record, write_record
from fedmn.geometry.table import Rows
from fedmn.geometry.volume import Volume
from fedmn.parallel.demand import on_demand
from fedmn.parallel.ranks import ALONE, Ranks

Solve = Callable[[Volume, int, Ranks], dict[str, Any]]
"""Gives a row's own columns, with `converged` and `iterations`."""


def run_batch(running: Running, kind: type[Rows], solve: Solve, max_iterations: int) -> None:
    """Compute those of the job's rows that no file in its folder has."""
    ranks, numbers = running.ranks, running.job.task["numbers"]
    settings = running.config.data()
    known = _known(running, kind, numbers, max_iterations) if ranks.is_root else []
    missing = ranks.share(
        sorted(set(numbers).difference(*(part.number.tolist() for part in known)))
    )[0]
    for row in _rows(running, kind, solve, missing) if missing else []:
        if ranks.is_root:
            known = [kind.join([*known, row])]
            write_record(running.checkpoint, known[0], settings)
            running.meter.save()
            outcome = "converged" if row.converged[0] else "DID NOT CONVERGE"
            print(
                f"{row.number[0]}: {outcome} in {row.iterations[0]} iterations, "
                f"{row.seconds[0]:.2f} s",
                flush=True,
            )
    if ranks.is_root:
        for path in (running.checkpoint, running.output):
            write_record(path, kind.join(known), settings)


def _known(running: Running, kind: type[Rows], numbers: range, max_iterations: int) -> list[Rows]:
    """A solve that failed is tried again once it may take more iterations."""
    parts = []
    for path in sorted(running.output.parent.glob("[!.]*.h5")):
        with suppress(InputError):
            part = read_record(path, kind)
            final = part.converged | (part.iterations >= max_iterations)
            parts.append(part[np.isin(part.number, numbers) & final])
    return parts


def _rows(running: Running, kind: type[Rows], solve: Solve, numbers: list[int]) -> Iterator[Rows]:
    cell = read_cell(running.inputs[0])
    shared = running.ranks if running.config.parallel.slabs else ALONE

    def row(number: int) -> Rows:
        start = time.perf_counter()
        columns = solve(cell.volume, number, shared)
        columns |= {
            "cell": running.job.task["cell"],
            "number": number,
            "orientation": cell.orientation,
        }
        columns["seconds"] = (time.perf_counter() - start) * shared.size
        return kind(**{name: np.array([value]) for name, value in columns.items()})

    if running.config.parallel.slabs:
        return map(row, numbers)
    return (result for _, result in on_demand(running.ranks, numbers, row))
