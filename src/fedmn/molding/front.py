"""The moving front: each cell's share of melt, which rises by what flows into it."""

from dataclasses import dataclass

import numpy as np

from fedmn.mechanics.mandel import Floats
from fedmn.molding.cavity import Cavity

_CELLS_PER_STEP = 0.6
_MAX_STEPS = 5000


@dataclass(frozen=True)
class Advance:
    duration: float
    fill: Floats
    unbounded: Floats
    """The fill before any cell ran over."""
    spilled: Floats
    """The volume that ran over along each link."""
    turn: Floats
    """In which round of that each cell first had melt."""


def advance_front(cavity: Cavity, fill: Floats, outflow: Floats) -> Advance:
    """What runs over goes to the neighbors; or, where these are full, to the rest of the front."""
    volumes, inflow = cavity.volumes, -outflow.sum(axis=1) * (fill < 1)
    total = inflow.sum()
    duration = max(
        _CELLS_PER_STEP * total / (inflow**2 / volumes).sum(), volumes.sum() / total / _MAX_STEPS
    )
    duration = min(duration, (1 - fill) @ volumes / total)
    unbounded = fill + duration * inflow / volumes
    fill, spilled = unbounded.copy(), np.zeros(len(cavity.cells))
    turn, widths = np.where(fill == 0, np.inf, 0), cavity.lengths.ravel()[cavity.sides]
    for number in range(1, len(fill) + 1):
        excess, room = (fill - 1).clip(0) * volumes, fill < 1 - 1e-9
        if not room.any() or not excess.any():
            break
        fill = fill.clip(max=1)
        openings = widths * room[cavity.cells]
        ways = np.bincount(cavity.others, openings, len(fill))
        passed = openings * (excess / np.where(ways > 0, ways, np.inf))[cavity.others]
        spilled += passed
        fill += np.bincount(cavity.cells, passed, len(fill)) / volumes
        if trapped := excess[ways == 0].sum():
            front = room & (np.bincount(cavity.cells, ~room[cavity.others], len(fill)) > 0)
            fill += front * trapped / volumes[front].sum()
        turn[(fill != 0) & np.isinf(turn)] = number
    return Advance(duration, np.where(np.abs(fill - 1) <= 1e-9, 1, fill), unbounded, spilled, turn)
