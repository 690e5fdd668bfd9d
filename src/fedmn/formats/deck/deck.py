"""A deck with its mesh, sets and surfaces."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.cards import MAX_ID, Card, Lines, Row, normal_name, read_cards
from fedmn.formats.deck.instances import unroll
from fedmn.formats.deck.mesh import are_ids, read_mesh
from fedmn.formats.text.csv_table import plain_table
from fedmn.formats.text.schema import suggestion
from fedmn.geometry.mesh import Indices, Labels
from fedmn.mechanics.mandel import Floats


class Sets:
    """Those of nodes, or those of elements. An instance's are named `INSTANCE.SET`."""

    def __init__(self, word: str, labels: Labels, notices: list[str]) -> None:
        self._word, self._labels, self._notices = word, labels, notices
        self._parts: dict[str, list[Indices]] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __contains__(self, name: str) -> bool:
        return name in self._parts

    def __getitem__(self, name: str) -> Indices:
        """Ascending rows."""
        if len(parts := self._parts[name]) > 1:
            parts[:] = [np.unique(np.concatenate(parts))]
        return parts[0]

    def add(self, name: str, rows: Indices) -> None:
        self._parts.setdefault(name, [np.empty(0, np.int64)]).append(rows)

    def find(self, card: Card, row: Row, at: int = 0) -> Indices:
        """The rows of the set, or the one of the number, that stands in a field."""
        if (name := card.own(row.name(at))) in self:
            return self[name]
        instance, _, number = name.rpartition(".")
        if not _is_id(number):
            hint = f"; {suggestion(name, list(self)[:200])}" if self._parts else ""
            raise row.error(f"the {self._word} set {name} is not defined{hint}")
        if (found := self._labels.row(instance, int(number))) < 0:
            raise row.error(f"{self._word} {name} is not defined")
        return np.array([found])

    def table(self, card: Card, columns: int) -> tuple[Indices, Floats]:
        """The rows that a card's lines name, and for each the numbers after the name."""
        if found := self._plain_table(card, columns):
            return found
        parts = [(self.find(card, row), row.numbers(columns, 1)) for row in card.rows()]
        rows = np.concatenate([np.empty(0, np.int64), *(own for own, _ in parts)])
        values = np.reshape([values for _, values in parts], (-1, columns))
        return rows, values.repeat([len(own) for own, _ in parts], axis=0)

    def _plain_table(self, card: Card, columns: int) -> tuple[Indices, Floats] | None:
        """The same, ten times as fast, if each line has one defined id and all of its numbers."""
        if any(_is_id(name.rpartition(".")[2]) for name in self):
            return None
        rows, values = [], []
        for prefix, lines in groupby(card.data(), lambda s: s[: s.rfind(".", 0, s.find(",")) + 1]):
            table = plain_table([line[len(prefix) :] for line in lines], float, ",")
            if table is None or table.shape[1] != columns + 1 or not are_ids(table[:, 0]):
                return None
            instance = card.own(normal_name(prefix)).removesuffix(".")
            rows.append(self._labels.rows(instance, table[:, 0].astype(np.int64)))
            values.append(table[:, 1:])
        if not rows or min(map(np.min, rows)) < 0:
            return None
        return np.concatenate(rows), np.concatenate(values)

    def define(self, card: Card, name: str) -> None:
        """By `*NSET` or `*ELSET`."""
        self.add(name, np.empty(0, np.int64))
        card, ids = card.inside(card.parameters.get("INSTANCE", card.instance)), []
        if card.instance not in self._labels.instances:
            raise card.error(f"the instance {card.instance} is not defined")
        for row in card.rows():
            if "GENERATE" in card.parameters:
                first, last, step = row.integer(0), row.integer(1), row.integer(2, 1)
                if last < first or not step:
                    raise row.error("GENERATE takes the first number, the last and a step")
                self.add(name, self._labels.between(card.instance, first, last, step))
                continue
            for at, text in enumerate(row.fields):
                if _is_id(text):
                    ids.append(int(text))
                elif text:
                    self.add(name, self.find(card, row, at))
        rows = self._labels.rows(card.instance, np.array(ids, np.int64))
        self.add(name, rows[rows >= 0])
        if (rows < 0).any():
            self._notices.append(
                f"{card.lines.place(card.start)}: the set {name} leaves out {(rows < 0).sum()} "
                f"{self._word}s that are not defined, such as {ids[rows.argmin()]}"
            )


class Deck:
    def __init__(self, path: Path) -> None:
        self.lines, self.notices = Lines(path), list[str]()
        self.written = read_cards(self.lines)
        """The cards as the file has them."""
        self.cards, self.instances = unroll(self.written)
        self.mesh, members = read_mesh(self.cards, self.instances)
        if not len(self.mesh.nodes):
            raise InputError(
                f"{path}: has no nodes; is it the deck itself, or one that it includes?"
            )
        self.node_sets = Sets("node", self.mesh.nodes, self.notices)
        self.element_sets = Sets("element", self.mesh.elements, self.notices)
        for card in self.each("NODE", "NSET", "ELEMENT", "ELSET"):
            key = "NSET" if card.keyword[0] == "N" else "ELSET"
            sets = self.node_sets if key == "NSET" else self.element_sets
            if card.keyword != key:
                if key in card.parameters:
                    sets.add(card.own(card.name(key)), members[card.start, card.instance])
            elif key == "NSET" and "ELSET" in card.parameters:
                for block in self.mesh.select(self.element_sets.find(card, card.as_row("ELSET"))):
                    sets.add(card.own(card.name(key)), block.nodes.ravel())
            else:
                sets.define(card, card.own(card.name(key)))

    def each(self, *keywords: str) -> list[Card]:
        return [card for card in self.cards if card.keyword in keywords]

    def named(self, keyword: str, name: str, asking: Card | Row, instance: str = "") -> Card:
        """The card with this NAME, in an instance or else outside of all."""
        cards = {card.own(card.name("NAME")): card for card in self.each(keyword)}
        if (card := cards.get(f"{instance}.{name}", cards.get(name))) is None:
            hint = f"; {suggestion(name, cards)}" if cards else ""
            raise asking.error(f"the {keyword.lower()} {name} is not defined{hint}")
        return card


def _is_id(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 20 and int(text) <= MAX_ID
