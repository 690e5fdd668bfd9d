"""The pictures of a campaign's cells and networks."""

from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from fedmn.mechanics.mandel import Floats
from fedmn.microstructure.cell import Cell
from fedmn.network.curves import Curves
from fedmn.network.model import Network
from fedmn.orientation.triangle import CORNER_NAMES
from fedmn.report import errors
from fedmn.report.cells import cell_figure
from fedmn.report.refinement import check_figure


@dataclass(frozen=True)
class Findings:
    corners: list[Cell]
    histories: dict[str, Floats]
    """Of each network's training."""
    errors: dict[str, dict[str, Any]]
    """What its validation found."""
    best: tuple[Network, Curves]
    refined: tuple[Network, Curves] | None
    """Like the best, with the full-field curves that it is held against."""


def campaign_pictures(found: Findings, best: str) -> dict[str, Figure]:
    columns = len({name.split("-")[1] for name in found.errors})  # one for each interpolation
    columns = columns if columns > 1 else 3
    return ({"refinement": check_figure(*found.refined)} if found.refined else {}) | {
        "cells": cell_figure(dict(zip(CORNER_NAMES, found.corners, strict=True))),
        "training": errors.training_figure(found.histories, columns),
        "ranges": errors.range_figure(found.errors),
        "map_mean": errors.map_figure(found.errors, "eta_mean", columns),
        "map_max": errors.map_figure(found.errors, "eta_max", columns),
        "stress": errors.stress_figure(*found.best, found.errors[best]),
    }
