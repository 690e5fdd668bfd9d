"""A deck's linear equations between degrees of freedom."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fedmn.formats.deck.analysis.freedoms import Freedoms
from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.constraints.kinds import Equations


@dataclass(frozen=True)
class Equation:
    """As a deck gives it. With sets, it stands for one equation for each of their members."""

    nodes: Indices
    """Shape (members, terms)."""
    dofs: list[int]
    coefficients: Floats


def equations_of(deck: Deck, card: Card) -> Iterator[Equation]:
    rows = card.rows()
    for head in rows:
        head.require_width(1, "the first line of an equation, with the number of its terms,")
        count, fields = head.integer(0), list[tuple[Row, int]]()
        while len(fields) < count and (row := next(rows, None)):
            fields += [(row, at) for at in range(0, len(row.fields), 3)]
        if len(fields) != count or not count:
            raise head.error(
                f"this equation has {len(fields)} terms, not {count}; each is a node, a degree of "
                "freedom and a coefficient"
            )
        dofs = [row.integer(at + 1) for row, at in fields]
        coefficients = np.array([row.number(at + 2, 0.0) for row, at in fields])
        if not coefficients.any():
            raise head.error("all coefficients of this equation are 0")
        nodes = [deck.node_sets.ordered(card, row, at) for row, at in fields]
        yield Equation(paired(head, nodes), dofs, coefficients)


def paired(row: Row, sets: list[Indices]) -> Indices:
    """Rows with one member of each set. A single node goes with all members of the others."""
    if len(sizes := {len(nodes) for nodes in sets} - {1}) > 1 or 0 in sizes:
        found = " and ".join(map(str, sorted(sizes)))
        raise row.error(f"these sets have {found} nodes; give them equally many, or one")
    return np.column_stack(np.broadcast_arrays(*sets))


def read_equations(deck: Deck, freedoms: Freedoms) -> Iterator[Equations]:
    dofs, coefficients = list[Indices](), list[Floats]()
    for card in deck.each("EQUATION"):
        for equation in equations_of(deck, card):
            terms = list(zip(equation.nodes.T, equation.dofs, strict=True))
            for nodes, dof in terms:
                if not 1 <= dof <= 6:
                    raise card.unsupported(f"*EQUATION with the degree of freedom {dof}", True)
                for node in nodes if dof > 3 else ():
                    freedoms.rotation(node)
            counts = equation.coefficients != 0
            dofs.append(np.column_stack([freedoms.dofs(*term) for term in terms])[:, counts])
            coefficients.append(np.tile(equation.coefficients[counts], len(equation.nodes)))
    if dofs:
        sizes = np.concatenate([np.full(*each.shape) for each in dofs])
        yield Equations(
            "an *EQUATION",
            np.arange(len(sizes)).repeat(sizes),
            np.concatenate([each.ravel() for each in dofs]),
            np.concatenate(coefficients),
            np.concatenate([each[:, 0] for each in dofs]),
        )
