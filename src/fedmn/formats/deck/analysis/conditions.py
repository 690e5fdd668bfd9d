"""A deck's initial conditions: temperatures, stresses, and the variables of an orientation."""

from functools import cached_property

import numpy as np

from fedmn.formats.deck.cards import Card, rows_of
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.formats.deck.lines import normal
from fedmn.formats.deck.marks import own_cards
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.solids import ELEMENTS

# A velocity has no effect on the steps that are solved.
_KINDS = "FIELD", "SOLUTION", "TEMPERATURE", "STRESS", "PLASTIC STRAIN", "VELOCITY"
_MANDEL = np.sqrt([1, 1, 1, 2, 2, 2])


class Conditions:
    """Each kind is read only if a material depends on it."""

    def __init__(self, deck: Deck) -> None:
        self.deck, self._fields = deck, dict[int, Floats]()

    def check(self) -> None:
        for card in self.deck.each("INITIALCONDITIONS"):
            card.name("TYPE")
            kind = card.choice("TYPE", *_KINDS, calculix="DISPLACEMENT")
            if kind != "FIELD" and "VARIABLE" in card.parameters:
                raise card.error("VARIABLE belongs to TYPE=FIELD; remove it")

    @cached_property
    def temperatures(self) -> Floats | None:
        """Shape (nodes,), and NaN where there is none. None if the deck gives none at all."""
        return self._at_nodes(cards) if (cards := self._cards("TEMPERATURE")) else None

    def tensors(self, kind: str, dialect: Dialect) -> tuple[Floats, Floats] | None:
        """Of the type STRESS or PLASTICSTRAIN, as Mandel vectors (elements, Gauss points, 6).

        Abaqus gives whole elements, in their section's axes. CalculiX gives Gauss points, in
        global axes. These are the two parts.
        """
        if not (cards := self._cards(kind)):
            return None
        if kind == "PLASTICSTRAIN" and not dialect.is_calculix:
            raise cards[0].unsupported("*INITIAL CONDITIONS with TYPE=PLASTIC STRAIN")
        count, most = len(self.deck.mesh.elements), self._most_points()
        local, fixed = np.zeros((count, 1, 6)), np.zeros((count, most, 6))
        for card, row in rows_of(cards):
            rows = self.deck.element_sets.find(card, row)
            has_point = dialect.is_calculix and row.name(1).isdecimal() and len(row.fields) > 2
            has_point |= len(row.fields) == 8
            row.require_width(7 + has_point, card.title)
            if not has_point:
                local[rows] = _MANDEL * row.numbers(6, 1)
            elif 1 <= row.integer(1) <= most:
                fixed[rows, row.integer(1) - 1] = _MANDEL * row.numbers(6, 2)
            else:
                raise row.error(f"no element has a Gauss point {row.integer(1)}")
        return local, fixed

    def field(self, variable: int) -> Floats:
        """Shape (nodes,), and NaN where there is none."""
        if variable not in self._fields:
            for card in self.deck.each("FIELD"):
                if card.integer("VARIABLE", 1) == variable:
                    raise card.error(
                        f"field variable {variable} holds the fibers' orientation, which cannot "
                        "change; map the original deck again"
                    )
            cards = [c for c in self._cards("FIELD") if c.integer("VARIABLE", 1) == variable]
            self._fields[variable] = self._at_nodes(cards)
        return self._fields[variable]

    @cached_property
    def states(self) -> Floats:
        """Shape (elements, Gauss points, 5), and NaN where there is none."""
        return self._states(self._cards("SOLUTION"))

    @cached_property
    def own_states(self) -> Floats | None:
        """The same, of the cards that no mapping has written; None if there are no such."""
        own = {card.start for card in own_cards(self.deck)}
        cards = [card for card in self._cards("SOLUTION") if card.start in own]
        return self._states(cards) if cards else None

    def _cards(self, kind: str) -> list[Card]:
        cards = self.deck.each("INITIALCONDITIONS")
        return [card for card in cards if normal(card.name("TYPE")) == kind]

    def _at_nodes(self, cards: list[Card]) -> Floats:
        values = np.full(len(self.deck.mesh.nodes), np.nan)
        for card in cards:
            nodes, table = self.deck.node_sets.table(card, 1)
            values[nodes] = table[:, 0]
        return values

    def _most_points(self) -> int:
        kinds = (ELEMENTS[block.kind] for block in self.deck.mesh.blocks if block.kind in ELEMENTS)
        return max(len(kind.rule[1]) for kind in kinds)

    def _states(self, cards: list[Card]) -> Floats:
        """From CalculiX's lines of element, point and values."""
        most = self._most_points()
        values = np.full((len(self.deck.mesh.elements), most, 5), np.nan)
        for card in cards:
            rows, table = self.deck.element_sets.table(card, 6)
            if len(wrong := rows[~np.isin(table[:, 0], range(1, most + 1))]):
                raise card.error(
                    "give an element, a Gauss point's number, and its values; element "
                    f"{self.deck.mesh.elements.names(wrong)} has no such point"
                )
            values[rows, table[:, 0].astype(int) - 1] = table[:, 1:]
        return values
