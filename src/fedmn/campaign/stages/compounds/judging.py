"""The errors of a network over compounds on the cells of one role, and their figures."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fedmn.campaign.job import Job
from fedmn.campaign.stages.results import read_solved
from fedmn.formats.network import read_network
from fedmn.formats.store.json_file import read_json, write_json
from fedmn.network.compound_errors import CellErrors, cell_errors

_KIND, _VERSION = "cell errors", 1


def judge(job: Job, network: Path, cells: list[Path]) -> None:
    trained, solved = read_network(network), read_solved(cells)
    errors = [cell_errors(trained.at(c.fiber_fraction, c.aspect_ratio), c) for c in solved]
    content = {
        "core_hours": sum(cell.seconds for cell in solved) / 3600,
        "numbers": [cell.number for cell in solved],
        "errors": [asdict(each) for each in errors],
    }
    write_json(job.output, _KIND, _VERSION, content, depth=2)


def read_judged(file: Path) -> tuple[list[CellErrors], dict[str, Any]]:
    """The errors of each cell, and the figures of all."""
    found = read_json(file, _KIND, _VERSION)
    errors = [CellErrors(**each) for each in found["errors"]]
    return errors, error_figures(errors) | {"core_hours": found["core_hours"]}


def error_figures(errors: Sequence[CellErrors]) -> dict[str, Any]:
    """The mean, the 95th percentile and the maximum of each kind of error that the cells have."""
    figures: dict[str, Any] = {"cells": len(errors)}
    for kind in ("stiffness", "stress", "frame"):
        if values := [value for each in errors if np.isfinite(value := getattr(each, kind))]:
            mean, most, largest = np.mean(values), np.percentile(values, 95), max(values)
            figures[kind] = {"mean": float(mean), "p95": float(most), "max": float(largest)}
    return figures
