"""Changes to a deck's lines, which are merged only as the new deck is written."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.lines import is_data
from fedmn.formats.deck.marks import BEGIN, END, added_lines
from fedmn.geometry.mesh import Indices


class Edits:
    """What is inserted may be a generator: the orientation of a large part is never in memory."""

    def __init__(self, deck: Deck) -> None:
        self._deck = deck
        self._lines: list[str | None] = list(deck.lines.text)
        self._before = defaultdict[int, list[Iterable[str]]](list)

    def insert(self, index: int, lines: Iterable[str], prefix: str = "") -> None:
        """Before a line. With a mapping's `prefix`, they are marked as its own."""
        marked = chain([BEGIN + prefix], lines, [END + prefix])
        self._before[index].append(marked if prefix else lines)

    def comment_out(self, card: Card) -> None:
        for index in range(card.start, card.stop):
            line = self._deck.lines.text[index]
            if index < card.first or is_data(line) or line.strip() == ",":
                self._lines[index] = "** " + line

    def remove(self, prefix: str) -> None:
        """All that an earlier mapping has added."""
        for own, lines in added_lines(self._deck):
            if own == prefix:
                self._lines[lines.start : lines.stop] = [None] * len(lines)

    def end_of(self, instance: str) -> int:
        """The line before which the sections of an instance's elements go."""
        deck = self._deck
        start = next((c.start for c in deck.each("ELEMENT") if instance == c.instance != ""), 0)
        ends = ("ENDPART", "ENDINSTANCE") if instance else ("STEP",)
        later = (
            card.start for card in deck.written if card.keyword in ends and card.start >= start
        )
        index = next(later, len(deck.lines.text))
        # The comments right above a keyword belong to it.
        while (line := deck.lines.text[index - 1]).startswith("**") and not line.startswith(END):
            index -= 1
        return index

    def lines(self) -> Iterator[str]:
        for index, line in enumerate([*self._lines, None]):
            for inserted in self._before.get(index, ()):
                yield from inserted
            if line is not None:
                yield line


def element_set(name: str, ids: Indices) -> Iterator[str]:
    yield f"*ELSET, ELSET={name}"
    for start in range(0, len(ids), 10):
        yield ", ".join(map(str, ids[start : start + 10].tolist()))


def keyword_line(title: str, parameters: dict[str, str]) -> str:
    values = {key: f'"{value}"' if " " in value else value for key, value in parameters.items()}
    return ", ".join(
        [title, *(f"{key}={value}" if value else key for key, value in values.items())]
    )


def lines_of(card: Card) -> list[str]:
    """As they were written, without comments."""
    return [*card.lines.text[card.start : card.first], *card.data()]
