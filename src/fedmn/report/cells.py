"""Pictures of cells."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from fedmn.microstructure.cell import Cell
from fedmn.report.canvas import panels

_VIEW = Rotation.from_euler("zx", [-28, -68], degrees=True).as_matrix()
_PIECES = 40


def cell_figure(cells: Mapping[str, Cell]) -> Figure:
    """Each cell's fibers, above a slice through its voxels."""
    figure, axes = panels(2 * len(cells), len(cells))
    for (name, cell), above, below in zip(cells.items(), axes, axes[len(cells) :], strict=False):
        first, second = cell.orientation
        above.set_title(f"{name}: λ = ({first:.3f}, {second:.3f})")
        _draw_fibers(above, cell)
        labels, composite = cell.volume.labels, cell.volume.composite
        fraction = labels[0].astype(float)
        cut = composite.index < fraction.size
        fraction.ravel()[composite.index[cut]] = composite.fraction[cut]
        below.imshow(
            fraction.T, origin="lower", cmap="Greys", vmin=-0.08, vmax=1, interpolation="none"
        )
        below.set_axis_off()
    return figure


def _draw_fibers(axes: Any, cell: Cell) -> None:
    """Short pieces, wrapped into the box and drawn from back to front."""
    settings, directions = cell.settings, cell.fibers.directions
    lengths = cell.fibers.lengths[:, None]
    offsets = ((np.arange(_PIECES) + 0.5) / _PIECES - 0.5) * lengths
    middles = cell.fibers.centers[:, None] + offsets[..., None] * directions[:, None]
    middles %= settings.edge
    along = np.repeat(directions, _PIECES, axis=0)
    middles = (middles.reshape(-1, 3) / settings.edge - 0.5) @ _VIEW.T
    half = along @ _VIEW.T * np.repeat(lengths, _PIECES, axis=0) / settings.edge / _PIECES / 2
    order = np.argsort(middles[:, 2])
    light = np.interp(middles[:, 2], [-0.7, 0.7], [0.35, 1.0])[:, None]
    colors = (0.15 + 0.75 * np.abs(along)) * light
    lines = np.stack([middles - half, middles + half], axis=1)[order, :, :2]
    width = 95 * settings.fiber_diameter / settings.edge
    axes.add_collection(
        LineCollection(list(lines), colors=colors[order], lw=width, capstyle="round")
    )
    for corner, axis in product(product((-0.5, 0.5), repeat=3), range(3)):
        if corner[axis] < 0:
            ends = np.array([corner, corner + np.eye(3)[axis]]) @ _VIEW.T
            axes.plot(ends[:, 0], ends[:, 1], color="0.6", lw=0.6, zorder=0)
    axes.set(aspect="equal", xlim=(-0.8, 0.8), ylim=(-0.8, 0.8))
    axes.set_axis_off()
