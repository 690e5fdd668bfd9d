"""The figures of a campaign's networks and costs, as plain data."""

from pathlib import Path
from typing import Any

import numpy as np

from fedmn.campaign.paths.folders import STAGES, stage_of
from fedmn.campaign.resources.costs import measured_cost
from fedmn.campaign.stages.results import Errors, best_network, largest_eta, of_grid
from fedmn.geometry.table import Table
from fedmn.network.curves import Curves
from fedmn.network.samples import Samples
from fedmn.network.validation import asymmetry
from fedmn.orientation.grids import grid

_OF_A_CHECK = "network", "figures", "orientations", "paths"


def network_figures(
    errors: Errors, check: dict[str, Any] | None, samples: Samples, curves: Curves
) -> dict[str, Any]:
    left = {"samples": _discretization(samples), "curves": _discretization(curves)}
    return {
        "best": best_network(errors),
        "networks": {name: _figures(found) for name, found in errors.items()},
        "asymmetry": float(asymmetry(curves).max()),
        "refinement": check and {key: check[key] for key in _OF_A_CHECK},
        "samples": {"count": len(samples), "dropped": int((~samples.converged).sum())},
        "cells_with_curves": grid("D109")[np.unique(curves.cell)].tolist(),
        "discretization_error": left if all(left.values()) else None,
    }


def stage_costs(folders: list[str]) -> dict[str, Any]:
    """Of the results in these folders."""
    grouped = {s.name: [f for f in folders if stage_of(f) == s.name] for s in STAGES.values()}
    stages = {stage: measured_cost(own) for stage, own in grouped.items() if own}
    return {"stages": stages, "total": measured_cost(folders)}


def network_costs(
    counts: dict[Any, int], samples: Samples, curves: Curves, trainings: list[Path]
) -> dict[str, Any]:
    """`counts` are the samples of each cell, for each grid."""
    sampling = {}
    for name in sorted(counts, key=lambda name: len(grid(name))):
        own = of_grid(samples, name, counts[name])
        sampling[name] = {
            "samples": len(own),
            "core_hours": float(own.seconds.sum()) / 3600,
            "iterations": float(own.iterations.mean()),
        }
    return {
        "sampling": sampling,
        "training": {file.stem: measured_cost([file.parent]) for file in trainings},
        "step_core_seconds": float(curves.seconds.mean()) / curves.stress.shape[1],
    }


def _figures(found: dict[str, Any]) -> dict[str, Any]:
    return found["figures"] | {
        "eta_max_grid": largest_eta(found, held_out=False),
        "eta_max_held_out": largest_eta(found, held_out=True),
    }


def _discretization(table: Table) -> dict[str, float] | None:
    known = table.discretization_error[np.isfinite(table.discretization_error)]
    return {"median": float(np.median(known)), "max": float(known.max())} if len(known) else None
