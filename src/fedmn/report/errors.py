"""Figures of the networks' errors: in training, over the triangle, and along the paths."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fedmn.mechanics.mandel import COMPONENTS, SCALE, Floats
from fedmn.network.curves import Curves
from fedmn.network.model import Network
from fedmn.network.recipe import HISTORY_COLUMNS
from fedmn.network.validation import predict
from fedmn.orientation.grids import grid
from fedmn.orientation.triangle import CORNERS
from fedmn.report.canvas import BLUE, ORANGE, panels

Errors = Mapping[str, dict[str, Any]]

_ETA = {"eta_mean": "η mean", "eta_max": "η max"}


def _by_cell(found: dict[str, Any], measure: str) -> Floats:
    """In percent: the largest over each cell's six paths."""
    return 100 * np.max(found["paths"][measure], axis=1)


def training_figure(histories: Mapping[str, Floats], columns: int) -> Figure:
    figure, axes = panels(len(histories), columns, 2.3, sharey=True)
    for (name, history), ax in zip(histories.items(), axes, strict=True):
        series = dict(zip(HISTORY_COLUMNS, 100 * history.T, strict=True))
        epochs = np.arange(1, len(history) + 1)
        for part, label, color in (("train", "training", BLUE), ("val", "held out", ORANGE)):
            ax.semilogy(epochs, series[f"{part}_max"], color=color, lw=0.5, alpha=0.4)
            ax.semilogy(epochs, series[f"{part}_mean"], color=color, lw=1, label=label)
        ax.set(title=name, xlabel="iteration" if name.endswith("gauss-newton") else "epoch")
    for ax in axes[::columns]:
        ax.set_ylabel("stiffness error in %")
    axes[0].legend()
    return figure


def map_figure(errors: Errors, measure: str, columns: int) -> Figure:
    figure, axes = panels(len(errors), columns, 2.5)
    values = {name: _by_cell(found, measure) for name, found in errors.items()}
    scale = {"cmap": "YlOrRd", "norm": Normalize(0, float(np.max([*values.values()])))}
    for (name, found), ax in zip(errors.items(), axes, strict=True):
        points, trained = grid("D109")[found["cells"]], grid(name.partition("-")[0])
        with suppress(ValueError, RuntimeError):  # too few cells to span an area
            ax.tricontourf(*points.T, values[name], levels=12, **scale)
        ax.fill(*CORNERS.T, fill=False, color="0.3", lw=0.8)
        size = 36 if len(points) < 40 else 9
        dots = ax.scatter(*points.T, size, values[name], edgecolors="k", linewidths=0.6, **scale)
        ax.scatter(*trained.T, 2 * size, facecolors="none", edgecolors=BLUE, linewidths=0.9)
        ax.set(title=name, xlabel="λ₁", ylabel="λ₂", aspect="equal")
    figure.colorbar(dots, ax=axes, label=f"{_ETA[measure]} in %", shrink=0.8)
    return figure


def range_figure(errors: Errors) -> Figure:
    figure, axes = panels(2, 2, 1.1 + 0.3 * len(errors), sharey=True)
    for (measure, label), ax in zip(_ETA.items(), axes, strict=True):
        for row, found in enumerate(errors.values()):
            values = _by_cell(found, measure)
            ax.plot([values.min(), values.max()], [row, row], "|-", color=BLUE, ms=9)
            ax.plot(values.mean(), row, "o", color=ORANGE)
        ax.set_yticks(range(len(errors)), list(errors))
        ax.set(xlabel=f"{label} in %", xlim=(0, None), ylim=(len(errors) - 0.5, -0.5))
        ax.grid(axis="x", color="0.9")
    return figure


def stress_figure(network: Network, curves: Curves, found: dict[str, Any]) -> Figure:
    """The six paths of the worst, the median and the best cell; the worst path first."""
    eta = np.array(found["paths"]["eta_max"])
    ranking = np.argsort(-eta.max(axis=1), kind="stable")
    cells = dict.fromkeys(ranking[[0, len(ranking) // 2, -1]].tolist())
    rows = np.array(
        [6 * cell + path for cell in cells for path in np.argsort(-eta[cell], kind="stable")]
    )
    shown = curves[rows]
    predicted = predict(network, shown.orientation, shown.strain)
    figure, axes = panels(len(rows), 3, 2.3)
    for row, ax in enumerate(axes):
        k, (first, second) = shown.number[row], shown.orientation[row]
        strain, reference, stress = (
            np.append(0, values[row, :, k] / SCALE[k])
            for values in (shown.strain, shown.stress, predicted)
        )
        ax.plot(100 * strain, reference, "o-", color="0.25", ms=2.5, lw=0.6, label="FFT")
        ax.plot(100 * strain, stress, color=ORANGE, lw=1.3, label="network")
        title = f"λ = ({first:.2f}, {second:.2f}), η max {100 * eta.ravel()[rows[row]]:.1f} %"
        ax.set(title=title, xlabel=f"ε{COMPONENTS[k]} in %", ylabel=f"σ{COMPONENTS[k]} in MPa")
    axes[0].legend()
    return figure
