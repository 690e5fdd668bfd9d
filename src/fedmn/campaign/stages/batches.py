"""A batch of full-field solves on one cell, checkpointed solve by solve."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fedmn.api import cell_grids
from fedmn.campaign.job import Job, afresh_mark
from fedmn.errors import InputError
from fedmn.formats.cell import read_cell
from fedmn.formats.store.hdf5 import read_record, write_record
from fedmn.geometry.table import Rows
from fedmn.geometry.volume import Volume
from fedmn.homogenization.settings import FFTSettings
from fedmn.parallel.demand import on_demand
from fedmn.parallel.ranks import ALONE, Ranks

Solve = Callable[[list[Volume], int, Ranks], dict[str, Any]]
"""From the cell's voxels and a solve's number: the row's own columns, with `converged` and
`iterations`."""


@dataclass(frozen=True)
class Batch:
    """The solves with these `numbers` on one `cell`, whose file is `packed`."""

    packed: Path
    cell: int
    numbers: range
    solver: FFTSettings
    extrapolate: bool


def run_batch(job: Job, batch: Batch, kind: type[Rows], solve: Solve) -> None:
    """Compute those of the batch's rows that no file in the output's folder has."""
    ranks, known = job.ranks, _known(job, batch, kind) if job.ranks.is_root else []
    missing = sorted(set(batch.numbers).difference(*(part.number.tolist() for part in known)))
    missing = ranks.share(missing)[0]
    for row in _rows(job, batch, kind, solve, missing) if missing else []:
        if ranks.is_root:
            known = [kind.join([*known, row])]
            write_record(job.checkpoint, known[0], job.settings)
            job.meter.save()
            outcome = "converged" if row.converged[0] else "DID NOT CONVERGE"
            print(
                f"{row.number[0]}: {outcome} in {row.iterations[0]} iterations, "
                f"{row.seconds[0]:.2f} s",
                flush=True,
            )
    if ranks.is_root:
        write_record(job.output, kind.join(known), job.settings)


def _known(job: Job, batch: Batch, kind: type[Rows]) -> list[Rows]:
    """A solve that failed is tried again once it may take more iterations."""
    parts, others = [], sorted(job.output.parent.glob("[!.]*.h5"))
    for path in [job.checkpoint] if afresh_mark(job.output).exists() else others:
        with suppress(InputError):
            part = read_record(path, kind)
            final = part.converged | (part.iterations >= batch.solver.max_iterations)
            parts.append(part[np.isin(part.number, batch.numbers) & final])
    return parts


def _rows(
    job: Job, batch: Batch, kind: type[Rows], solve: Solve, numbers: list[int]
) -> Iterator[Rows]:
    cell, shared = read_cell(batch.packed), job.ranks if job.slabs else ALONE
    grids = cell_grids(cell, batch.extrapolate)

    def row(number: int) -> Rows:
        start = time.perf_counter()
        columns = solve(grids, number, shared)
        columns |= {"cell": batch.cell, "number": number, "orientation": cell.orientation}
        columns["seconds"] = (time.perf_counter() - start) * shared.size
        return kind(**{name: np.array([value]) for name, value in columns.items()})

    if job.slabs:
        return map(row, numbers)
    return (result for _, result in on_demand(job.ranks, numbers, row))
