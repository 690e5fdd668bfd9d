"""A deck's initial conditions: temperatures, and the variables that hold an orientation."""

from functools import cached_property

import numpy as np

from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.marks import own_cards
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.solids import ELEMENTS


class Conditions:
    """Each kind is read only if a material depends on it."""

    def __init__(self, deck: Deck) -> None:
        self.deck, self._fields = deck, dict[int, Floats]()
        for card in deck.each("INITIALCONDITIONS"):
            card.name("TYPE")
            kind = card.choice("TYPE", "FIELD", "SOLUTION", "TEMPERATURE")
            if kind != "FIELD" and "VARIABLE" in card.parameters:
                raise card.error("VARIABLE belongs to TYPE=FIELD; remove it")

    @cached_property
    def temperatures(self) -> Floats:
        """Shape (nodes,), and 0 where there is none, as in Abaqus."""
        return np.nan_to_num(self._at_nodes(self._cards("TEMPERATURE")))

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
        return [card for card in cards if card.name("TYPE") == kind]

    def _at_nodes(self, cards: list[Card]) -> Floats:
        values = np.full(len(self.deck.mesh.nodes), np.nan)
        for card in cards:
            nodes, table = self.deck.node_sets.table(card, 1)
            values[nodes] = table[:, 0]
        return values

    def _states(self, cards: list[Card]) -> Floats:
        """From CalculiX's lines of element, point and values."""
        kinds = [ELEMENTS[block.kind] for block in self.deck.mesh.blocks if block.kind in ELEMENTS]
        most = max(len(kind.rule[1]) for kind in kinds)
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
