"""A deck with its mesh and its sets."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.cards import Card, Row, read_cards
from fedmn.formats.deck.instances import unroll
from fedmn.formats.deck.lines import Lines, is_data
from fedmn.formats.deck.mesh import Remarks, read_mesh
from fedmn.formats.deck.parameters import substitute_parameters
from fedmn.formats.deck.sets import Sets
from fedmn.formats.text.schema import suggestion
from fedmn.geometry.mesh import Indices, Mesh


class Deck:
    """What every command reads of a deck. Readers add to `notices` what the user should know.

    `faults` are errors that only an analysis has to stop at.
    """

    def __init__(self, path: Path) -> None:
        self.lines, remarks = Lines(path), Remarks()
        self.notices, self.faults = remarks.notices, remarks.faults
        substitute_parameters(self.lines, self.notices)
        self.written = read_cards(self.lines)
        """The cards as the file has them."""
        if strays := [at for at in range(self.written[0].start) if is_data(self.lines.text[at])]:
            self.notices.append(
                f"{self.lines.place(strays[0])}: the text before the first keyword is passed over"
            )
        self.cards, self.instances = unroll(self.written, self.notices)
        self.mesh, members = read_mesh(self.cards, self.instances, remarks)
        if not len(self.mesh.nodes):
            raise InputError(
                f"{path}: has no nodes; is it the deck itself, or one that it includes?"
            )
        self.node_sets = Sets("node", self.mesh.nodes, self.notices)
        self.element_sets = Sets("element", self.mesh.elements, self.notices)
        self._by_keywords: dict[tuple[str, ...], list[Card]] = {}
        self._definitions: dict[str, dict[str, list[Card]]] = {}
        for key, sets in (("ELSET", self.element_sets), ("NSET", self.node_sets)):
            for name, rows in members[key]:
                sets.add(name, rows)
            for card in self.each(key):
                if key == "NSET" and "ELSET" in card.parameters:
                    self._add_nodes_of_elements(card)
                sets.define(card, card.own(card.name(key)))

    def each(self, *keywords: str) -> list[Card]:
        if keywords not in self._by_keywords:
            self._by_keywords[keywords] = [c for c in self.cards if c.keyword in keywords]
        return list(self._by_keywords[keywords])

    def with_mesh(self, mesh: Mesh) -> "Deck":
        """The same cards, sets and notices, with a mesh whose rows mean the same."""
        other = copy(self)
        other.mesh = mesh
        return other

    def after(self, card: Card) -> Iterator[Card]:
        """The cards below one, in its instance."""
        start = bisect_right(self.written, card.start, key=lambda each: each.start)
        return (self.written[at].inside(card.instance) for at in range(start, len(self.written)))

    def all_named(
        self, keyword: str, name: str, asking: Card | Row, instance: str = ""
    ) -> list[Card]:
        """The cards with this NAME, in an instance or else outside of all."""
        if keyword not in self._definitions:
            self._definitions[keyword] = defaultdict(list)
            for card in self.each(keyword):
                self._definitions[keyword][card.own(card.name("NAME"))].append(card)
        cards = self._definitions[keyword]
        if (found := cards.get(f"{instance}.{name}", cards.get(name))) is None:
            hint = f"; {suggestion(name, cards)}" if cards else ""
            raise asking.error(f"the {keyword.lower()} {name} is not defined{hint}")
        return found

    def named(self, keyword: str, name: str, asking: Card | Row, instance: str = "") -> Card:
        """The same for a name that may be defined only once."""
        first, *others = self.all_named(keyword, name, asking, instance)
        if others:
            raise others[0].error(
                f"the {keyword.lower()} {name} is defined twice, here and in {first.place}; "
                "remove or rename one"
            )
        return first

    def sections(self) -> list[tuple[Card, Indices]]:
        """Each `*SOLID SECTION` with the rows of its elements."""
        cards = self.each("SOLIDSECTION")
        return [(card, self.element_sets.named(card, "ELSET")) for card in cards]

    def _add_nodes_of_elements(self, card: Card) -> None:
        inside = card.inside(card.parameters.get("INSTANCE", card.instance))
        for block in self.mesh.select(self.element_sets.named(inside, "ELSET")):
            self.node_sets.add(card.own(card.name("NSET")), np.unique(block.nodes))
