"""The errors of a network over compounds on solved cells, and the scatter of the cells."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from fedmn.mechanics.loadpath import LoadPath
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import stiffness_error
from fedmn.network.model import Network
from fedmn.network.path import follow_point
from fedmn.network.points import MaterialPoints
from fedmn.network.solved import SolvedCell, SolvedPath
from fedmn.network.validation import largest_norm
from fedmn.orientation.symmetry import equivalent_frames
from fedmn.orientation.triangle import into_triangle


@dataclass(frozen=True)
class CellErrors:
    """The largest of a cell's relative errors of each kind."""

    stiffness: float
    """The paper's e: in the entrywise 1-norm of the Voigt matrix."""
    stress: float
    """Of the whole tensor along a path under the cell's control, over the path's largest stress."""
    frame: float
    """The change of that tensor if the network is put into another frame with the same A2."""


def cell_errors(network: Network, cell: SolvedCell) -> CellErrors:
    """For the network of the cell's compound, such as `CompoundNetwork.at` gives."""
    orientation, stiffness, stress, frame = into_triangle(cell.orientation), [], [], []
    for one in cell.stiffnesses:
        phases = one.matrix.matrix()[None], one.fiber.matrix()[None]
        found = network.homogenize(orientation[None], *phases)[0]
        stiffness.append(stiffness_error(found, one.effective))
    for path in cell.paths:
        point = MaterialPoints(network, orientation, path.material)
        found, *others = (_follow(point, path, turn) for turn in equivalent_frames(orientation))
        stress.append(_relative(found - path.stress, path))
        frame.append(max(_relative(other - found, path) for other in others))
    return CellErrors(*(float(max(kind, default=np.nan)) for kind in (stiffness, stress, frame)))


def packing_scatter(cells: Sequence[SolvedCell]) -> dict[int, CellErrors]:
    """By number, how far a choosing cell lies from the mean of all packings, as its repeat tells.

    That is the difference of the two over √2. No network's error can be smaller in the mean.
    """
    chosen, scatter = {cell.number: cell for cell in cells if cell.role == "choose"}, {}
    for repeat in cells:
        if repeat.role == "repeat" and (cell := chosen.get(repeat.number)):
            between = astuple(cell_difference(repeat, cell))
            scatter[cell.number] = CellErrors(*(error / 2**0.5 for error in between))
    return scatter


def cell_difference(cell: SolvedCell, reference: SolvedCell) -> CellErrors:
    """The errors of a cell's first stiffness and path against those of another solve of them."""
    stiffness = stiffness_error(cell.stiffnesses[0].effective, reference.stiffnesses[0].effective)
    path = reference.paths[0]
    return CellErrors(float(stiffness), _relative(cell.paths[0].stress - path.stress, path), np.nan)


def _follow(point: MaterialPoints, path: SolvedPath, turn: Floats) -> Floats:
    """The stresses (steps, 6) under the path's control, with the network in a turned frame."""
    loads = LoadPath(np.where(path.free, 0.0, path.strain), path.free)
    return np.array([step.stress for step in follow_point(point.turned(turn), loads)])


def _relative(miss: Floats, path: SolvedPath) -> float:
    return float(np.divide(*largest_norm(np.stack([miss, path.stress]))))
