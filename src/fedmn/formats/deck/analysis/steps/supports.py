"""The supports and prescribed displacements of a deck's steps."""

import numpy as np

from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.text.csv_table import NUMBER

_NAMED = {
    "ENCASTRE": [0, 1, 2],
    "PINNED": [0, 1, 2],
    **{f"{axis}SYMM": [i] for i, axis in enumerate("XYZ")},
    **{f"{axis}ASYMM": [(i + 1) % 3, (i + 2) % 3] for i, axis in enumerate("XYZ")},
}


class Supports:
    """What holds after the cards that were given so far. Arrays are (nodes, 3)."""

    def __init__(self, deck: Deck) -> None:
        self._deck = deck
        self.prescribed = np.zeros(deck.mesh.points.shape, bool)
        self.displacements = np.zeros(deck.mesh.points.shape)
        """NaN where a node stays as the step finds it."""
        self.notices: list[str] = []

    def take(self, cards: list[Card]) -> None:
        """The `*BOUNDARY` cards of one step, or those before the first."""
        is_given, contradiction = np.zeros_like(self.prescribed), None
        for card in cards:
            card.choice("TYPE", "DISPLACEMENT")
            card.choice("OP", "MOD", "NEW")
            for row in card.rows():
                nodes, (axes, value) = self._deck.node_sets.find(card, row), _condition(row)
                if "FIXED" in card.parameters:
                    if value:
                        raise row.error("FIXED keeps a node where it is, and takes no value")
                    value = np.nan
                if not len(nodes):
                    self.notices.append(f"{row.place}: the set {row.name(0)} is empty")
                where = nodes[:, None], np.array(axes, int)
                before = self.displacements[where][is_given[where]]
                if not np.allclose(before, value, 0, 0, equal_nan=True):
                    contradiction = contradiction or row
                is_given[where], self.displacements[where] = True, value
        self.prescribed |= is_given
        if contradiction:
            self.notices.append(
                f"{contradiction.place}: an earlier line gives one of these nodes another "
                "displacement; the later one counts"
            )


def _condition(row: Row) -> tuple[list[int], float]:
    """The axes that a line prescribes, and the displacement."""
    if (axes := _NAMED.get(row.name(1))) is not None:
        row.require_width(2, row.name(1))
        return axes, 0.0
    if not NUMBER.match(row.name(1)):
        raise row.error(f"give the degrees of freedom, or one of {', '.join(_NAMED)}")
    first, last, value = row.integer(1), row.integer(2, row.integer(1)), row.number(3, 0.0)
    if not 1 <= first <= last:
        raise row.error("give the first degree of freedom, the last, and the value")
    # Solids have no rotations, so to hold those does nothing.
    if last > 6 or (value and first > 3):
        raise row.error("solid elements have the degrees of freedom 1 to 3 only")
    return list(range(first - 1, min(last, 3))), value
