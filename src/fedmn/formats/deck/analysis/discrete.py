"""A deck's springs and point masses."""

import numpy as np

from fedmn.formats.deck.analysis.elements import discrete_blocks
from fedmn.formats.deck.analysis.frames import axes_at
from fedmn.formats.deck.analysis.freedoms import Freedoms
from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.geometry.mesh import Block, Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.problem import PointMasses, Springs

_TENSOR = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]


def read_springs(deck: Deck, freedoms: Freedoms, dialect: Dialect) -> list[Springs]:
    springs = []
    for card in deck.each("SPRING"):
        for block in _blocks(deck, card):
            rows, nodes = list(card.rows()), _nodes(card, block, 1 + (block.kind != "SPRING1"))
            directions = None
            if block.kind == "SPRINGA":
                if (deck.mesh.points[nodes[:, 0]] == deck.mesh.points[nodes[:, 1]]).all(1).any():
                    raise card.error("the nodes of a SPRINGA must lie apart; else use SPRING2")
            elif rows:
                rows[0].require_width(nodes.shape[1], f"the first line of a {block.kind}")
                directions = np.empty((*nodes.shape, 3))
                for end in range(nodes.shape[1]):
                    if not 1 <= (dof := rows[0].integer(end)) <= 6:
                        raise rows[0].error("a spring's degree of freedom is from 1 to 6")
                    axes = axes_at(deck, card, deck.mesh.points[nodes[:, end]], dialect)
                    directions[:, end] = axes[..., (dof - 1) % 3]
                    if dof > 3:
                        nodes[:, end] = list(map(freedoms.rotation, nodes[:, end]))
                del rows[0]
            is_linear = "NONLINEAR" not in card.parameters
            springs.append(Springs(nodes, *_law(card, rows), directions, is_linear))
    return springs


def read_masses(deck: Deck, freedoms: Freedoms, dialect: Dialect) -> list[PointMasses]:
    masses = []
    for card in deck.each("MASS", "ROTARYINERTIA"):
        if not (row := next(card.rows(), None)):
            raise card.error(f"{card.title} needs a line with its value")
        values = row.numbers(6)
        if card.keyword == "MASS" and card.choice("TYPE", "ISOTROPIC", "ANISOTROPIC")[0] == "I":
            row.require_width(1, card.title)
            values[:3] = values[0]
        if np.linalg.eigvalsh(values[_TENSOR])[0] < -1e-9 * values.max():
            raise row.error("a mass or an inertia must not be negative")
        for block in _blocks(deck, card):
            nodes = _nodes(card, block, 1)[:, 0]
            axes = axes_at(deck, card, deck.mesh.points[nodes], dialect)
            if card.keyword != "MASS":
                nodes = np.array(list(map(freedoms.rotation, nodes)))
            masses.append(PointMasses(block.rows, nodes, axes @ values[_TENSOR] @ axes.mT))
    return masses


def _blocks(deck: Deck, card: Card) -> list[Block]:
    return discrete_blocks(deck, card.keyword, deck.element_sets.named(card, "ELSET"), card.place)


def _nodes(card: Card, block: Block, count: int) -> Indices:
    if block.nodes.shape[1] != count:
        raise card.error(f"a {block.kind} has {count} node{'s' * (count > 1)}; check its *ELEMENT")
    return block.nodes.copy()


def _law(card: Card, rows: list[Row]) -> tuple[Floats, Floats]:
    """The elongations and the forces."""
    if not rows:
        raise card.error("*SPRING needs a line with its stiffness")
    forces, elongations, temperatures = np.transpose([row.numbers(3) for row in rows])
    is_linear = "NONLINEAR" not in card.parameters
    if np.ptp(temperatures) or (is_linear and len(rows) > 1):
        raise card.unsupported("*SPRING at several temperatures or frequencies", True)
    if is_linear:
        rows[0].require_decimal_points(0)
        return np.array([0.0, 1.0]), np.array([0.0, forces[0]])
    if len(rows) < 2 or (np.diff(elongations) <= 0).any():
        raise card.error("give lines of force and elongation, at least two, by rising elongation")
    return elongations, forces
