"""What binds the motions of nodes together, as plain data."""

from dataclasses import dataclass

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats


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
class Equation:
    """Σ coefficient · u = 0, over degrees of freedom in their nodes' own axes."""

    name: str
    dofs: Indices
    coefficients: Floats


@dataclass(frozen=True)
class RigidBody:
    """Nodes that move as u = u(reference) + (R − 1)(X − X(reference)), with R of `rotation`."""

    name: str
    nodes: Indices
    reference: int
    rotation: int
    """The node whose three degrees of freedom are the rotation vector."""


Constraint = Equation | RigidBody
