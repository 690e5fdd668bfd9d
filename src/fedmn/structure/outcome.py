"""What a user sees of an increment: fields on the mesh, and a point of the force's curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fedmn.mechanics.mandel import Floats, to_mandel
from fedmn.orientation.triangle import eigenvalues
from fedmn.structure.body import Body, Group
from fedmn.structure.newton import Increment
from fedmn.structure.problem import LoadStep

CURVE = "increment step time fx fy fz ux uy uz rx ry rz u_max iterations".split()  # noqa: SIM905


@dataclass(frozen=True)
class Frame:
    """Elements have the means over their volume, and tensors are Mandel vectors."""

    KIND: ClassVar[str] = "increment"

    time: float
    displacement: Floats
    reaction: Floats
    stress: Floats
    von_mises: Floats
    plastic_strain: Floats
    curve: Floats
    """The values of `CURVE`."""


def frame_of(body: Body, steps: Sequence[LoadStep], increment: Increment) -> Frame:
    """The force is that on the driven unknowns: those that any step loads or moves."""
    step, before = steps[increment.step], steps[max(increment.step - 1, 0)]
    start = body.loads(before) * (increment.step > 0)
    loads = start + increment.load_factor * (body.loads(step) - start)
    # A support that a step removes lets go over the whole step.
    prescribed = body.prescribed(step)[0] | (
        body.prescribed(before)[0] & (increment.load_factor < 1)
    )
    reaction = (increment.forces - loads) * prescribed
    moved = np.any([np.nan_to_num(body.prescribed(each)[1]) != 0 for each in steps], axis=0)
    pushed = np.any([body.loads(each) != 0 for each in steps], axis=0) & ~prescribed
    driven = increment.u[(moved | pushed).any(axis=1)]
    u, reactions = body.constraint_matrix @ increment.u, np.zeros(body.mesh.points.shape)
    reactions[body.nodes] = reaction
    curve = [
        *(increment.number, increment.step + 1, increment.time),
        *(loads + reaction * moved).sum(axis=0),
        *driven.sum(axis=0) / max(len(driven), 1),
        *(reaction * ~moved).sum(axis=0),
        *(np.linalg.norm(u, axis=1).max(), increment.iterations),
    ]
    means = body.element_means(
        lambda group: np.column_stack(
            [group.points.stress, _von_mises(group.points.stress), group.points.plastic_strain]
        ),
        8,
    )
    return Frame(
        increment.time, u, reactions, means[:, :6], means[:, 6], means[:, 7], np.array(curve)
    )


def orientations(body: Body) -> Floats:
    """Each element's mean orientation tensor, as a Mandel vector; NaN without a network."""

    def tensors(group: Group) -> Floats:
        frames, points = group.section.frames, group.section.eigenvalues
        if points is None:
            return np.full((group.volumes.size, 6), np.nan)
        return to_mandel(frames * eigenvalues(points)[..., None, :] @ frames.mT).reshape(-1, 6)

    return body.element_means(tensors, 6)


def _von_mises(stress: Floats) -> Floats:
    squares = (stress**2).sum(axis=1) - stress[:, :3].sum(axis=1) ** 2 / 3
    return np.sqrt(1.5 * squares.clip(0))
