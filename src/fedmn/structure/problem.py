"""An analysis, as plain data. Degree of freedom 3·n + i is component i of node n.

A rotation is a node of its own, whose displacement is the rotation vector and whose force is the
moment. `Constraints.rotations` lists these nodes.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fedmn.geometry.mesh import Block, Indices, Mesh
from fedmn.mechanics.laws import J2
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.units import UNITS, UnitSystem
from fedmn.network.model import Network
from fedmn.structure.constraints.kinds import Constraints, Tie
from fedmn.structure.materials import Expansion, PlainMaterial


def _no_rows() -> Indices:
    return np.empty(0, np.int64)


@dataclass(frozen=True)
class Section:
    """Solid elements of one type and material."""

    block: Block
    law: Floats | J2 | PlainMaterial | Network
    """An array is an elastic Mandel stiffness."""
    frames: Floats
    """The material's axes as columns, (elements, Gauss points or 1, 3, 3)."""
    eigenvalues: Floats | None = None
    """For a network, (elements, Gauss points, 2)."""
    material: str = ""
    """Its name. Stresses at the nodes are averaged over the sections that share it."""
    density: float | None = None
    """In the deck's units; a network's too."""
    expansion: Expansion | None = None
    """It adds to that of a network's phases, so give only one of them."""
    initial_stress: Floats | None = None
    """Mandel vectors in global axes, (elements, Gauss points or 1, 6)."""
    initial_strain: Floats | None = None
    """Likewise: a strain that causes no stress."""
    constant_volume: bool = False
    """Whether each point of a C3D8 takes the element's mean change of volume, as in Abaqus."""
    strain_measure: Literal["logarithmic", "green"] = "logarithmic"
    """What the law takes at large deflections. CalculiX has Green's for elastic materials."""


@dataclass(frozen=True)
class Springs:
    """Springs with one law. Their elongation is d₁·u₁ − d₂·u₂, or the change of their length."""

    nodes: Indices
    """Shape (springs, 2), or (springs, 1) for springs to the ground."""
    elongations: Floats
    forces: Floats
    """The law, piecewise linear through these points; a linear one has (0, 0) and (1, k)."""
    directions: Floats | None = None
    """Fixed, in global axes, (springs, 2 or 1, 3). Without them a spring acts along its line."""
    extrapolate: bool = True
    """Whether the law goes on straight past its ends, or with a constant force."""


@dataclass(frozen=True)
class PointMasses:
    rows: Indices
    """Their elements, by which body loads name them."""
    nodes: Indices
    inertia: Floats
    """Shape (masses, 3, 3): the mass times the identity; or, at a rotation, the inertia tensor."""


@dataclass(frozen=True)
class Amplitude:
    """A factor over the time of a step: piecewise linear, and constant past its ends."""

    times: Floats
    factors: Floats

    def at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.factors))


@dataclass(frozen=True)
class NodalLoad:
    """Forces and moments."""

    dofs: Indices
    forces: Floats
    amplitude: Amplitude | None = None


@dataclass(frozen=True)
class FaceLoad:
    """At large deflections, a pressure follows its face, and a traction stays as it is."""

    faces: Indices
    """Rows of element and face."""
    pressure: Floats
    """Shape (faces,)."""
    traction: Floats
    """Shape (faces, 3)."""
    amplitude: Amplitude | None = None


@dataclass(frozen=True)
class BodyLoad:
    """The force density · (acceleration + ω² r), with the distance r from an axis, and `force`."""

    elements: Indices
    """Solids and point masses."""
    acceleration: Floats = field(default_factory=lambda: np.zeros(3))
    spin: float = 0.0
    """ω²."""
    origin: Floats = field(default_factory=lambda: np.zeros(3))
    axis: Floats = field(default_factory=lambda: np.array([0.0, 0.0, 1.0]))
    """A unit vector."""
    force: Floats = field(default_factory=lambda: np.zeros(3))
    """For each volume, whatever the density."""
    amplitude: Amplitude | None = None


Load = NodalLoad | FaceLoad | BodyLoad


@dataclass(frozen=True)
class Frequency:
    """The lowest natural frequencies within a range, in cycles per unit of time."""

    count: int
    lowest: float = 0.0
    highest: float = np.inf


@dataclass(frozen=True)
class LoadStep:
    """All that holds at its end.

    Loads, displacements and temperatures get there linearly in time, from where the last general
    step left them. One with an amplitude is its value times that amplitude instead, and at once
    replaces what acted on its degrees of freedom, faces or elements.
    """

    prescribed: Indices
    displacements: Floats
    """NaN where a degree of freedom stays as the step finds it."""
    loaded: Indices
    forces: Floats
    """`loads` add to them."""
    period: float = 1.0
    first: float = 1.0
    """This and the next two are increments of time."""
    smallest: float = 1e-5
    largest: float = 1.0
    point_loads: Indices = field(default_factory=_no_rows)
    """The nodes whose forces were given as such, and not by a load on a face."""
    loads: tuple[Load, ...] = ()
    displacement_amplitudes: tuple[tuple[Indices, Amplitude], ...] = ()
    """Some of the `prescribed` degrees of freedom, with their amplitude."""
    temperatures: Floats | None = None
    """Of all nodes. Without them, they stay."""
    temperature_amplitudes: tuple[tuple[Indices, Amplitude], ...] = ()
    """Some nodes, with their amplitude."""
    ramp: bool = True
    """If not, loads and temperatures jump at the start. Displacements do not."""
    nlgeom: bool = False
    """Whether deflections are large. Of a perturbation, whether the preload's stiffness counts."""
    creep_tolerance: float | None = None
    """Makes it a creep step: the change of the creep rate, times an increment, that is allowed."""
    time_points: Floats = field(default_factory=lambda: np.empty(0))
    """Times of the step at which an increment must end."""
    frequency: Frequency | None = None
    """Makes it a perturbation that finds natural frequencies. Only its supports count."""
    perturbation: bool = False
    """Whether it is the linear response to its own loads alone, and leaves no trace."""
    direct: bool = False
    """Whether increments keep their size, unless they fail."""

    @property
    def is_general(self) -> bool:
        """Whether the next step goes on from its end."""
        return self.frequency is None and not self.perturbation

    def supports(self, nodes: int) -> tuple[NDArray[np.bool_], Floats]:
        """Which degrees of freedom are prescribed, and to what, as arrays (nodes, 3)."""
        prescribed, values = np.zeros((nodes, 3), bool), np.zeros((nodes, 3))
        prescribed.flat[self.prescribed], values.flat[self.prescribed] = True, self.displacements
        return prescribed, values


@dataclass(frozen=True)
class Problem:
    mesh: Mesh
    sections: list[Section]
    steps: list[LoadStep]
    ties: list[Tie] = field(default_factory=list)
    units: UnitSystem = UNITS["mm-MPa"]
    """Only to name them: the laws are in the units of the mesh and the loads."""
    constraints: Constraints = field(default_factory=Constraints)
    springs: list[Springs] = field(default_factory=list)
    masses: list[PointMasses] = field(default_factory=list)
    temperatures: Floats | None = None
    """The initial ones of all nodes. Without them they are 0, or the room's with a network."""
