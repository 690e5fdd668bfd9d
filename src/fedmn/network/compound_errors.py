"""The errors of a network over compounds on solved cells, and the scatter of the cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fedmn.mechanics.loadpath import LoadPath
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import stiffness_error
from fedmn.network.model import Network
from fedmn.network.path import follow_point
from fedmn.network.points import MaterialPoints
from fedmn.network.solved import SolvedCell, SolvedPath
from fedmn.network.validation import frame_change, largest_norm
from fedmn.orientation.triangle import into_triangle


@dataclass(frozen=True)
class CellErrors:
    """The largest of a cell's relative errors of each kind."""

    stiffness: float
    """The paper's e: in the entrywise 1-norm of the Voigt matrix."""
    stress: float
    """Of the whole tensor along a path under the cell's control, over the path's largest stress."""
    frame: float
    """The change of that tensor in another frame that has the same A2, on the same scale."""


def cell_errors(network: Network, cell: SolvedCell) -> CellErrors:
    """For the network of the cell's compound, such as `CompoundNetwork.at` gives."""
    orientation, stiffness, stress, frame = into_triangle(cell.orientation), [], [], []
    for one in cell.stiffnesses:
        phases = one.matrix.matrix()[None], one.fiber.matrix()[None]
        found = network.homogenize(orientation[None], *phases)[0]
        stiffness.append(stiffness_error(found, one.effective))
    for path in cell.paths:
        own = network.for_material(path.material)
        loads = LoadPath(np.where(path.free, 0.0, path.strain), path.free)
        steps = follow_point(MaterialPoints(own, orientation), loads)
        strains, stresses = np.stack([(step.strain, step.stress) for step in steps], axis=1)
        stress.append(_stress_error(stresses, path))
        change = frame_change(own, orientation[None], strains[None], stresses[None])
        frame.append(change[0] / largest_norm(path.stress[None])[0])
    return CellErrors(*(float(max(kind, default=np.nan)) for kind in (stiffness, stress, frame)))


def packing_scatter(cells: Sequence[SolvedCell]) -> dict[int, CellErrors]:
    """By number, how far a choosing cell lies from the mean of all packings, as its repeat tells.

    That is the difference of the two over √2. No network's error can be smaller in the mean.
    """
    chosen, scatter = {cell.number: cell for cell in cells if cell.role == "choose"}, {}
    for repeat in cells:
        if repeat.role == "repeat" and (cell := chosen.get(repeat.number)):
            stiffness = stiffness_error(
                repeat.stiffnesses[0].effective, cell.stiffnesses[0].effective
            )
            stress = _stress_error(repeat.paths[0].stress, cell.paths[0])
            scatter[cell.number] = CellErrors(stiffness / np.sqrt(2), stress / np.sqrt(2), np.nan)
    return scatter


def _stress_error(stress: Floats, path: SolvedPath) -> float:
    miss, level = largest_norm(np.stack([stress - path.stress, path.stress]))
    return float(miss / level)
