"""What CalculiX's deck calls the nodes, elements and sets of a deck with instances."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.geometry.mesh import Indices, Labels
from fedmn.mechanics.mandel import Floats

Kind = Literal["NSET", "ELSET"]

_LONGEST = 70  # CalculiX takes 80 characters, and appends to some names
_PER_LINE = 12


class Names:
    """Numbers stay in the first instance, and the others' follow. Only sets in use are written.

    With `repeats`, a set lists a member as often as the deck does, since CalculiX loads each entry.
    """

    def __init__(self, deck: Deck, repeats: bool) -> None:
        self._deck, self._repeats = deck, repeats
        self.numbers: dict[Kind, Indices] = {
            "NSET": _numbers(deck.mesh.nodes),
            "ELSET": _numbers(deck.mesh.elements),
        }
        self._plain: dict[str, str] = {}
        self._taken = set[str]()
        self._sets: dict[tuple[Kind, str], Indices] = {}
        self._added: list[Floats] = []

    def plain(self, name: str) -> str:
        """A name that CalculiX reads whole, and that no other one has."""
        if name not in self._plain:
            own = re.sub(r"[^A-Z0-9_.-]", "_", name)[:_LONGEST]
            own = own if re.match("[A-Z_]", own) else f"N{own}"
            self._plain[name] = f"{own}_{len(self._plain)}" if own in self._taken else own
            self._taken.add(self._plain[name])
        return self._plain[name]

    def scoped(self, keyword: str, card: Card, row: Row, at: int = 0) -> str:
        """Of a surface, an orientation or a distribution, which may be an instance's own."""
        found = self._deck.all_named(keyword, row.name(at), row, card.instance)[0]
        return self.plain(found.own(found.name("NAME")))

    def members(self, kind: Kind, card: Card, row: Row, at: int = 0) -> str:
        """The number or the set in a field."""
        sets = self._deck.node_sets if kind == "NSET" else self._deck.element_sets
        rows, counts = sets.entries(card, row, at)
        if row.name(at).rpartition(".")[2].isdecimal() and len(rows) == 1:
            return str(self.numbers[kind][rows[0]])
        name = self.plain(card.own(row.name(at)))
        if (kind, name) not in self._sets:
            listed = rows.repeat(counts.astype(int)) if self._repeats else rows
            self._sets[kind, name] = self.numbers[kind][listed]
        return name

    def of_parameter(self, kind: Kind, card: Card, parameter: str) -> str:
        sets = self._deck.node_sets if kind == "NSET" else self._deck.element_sets
        if (name := card.own(card.name(parameter))) in sets and name[-1:].isdecimal():
            # A parameter means the set, even if a node or an element has that number.
            self._sets.setdefault((kind, self.plain(name)), self.numbers[kind][sets[name]])
            return self.plain(name)
        return self.members(kind, card, card.as_row(parameter))

    def node(self, card: Card, parameter: str) -> int:
        """The row of the one that a parameter names."""
        return self._deck.node_sets.one(card, card.as_row(parameter))

    def new_set(self, kind: Kind, rows: Indices) -> str:
        return self.set_of_numbers(kind, self.numbers[kind][rows])

    def set_of_numbers(self, kind: Kind, numbers: Indices) -> str:
        self._sets[kind, name := self.plain(f"FEDMN {len(self._sets)}")] = numbers
        return name

    def new_node(self, like: int) -> int:
        """Its number."""
        self._added.append(self._deck.mesh.points[like])
        return int(self.numbers["NSET"].max()) + len(self._added)

    def node_lines(self, name: str) -> Iterator[str]:
        numbers = self.numbers["NSET"].tolist()
        numbers += [max(numbers) + 1 + n for n in range(len(self._added))]
        yield f"*NODE, NSET={name}"
        places = np.vstack([self._deck.mesh.points, *self._added])
        yield from (f"{n}, {reals(place)}" for n, place in zip(numbers, places, strict=True))

    def set_lines(self) -> Iterator[str]:
        for (kind, name), numbers in self._sets.items():
            yield f"*{kind}, {kind}={name}"
            yield from wrapped(numbers.tolist())


def reals(values: Iterable[float]) -> str:
    """CalculiX cuts a number after 20 characters, and tells some from integers by their point."""
    return ", ".join(f"{value:.12e}" for value in values)


def wrapped(fields: Sequence[object], count: int = _PER_LINE) -> list[str]:
    return [", ".join(map(str, fields[at : at + count])) for at in range(0, len(fields), count)]


def _numbers(labels: Labels) -> Indices:
    largest = np.zeros(len(labels.instances), np.int64)
    np.maximum.at(largest, labels.instance, labels.ids)
    numbers = labels.ids + (largest.cumsum() - largest)[labels.instance]
    # CalculiX's memory grows with the largest number, and it has no number 0.
    is_fit = len(numbers) and numbers.min() > 0 and numbers.max() < 10 * len(numbers) + 10_000
    return numbers if is_fit else np.arange(1, len(numbers) + 1)
