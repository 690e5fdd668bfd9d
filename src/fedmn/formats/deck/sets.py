"""A deck's sets of nodes and of elements."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.cards import MAX_ID, Card, Row, normal_name
from fedmn.formats.deck.mesh import are_ids
from fedmn.formats.text.csv_table import plain_table
from fedmn.formats.text.schema import suggestion
from fedmn.geometry.mesh import Indices, Labels
from fedmn.mechanics.mandel import Floats

Entries = tuple[Indices, Floats]
"""Ascending rows, and how often the set lists each. CalculiX loads each entry."""


class Sets:
    """Those of nodes, or those of elements. An instance's are named `INSTANCE.SET`."""

    def __init__(self, word: str, labels: Labels, notices: list[str]) -> None:
        self._word, self._labels, self._notices = word, labels, notices
        self._parts: dict[str, list[Entries]] = {}
        self._hidden = set[str]()
        self._as_listed: dict[str, list[Indices]] = {}
        self._undefined: dict[str, InputError] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __contains__(self, name: str) -> bool:
        return name in self._parts

    def __getitem__(self, name: str) -> Indices:
        """Ascending rows."""
        return self._merged(name)[0]

    def add(self, name: str, rows: Indices, counts: Floats | None = None) -> None:
        parts = self._parts.setdefault(name, [(np.empty(0, np.int64), np.empty(0))])
        parts.append((rows, np.ones(len(rows)) if counts is None else counts))
        if name in self._as_listed:
            self._as_listed[name].append(rows)

    def named(self, card: Card, parameter: str) -> Indices:
        """The rows of the set that a parameter such as ELSET= names."""
        if (name := card.own(card.name(parameter))) in self._undefined:
            raise self._undefined[name]
        return self[name] if name in self else self.find(card, card.as_row(parameter))

    def find(self, card: Card, row: Row, at: int = 0) -> Indices:
        """The rows of the set, or the one of the number, that stands in a field."""
        return self.entries(card, row, at)[0]

    def one(self, card: Card, row: Row, at: int = 0) -> int:
        """The row of a number, or of a set with one member."""
        if len(rows := self.find(card, row, at)) != 1:
            raise row.error(f"the set {row.name(at)} has {len(rows)} {self._word}s; name one")
        return int(rows[0])

    def ordered(self, card: Card, row: Row, at: int = 0) -> Indices:
        """The same in Abaqus's order, which pairs two sets: by number, unless it is UNSORTED."""
        if len(rows := self.find(card, row, at)) < 2:
            return rows
        if listed := self._as_listed.get(card.own(row.name(at))):
            return np.concatenate(listed)
        return rows[np.lexsort((self._labels.ids[rows], self._labels.instance[rows]))]

    def entries(self, card: Card, row: Row, at: int = 0) -> Entries:
        """The same with their counts. A number means a node or element before it means a set."""
        instance, _, number = (name := card.own(row.name(at))).rpartition(".")
        if _is_id(number) and (found := self._labels.row(instance, int(number))) >= 0:
            if name in self and name not in self._hidden:
                self._hidden.add(name)
                self._notices.append(
                    f"{row.place}: {name} means {self._word} {name}, not the set of that name; "
                    "to use the set, give it a name that starts with a letter"
                )
            return np.array([found]), np.ones(1)
        if name in self._undefined:
            raise self._undefined[name]
        if name in self:
            return self._merged(name)
        if _is_id(number):
            raise row.error(f"{self._word} {name} is not defined")
        hint = f"; {suggestion(name, list(self)[:200])}" if self._parts else ""
        raise row.error(f"the {self._word} set {name} is not defined{hint}")

    def table(self, card: Card, columns: int) -> tuple[Indices, Floats]:
        """The rows that a card's lines name, and for each the `columns` numbers after the name."""
        if found := self._plain_table(card, columns):
            return found
        parts = []
        for row in card.rows():
            if row.numbers(len(row.fields), 1 + columns).any():
                row.require_width(1 + columns, card.title)
            parts.append((self.find(card, row), row.numbers(columns, 1)))
        rows = np.concatenate([np.empty(0, np.int64), *(own for own, _ in parts)])
        values = np.reshape([values for _, values in parts], (-1, columns))
        return rows, values.repeat([len(own) for own, _ in parts], axis=0)

    def define(self, card: Card, name: str) -> None:
        """By `*NSET` or `*ELSET`."""
        self.add(name, np.empty(0, np.int64))
        if "UNSORTED" in card.parameters:
            self._as_listed.setdefault(name, [self[name]])
        card, ids = card.inside(card.parameters.get("INSTANCE", card.instance)), []
        if card.instance not in self._labels.instances:
            raise card.error(f"the instance {card.instance} is not defined")
        for row in card.rows():
            if "GENERATE" in card.parameters:
                row.require_width(3, "GENERATE")
                first, last, step = row.integer(0), row.integer(1), row.integer(2, 1)
                if last < first or not step:
                    raise row.error("GENERATE takes the first number, the last and a step")
                self.add(name, self._labels.between(card.instance, first, last, step))
                continue
            for at, text in enumerate(row.fields):
                if _is_id(text):
                    ids.append(int(text))
                elif text and card.own(row.name(at)) != name:
                    self._add_numbers(card, name, ids)
                    ids = []
                    try:
                        self.add(name, *self.entries(card, row, at))
                    except InputError as fault:
                        if row.is_number(at):
                            raise
                        if self._undefined.setdefault(name, fault) is fault:
                            self._notices.append(f"{fault}. So {name} cannot be used")
        self._add_numbers(card, name, ids)

    def _add_numbers(self, card: Card, name: str, ids: list[int]) -> None:
        if not ids:
            return
        rows = self._labels.rows(card.instance, np.array(ids, np.int64))
        self.add(name, rows[rows >= 0])
        if (rows < 0).any():
            self._notices.append(
                f"{card.place}: the set {name} leaves out {(rows < 0).sum()} "
                f"{self._word}s that are not defined, such as {ids[rows.argmin()]}"
            )

    def _merged(self, name: str) -> Entries:
        if len(parts := self._parts[name]) > 1:
            rows, counts = map(np.concatenate, zip(*parts, strict=True))
            rows, places = np.unique(rows, return_inverse=True)
            parts[:] = [(rows, np.bincount(places, counts).astype(float))]
        return parts[0]

    def _plain_table(self, card: Card, columns: int) -> tuple[Indices, Floats] | None:
        """`table`, ten times as fast, if each line has one defined id and all of its numbers."""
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


def _is_id(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 20 and int(text) <= MAX_ID
