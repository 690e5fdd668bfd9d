"""The figure of the errors of a network over compounds."""

from collections.abc import Callable, Sequence

from matplotlib.figure import Figure

from fedmn.network.compound_errors import CellErrors
from fedmn.network.solved import SolvedCell
from fedmn.report.canvas import BLUE, ORANGE, panels

Judged = Sequence[tuple[SolvedCell, CellErrors]]


def _contrast(cell: SolvedCell) -> float:
    return cell.stiffnesses[0].fiber.shear / cell.stiffnesses[0].matrix.shear


_PARAMETERS: dict[str, Callable[[SolvedCell], float]] = {
    "fibers, % by volume": lambda cell: 100 * cell.fiber_fraction,
    "aspect ratio": lambda cell: cell.aspect_ratio,
    "λ₁": lambda cell: cell.orientation[0],
    "λ₃": lambda cell: 1 - sum(cell.orientation),
    "fiber's G over the matrix's": _contrast,
}
_KINDS = "stress", "stiffness", "frame"


def errors_figure(errors: Judged, scatter: Judged) -> Figure:
    """Each kind of error over each parameter, beside the `scatter` between packings."""
    columns = len(_PARAMETERS)
    figure, axes = panels(len(_KINDS) * columns, columns, 1.9, sharex="col", sharey="row")
    series = (errors, "network", "o", BLUE), (scatter, "scatter of packings", "x", ORANGE)
    for row, kind in enumerate(_KINDS):
        for ax, (name, parameter) in zip(axes[row * columns :], _PARAMETERS.items(), strict=False):
            for judged, label, marker, color in series:
                x = [parameter(cell) for cell, _ in judged]
                y = [100 * getattr(found, kind) for _, found in judged]
                ax.plot(x, y, marker, color=color, ms=4, label=label, clip_on=False)
            ax.set_xlabel(name if row == len(_KINDS) - 1 else "")
            ax.grid(axis="y", color="0.9")
        axes[row * columns].set(ylabel=f"{kind} error in %", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
