"""A deck's rigid bodies, and its kinematic and distributing couplings."""

from collections.abc import Iterator

import numpy as np

from fedmn.formats.deck.analysis.elements import discrete_blocks
from fedmn.formats.deck.analysis.frames import axes_at
from fedmn.formats.deck.analysis.freedoms import Freedoms
from fedmn.formats.deck.analysis.surfaces import read_moments, read_nodes
from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.constraints.couplings import DistributingCoupling, RigidBody
from fedmn.structure.constraints.kinds import Constraint, Equations, dofs_of, interpolation, pivots

ALL_SIX = frozenset(range(1, 7))
_WEIGHTS = {"UNIFORM": [1], "LINEAR": [1, -1], "QUADRATIC": [1, 0, -1], "CUBIC": [1, 0, -3, 2]}
"""Polynomials in the distance from the reference node, over the largest."""


class Couplings:
    """Collects them. Only at the end is it known which of the coupled nodes have rotations."""

    def __init__(self, deck: Deck, freedoms: Freedoms, dialect: Dialect) -> None:
        self._deck, self._freedoms, self._dialect = deck, freedoms, dialect
        self._constraints: list[Constraint] = []
        self._turning: list[tuple[str, Indices, int, Floats]] = []
        for card in deck.each("RIGIDBODY"):
            self._rigid_body(card)
        following = set()
        for card in deck.each("COUPLING"):
            following.add((kind := coupling_kind(deck, card)).start)
            self._coupling(card, kind)
        for card in deck.each("KINEMATIC", "DISTRIBUTING"):
            if card.start not in following:
                raise card.error(f"{card.title} belongs right below a *COUPLING")
        for card in deck.each("KINEMATICCOUPLING"):
            self._by_nodes(card)
        for card in deck.each("DISTRIBUTINGCOUPLING"):
            self._by_element(card)

    def add_rigid(self, name: str, reference: int, nodes: Indices) -> None:
        """All six degrees of freedom of the `nodes` follow."""
        rotation = self._freedoms.rotation(reference)
        self._constraints.append(RigidBody(name, reference, rotation, nodes))
        self.turn_alike(name, nodes, rotation)

    def turn_alike(
        self, name: str, nodes: Indices, rotation: int, axes: Floats | None = None
    ) -> None:
        """Those of the `nodes` that have rotations get these, about the `axes` (nodes, n, 3)."""
        every = np.broadcast_to(np.eye(3), (len(nodes), 3, 3))
        self._turning.append((name, nodes, rotation, every if axes is None else axes))

    def constraints(self) -> Iterator[Constraint]:
        yield from self._constraints
        for name, nodes, rotation, axes in self._turning:
            own = self._freedoms.rotations_of(nodes)
            if (turns := (own >= 0) & (own != rotation)).any():
                yield _alike(name, own[turns], rotation, axes[turns])

    def _rigid_body(self, card: Card) -> None:
        deck, freedoms, name = self._deck, self._freedoms, f"the rigid body in {card.place}"
        card.choice("POSITION", "INPUT")
        nodes, turning = rigid_nodes(deck, card)
        given = _node(deck, card, "ROTNODE") if "ROTNODE" in card.parameters else None
        if "REFNODE" in card.parameters:
            reference = _node(deck, card, "REFNODE")
            rotation = freedoms.rotation(reference, given)
            if given not in (None, rotation):
                raise card.error("this REF NODE has another ROT NODE already")
        elif not len(nodes):
            raise card.error("*RIGID BODY needs nodes, by NSET= or ELSET=")
        else:
            reference = freedoms.new_node(nodes[0])
            if given is None:
                rotation = freedoms.hidden_rotation(nodes[0])
            else:
                rotation = freedoms.take_as_rotation(given)
        if len(nodes := np.setdiff1d(nodes, [reference, rotation])):
            self._constraints.append(RigidBody(name, reference, rotation, nodes))
            self.turn_alike(name, turning, rotation)

    def _coupling(self, card: Card, kind: Card) -> None:
        deck, name = self._deck, f"the coupling in {card.place}"
        reference, surface = _node(deck, card, "REFNODE"), card.as_row("SURFACE")
        dofs = frozenset[int]().union(*(coupled_dofs(row, 0) for row in kind.rows())) or ALL_SIX
        if kind.keyword == "KINEMATIC":
            self._kinematic(card, reference, read_nodes(deck, card, surface, 0), dofs)
            return
        kind.choice("COUPLING", "CONTINUUM", "STRUCTURAL")  # they differ for shells only
        nodes, place = read_nodes(deck, card, surface, 0), deck.mesh.points[reference]
        nodes = nodes[nodes != reference]
        reach = np.linalg.norm(deck.mesh.points[nodes] - place, axis=1).max(initial=0) or 1
        polynomial = _WEIGHTS[kind.choice("WEIGHTINGMETHOD", *_WEIGHTS)][::-1]

        def weight(points: Floats) -> Floats:
            return np.polyval(polynomial, np.linalg.norm(points - place, axis=-1) / reach)

        moments = read_moments(deck, card, surface, weight)[nodes]
        _require_weight(card, moments[:, 0])
        if len(turning := [dof - 4 for dof in sorted(dofs) if dof > 3]) == 3:
            rotation = self._freedoms.rotation(reference)
        else:
            rotation = self._freedoms.hidden_rotation(reference)
            if turning:
                self._freedoms.rotation(reference)
                axes = axes_at(deck, card, deck.mesh.points[[reference]], self._dialect).mT
                self.turn_alike(name, np.array([reference]), rotation, axes[:, turning])
        self._constraints.append(
            DistributingCoupling(name, reference, rotation, nodes, moments[:, 0], moments[:, 1:])
        )

    def _kinematic(self, card: Card, reference: int, nodes: Indices, dofs: frozenset[int]) -> None:
        name, rotation = f"the coupling in {card.place}", self._freedoms.rotation(reference)
        if not len(nodes := nodes[nodes != reference]):
            raise card.error("this coupling has no node beside its reference node")
        axes = axes_at(self._deck, card, self._deck.mesh.points[nodes], self._dialect).mT
        if moving := [dof - 1 for dof in sorted(dofs) if dof <= 3]:
            directions = None if len(moving) == 3 else axes[:, moving]
            self._constraints.append(RigidBody(name, reference, rotation, nodes, directions))
        if turning := [dof - 4 for dof in sorted(dofs) if dof > 3]:
            self.turn_alike(name, nodes, rotation, axes[:, turning] if len(turning) < 3 else None)

    def _by_nodes(self, card: Card) -> None:
        coupled = np.zeros((len(self._deck.mesh.nodes), 6), bool)
        for row in card.rows():
            dofs = np.array(sorted(coupled_dofs(row, 1) if row.name(1) else ALL_SIX))
            coupled[self._deck.node_sets.find(card, row)[:, None], dofs - 1] = True
        for pattern in np.unique(coupled[coupled.any(axis=1)], axis=0):
            nodes, own = np.flatnonzero((coupled == pattern).all(axis=1)), np.flatnonzero(pattern)
            self._kinematic(card, _node(self._deck, card, "REFNODE"), nodes, frozenset(own + 1))

    def _by_element(self, card: Card) -> None:
        deck, name = self._deck, f"the coupling in {card.place}"
        element = np.array([deck.element_sets.one(card, card.as_row("ELSET"))])
        reference = int(discrete_blocks(deck, card.keyword, element, card.place)[0].nodes[0, 0])
        nodes, table = deck.node_sets.table(card, 1)
        _require_weight(card, weights := table[:, 0])
        notice = "it carries moments too", "it takes the mean displacement, and carries no moment"
        deck.notices.append(self._dialect.notice(card.place, "a DCOUP3D couples nodes", *notice))
        if self._dialect.is_calculix:
            shares = weights[None] / weights.sum()
            self._constraints.append(
                interpolation(name, np.array([reference]), nodes[None], shares)
            )
        else:
            rotation = self._freedoms.rotation(reference)
            self._constraints.append(
                DistributingCoupling(name, reference, rotation, nodes, weights)
            )


