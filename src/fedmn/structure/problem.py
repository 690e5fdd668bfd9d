"""A static analysis, as plain data. Degree of freedom 3·n + i is component i of node n."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fedmn.geometry.mesh import Block, Indices, Mesh
from fedmn.mechanics.laws import J2
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.units import UNITS, UnitSystem
from fedmn.network.model import Network


@dataclass(frozen=True)
class Section:
    """Elements of one type and material."""

    block: Block
    law: Floats | J2 | Network
    """An array is an elastic Mandel stiffness."""
    frames: Floats
    """The material's axes as columns, (elements, Gauss points or 1, 3, 3)."""
    eigenvalues: Floats | None = None
    """For a network, (elements, Gauss points, 2)."""
    material: str = ""
    """Its name. Stresses at the nodes are averaged over the sections that share it."""


@dataclass(frozen=True)
class Tie:
    name: str
    nodes: Indices
    faces: Indices
    """Those that the nodes follow, as rows of element and face."""
    tolerance: float | None = None
    """The largest gap that is closed. By default, 5 % of a face's diagonal."""
    adjust: bool = True
    """Whether the nodes are first moved onto the faces."""


@dataclass(frozen=True)
class LoadStep:
    """What holds at its end. Loads and displacements get there linearly in time."""

    prescribed: Indices
    displacements: Floats
    """NaN where a degree of freedom stays as the step finds it."""
    loaded: Indices
    forces: Floats
    period: float = 1.0
    first: float = 1.0
    """This and the next two are increments of time."""
    smallest: float = 1e-5
    largest: float = 1.0
    point_loads: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    """The nodes whose forces were given as such, and not by a load on a face."""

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
