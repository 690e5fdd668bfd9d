"""The convergence studies' figures and plots."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import VOIGT_WEIGHTS
from fedmn.microstructure.settings import CellSettings
from fedmn.orientation.triangle import CORNER_NAMES
from fedmn.report.canvas import BLUE, GREEN, ORANGE, panels

_AXES = {"size": "edge in fiber lengths", "seeds": "seed"}


def study_figures(study: str, results: list[dict[str, Any]]) -> dict[str, Any]:
    """For the stiffness, the stress or both: each corner's relative errors over the variable.

    `results` are the stored cases. The reference is the finest or largest cell, or the mean over
    the seeds.
    """
    groups: dict[tuple[str, int], list[dict[str, Any]]] = {}
    for result in results:
        quantity = "stress" if result["case"]["plastic"] else "stiffness"
        groups.setdefault((quantity, result["case"]["corner"]), []).append(result)
    errors: dict[str, dict[str, list[float]]] = {}
    shown = slice(None if study == "seeds" else -1)
    for (quantity, corner), own in groups.items():
        values = np.array([result[quantity] for result in own])
        reference = values.mean(axis=0) if study == "seeds" else values[-1]
        found = [_error(value, reference, quantity == "stress") for value in values]
        errors.setdefault(quantity, {})[CORNER_NAMES[corner]] = found[shown]
    cells = [CellSettings(**result["case"]["cell"]) for result in own]
    variables: Any = {
        "seeds": [result["case"]["seed"] for result in own],
        "size": [cell.edge / cell.fiber_length for cell in cells],
    }.get(study, [cell.voxels_per_diameter for cell in cells])
    return {
        "variable": _AXES.get(study, "voxels per fiber diameter"),
        "values": variables[shown],
        "reference": "mean" if study == "seeds" else variables[-1],
        "errors": errors,
    }


def _error(value: Floats, reference: Floats, plastic: bool) -> float:
    if plastic:
        norms = np.linalg.norm([value - reference, reference], axis=2).max(axis=1)
    else:
        norms = np.linalg.norm(
            np.array([value - reference, reference]) * VOIGT_WEIGHTS, axis=(1, 2)
        )
    return float(norms[0] / norms[1])


def study_figure(found: dict[str, Any]) -> Figure:
    figure, axes = panels(len(found["errors"]), 2, 3.0)
    scatter = found["reference"] == "mean"
    for (quantity, corners), ax in zip(found["errors"].items(), axes, strict=True):
        for (name, errors), color in zip(corners.items(), (BLUE, ORANGE, GREEN), strict=True):
            ax.plot(
                found["values"],
                100 * np.array(errors),
                "o" if scatter else "o-",
                color=color,
                label=name,
            )
        if not scatter:
            ax.set_xscale("log")
            ax.xaxis.set_minor_formatter(NullFormatter())
        ax.set_xticks(found["values"], [f"{value:.3g}" for value in found["values"]])
        ax.set(xlabel=found["variable"], ylabel=f"{quantity} error in %", ylim=(0, None))
        ax.grid(color="0.9")
    axes[0].legend(frameon=True)
    return figure
