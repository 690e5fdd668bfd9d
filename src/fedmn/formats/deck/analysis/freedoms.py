"""Where a deck's six degrees of freedom of a node are, among those of a problem.

A problem has three for each node. So the rotations of a reference node, and the components in the
axes of a `*TRANSFORM`, go to nodes that are added at the same place.
"""

import numpy as np

from fedmn.formats.deck.analysis.frames import transform_axes
from fedmn.formats.deck.deck import Deck
from fedmn.geometry.mesh import Indices, Mesh
from fedmn.structure.constraints.kinds import Constraint, Constraints


class Freedoms:
    """Readers add nodes while they read the model. Steps find their number final."""

    def __init__(self, deck: Deck) -> None:
        self._mesh, count = deck.mesh, len(deck.mesh.nodes)
        self._like: list[int] = []
        self._rotations: dict[int, int] = {}
        """Each node that holds angles, with its reference node or −1."""
        self._rotation_of = np.full(count, -1)
        self._homes = np.column_stack([np.arange(count), self._rotation_of])
        """The nodes that hold each node's translations and rotations, in its own axes."""
        self._local: list[tuple[int, int, int]] = []
        """An added node, the one whose components it holds, and the one whose axes they are in."""
        self._axes, self._is_transformed = np.empty((count, 3, 3)), np.zeros(count, bool)
        for card in deck.each("TRANSFORM"):
            nodes = deck.node_sets.named(card, "NSET")
            self._axes[nodes] = transform_axes(deck, card, deck.mesh.points[nodes])
            self._is_transformed[nodes] = True
        for node in np.flatnonzero(self._is_transformed).tolist():
            self._homes[node, 0] = self._in_own_axes(node, node)

    def __len__(self) -> int:
        return len(self._homes) + len(self._like)

    def new_node(self, like: int) -> int:
        self._like.append(like)
        return len(self) - 1

    def hidden_rotation(self, like: int) -> int:
        """A node for angles that the deck cannot name."""
        self._rotations[node := self.new_node(like)] = -1
        return node

    def rotation(self, node: int, given: int | None = None) -> int:
        """The node with the angles of this one, in global axes. CalculiX's decks may give it."""
        if self._rotation_of[node] < 0:
            own = self.new_node(node) if given is None else given
            self._rotations[own], self._rotation_of[node], self._homes[node, 1] = node, own, own
            if self._is_transformed[node]:
                self._homes[node, 1] = self._in_own_axes(own, node)
        return int(self._rotation_of[node])

    def take_as_rotation(self, node: int) -> int:
        self._rotations.setdefault(node, -1)
        return node

    def rotations_of(self, nodes: Indices) -> Indices:
        """In global axes, and −1 for a node that has none."""
        return self._rotation_of[nodes]

    def dofs(self, nodes: Indices, dof: int) -> Indices:
        """Of a deck's degree of freedom from 1 to 6. Negative for a node that lacks it."""
        return 3 * self._homes[nodes, (dof - 1) // 3] + (dof - 1) % 3

    def owners(self, nodes: Indices) -> Indices:
        """The deck's nodes that these are, or that they were added for."""
        return np.append(np.arange(len(self._homes)), self._like).astype(np.int64)[nodes]

    def mesh(self) -> Mesh:
        return self._mesh.with_nodes(np.array(self._like, np.int64))

    def constraints(self, equations: list[Constraint]) -> Constraints:
        rotations, rotating = np.array(list(self._rotations.items()), np.int64).reshape(-1, 2).T
        local, transformed, owners = np.array(self._local, np.int64).reshape(-1, 3).T
        axes = self._axes[owners]
        return Constraints(tuple(equations), rotations, rotating, local, transformed, axes)

    def _in_own_axes(self, node: int, owner: int) -> int:
        self._local.append((added := self.new_node(owner), node, owner))
        return added
