"""What a user sees of an increment: fields on the mesh, and a point of the force's curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fedmn.mechanics.mandel import Floats, to_mandel
from fedmn.mechanics.small_strain import largest_strain
from fedmn.orientation.triangle import eigenvalues
from fedmn.structure.body import Body, Group
from fedmn.structure.elements.assembly import largest_rotation
from fedmn.structure.newton import Increment
from fedmn.structure.nodal_stress import nodal_stress, von_mises
from fedmn.structure.problem import LoadStep

CURVE = [
    *("increment", "step", "time", "fx", "fy", "fz", "ux", "uy", "uz", "rx", "ry", "rz"),
    *("u_max", "iterations", "von_mises_max"),
]


@dataclass(frozen=True)
class Frame:
    """Tensors are Mandel vectors. `stress` and the next two are means over each element."""

    KIND: ClassVar[str] = "increment"

    time: float
    displacement: Floats
    reaction: Floats
    stress: Floats
    von_mises: Floats
    plastic_strain: Floats
    curve: Floats
    """The values of `CURVE`."""
    nodal_stress: Floats
    largest_strain: float
    """The largest principal strain at a Gauss point, in magnitude."""
    largest_rotation: float
    """In radians."""

    @property
    def increment(self) -> int:
        return int(self.curve[0])

    @property
    def von_mises_max(self) -> float:
        return float(self.curve[CURVE.index("von_mises_max")])


def frame_of(body: Body, steps: Sequence[LoadStep], increment: Increment) -> Frame:
    """The force is that on the driven unknowns: those that any step loads or moves."""
    step, before = steps[increment.step], steps[max(increment.step - 1, 0)]
    start, is_unfinished = body.loads(before) * (increment.step > 0), increment.load_factor < 1
    loads = start + increment.load_factor * (body.loads(step) - start)
    # A support that a step removes lets go over the whole step.
    prescribed = body.prescribed(step)[0] | (body.prescribed(before)[0] & is_unfinished)
    reaction = (increment.forces - loads) * prescribed
    moved = np.any([np.nan_to_num(body.prescribed(each)[1]) != 0 for each in steps], axis=0)
    pushed = np.any([body.loads(each) != 0 for each in steps], axis=0) & ~prescribed
    u, reactions = body.unknowns.expand(increment.u), np.zeros(body.mesh.points.shape)
    driven = u[body.nodes[(moved | pushed).any(axis=1)]]
    reactions[body.nodes] = reaction
    curve = [
        *(increment.number, increment.step + 1, increment.time),
        *(loads + reaction * moved).sum(axis=0),
        *driven.sum(axis=0) / max(len(driven), 1),
        *(reaction * ~moved).sum(axis=0),
        *(np.linalg.norm(u, axis=1).max(), increment.iterations),
    ]
    return with_stresses(body, increment.time, u, reactions, np.array(curve))


def with_stresses(body: Body, time: float, u: Floats, reactions: Floats, curve: Floats) -> Frame:
    """The frame of the body's last evaluation, at `u`. `curve` lacks its last value."""
    means = body.element_means(
        lambda group: np.column_stack(
            [group.points.stress, von_mises(group.points.stress), group.points.plastic_strain]
        ),
        8,
    )
    nodal = nodal_stress(body)
    own = [
        (largest_strain(group.points.strain), largest_rotation(*group.geometry, u))
        for group in body.groups
    ]
    strain, rotation = np.max(body.ranks.share(np.max([(0, 0), *own], axis=0)), axis=0).tolist()
    curve = np.append(curve, von_mises(nodal).max())
    elements = means[:, :6], means[:, 6], means[:, 7]
    return Frame(time, u, reactions, *elements, curve, nodal, strain, rotation)


def orientations(body: Body) -> Floats:
    """Each element's mean orientation tensor, as a Mandel vector; NaN without a network."""

    def tensors(group: Group) -> Floats:
        frames, points = group.section.frames, group.section.eigenvalues
        if points is None:
            return np.full((group.volumes.size, 6), np.nan)
        return to_mandel(frames * eigenvalues(points)[..., None, :] @ frames.mT).reshape(-1, 6)

    return body.element_means(tensors, 6)