def coupling_kind(deck: Deck, coupling: Card) -> Card:
    """Its *KINEMATIC or *DISTRIBUTING."""
    card = next(deck.after(coupling), coupling)
    if card.keyword not in ("KINEMATIC", "DISTRIBUTING"):
        raise coupling.error("*COUPLING needs *KINEMATIC or *DISTRIBUTING right below it")
    return card


def rigid_nodes(deck: Deck, card: Card) -> tuple[Indices, Indices]:
    """The nodes of a *RIGID BODY, and those among them whose rotations follow too."""
    named = {
        key: deck.node_sets.named(card, key) if key in card.parameters else np.empty(0, np.int64)
        for key in ("PINNSET", "TIENSET", "NSET")
    }
    pinned, parts = named["PINNSET"], [named["TIENSET"], named["NSET"]]
    if "ELSET" in card.parameters:
        parts += [b.nodes.ravel() for b in deck.mesh.select(deck.element_sets.named(card, "ELSET"))]
    turning = np.setdiff1d(np.concatenate(parts), pinned)
    return np.union1d(turning, pinned), turning


def coupled_dofs(row: Row, at: int) -> frozenset[int]:
    first, last = row.integer(at), row.integer(at + 1, row.integer(at))
    if not 1 <= first <= last <= 6:
        raise row.error("give the first and the last degree of freedom, from 1 to 6")
    return frozenset(range(first, last + 1))


def _node(deck: Deck, card: Card, parameter: str) -> int:
    return deck.node_sets.one(card, card.as_row(parameter))


def _require_weight(card: Card, weights: Floats) -> None:
    if not weights.sum() > 1e-9 * np.abs(weights).sum():
        raise card.error("the weights of this coupling's nodes must have a sum above 0")


def _alike(name: str, nodes: Indices, other: int, axes: Floats) -> Equations:
    """a · (u[node] − u[other]) = 0 for each of the `axes` (nodes, n, 3)."""
    pairs = dofs_of(np.column_stack([nodes, np.full(len(nodes), other)])).reshape(-1, 1, 6)
    coefficients = np.concatenate([axes, -axes], axis=2)
    dofs, dependent = np.broadcast_to(pairs, coefficients.shape), 3 * nodes[:, None] + pivots(axes)
    equations = np.arange(dependent.size).repeat(6)
    return Equations(name, equations, dofs.ravel(), coefficients.ravel(), dependent.ravel())
