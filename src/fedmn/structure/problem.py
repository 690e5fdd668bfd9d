"""A static analysis, as plain data. Degree of freedom 3·n + i is component i of node n."""

from dataclasses import dataclass, field

from fedmn.geometry.mesh import Block, Indices, Mesh
from fedmn.mechanics.laws import J2
from fedmn.mechanics.mandel import Floats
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


@dataclass(frozen=True)
class Tie:
    name: str
    nodes: Indices
    faces: Indices
    """Those that the nodes follow, as rows of element and face."""
    tolerance: float | None = None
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


@dataclass(frozen=True)
class Problem:
    mesh: Mesh
    sections: list[Section]
    steps: list[LoadStep]
    ties: list[Tie] = field(default_factory=list)
