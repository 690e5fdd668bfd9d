"""The cards of a deck: keywords with their parameters and data lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from math import isfinite

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.lines import Lines, continues, is_data, is_keyword, normal
from fedmn.mechanics.mandel import Floats

MAX_ID = 2**31 - 1

STATES = "*INITIAL CONDITIONS, TYPE=SOLUTION"
"""A mapped deck repeats it for each Gauss point. A run of them makes one card."""

NUMBER = re.compile(
    r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[ed] ?([+-]?\d+))?|([+-]?(?:\d+\.\d*|\.\d+))([+-]\d+)",
    re.IGNORECASE | re.ASCII,
)
"""Fortran's: 1.5e3, 1.5D3, and 1.5+3."""

_LONG = "GENERATE", "MATERIAL", "ORIENTATION", "AMPLITUDE", "NLGEOM", "HARDENING", "PERTURBATION"
_ABBREVIATED = {word[:end]: word for word in _LONG for end in range(3, len(word))}
"""Abaqus takes the start of a parameter for the whole."""

_FIELD = re.compile(r'((?:"[^"]*"|[^,])*)(?:,|$)')
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+([eEdD][+-]?\d+)?,?")
_REMEDY = "a comma separates fields, so write a number like 2.5"


class UnsupportedError(InputError):
    """A valid deck has a `feature`, such as a keyword, that a solver lacks."""

    def __init__(self, message: str, feature: str = "", in_calculix: bool = False) -> None:
        super().__init__(message)
        self.feature, self.in_calculix = feature, in_calculix


@dataclass(frozen=True)
class Row:
    """One data line. Its fields keep their letter case, and trailing empty ones are dropped."""

    lines: Lines
    index: int
    fields: list[str]

    @property
    def place(self) -> str:
        return self.lines.place(self.index)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def unsupported(self, feature: str, in_calculix: bool = False, remedy: str = "") -> InputError:
        message = f"{self.place}: {feature} is not supported{remedy}"
        return UnsupportedError(message, feature, in_calculix)

    def is_number(self, at: int) -> bool:
        return bool(NUMBER.fullmatch(self.name(at)))

    def name(self, at: int) -> str:
        return normal_name(self.fields[at]) if at < len(self.fields) else ""

    def number(self, at: int, default: float | None = None) -> float:
        text = self.fields[at] if at < len(self.fields) else ""
        if not text and default is not None:
            return default
        if found := NUMBER.fullmatch(text):
            value = float(f"{found[1] or found[3]}e{found[2] or found[4] or 0}")
            if isfinite(value):
                return value
        raise self.error(
            f"field {at + 1} is {repr(text[:40]) if text else 'missing'}; it must be a number"
        )

    def integer(self, at: int, default: int | None = None) -> int:
        if (value := self.number(at, default)) % 1 or not 0 <= value <= MAX_ID:
            raise self.error(f"field {at + 1} must be a whole number from 0 to {MAX_ID}")
        return int(value)

    def numbers(self, count: int, first: int = 0) -> Floats:
        """Empty fields are 0."""
        return np.array([self.number(at, 0.0) for at in range(first, first + count)])

    def require_width(self, count: int, what: str) -> None:
        """Refuses the fields after the first `count`. `what` names the line in the message."""
        if surplus := [text for text in self.fields[count:] if text]:
            raise self.error(
                f"{what} takes {count} field{'s' * (count != 1)}, and this line has a surplus "
                f"{surplus[0][:40]!r}; {_REMEDY}"
            )

    def require_decimal_points(self, first: int) -> None:
        """Refuses the like of `3000., 0,35`, in the fields from `first` on.

        Such a line may be valid, with 35 as a temperature. Only its blanks give it away.
        """
        at, pieces = 0, re.split(r",\s+", self.lines.text[self.index].strip())
        for piece in pieces if len(pieces) > 1 else ():
            if at >= first and _DECIMAL_COMMA.fullmatch(piece):
                raise self.error(
                    f"{piece!r} looks like a decimal comma; {_REMEDY}, or put a blank after it"
                )
            at += piece.count(",") + 1


@dataclass(frozen=True)
class Card:
    """A keyword with the lines up to the next. Keywords and parameters lose their blanks."""

    lines: Lines = field(repr=False)
    title: str
    """The keyword for a message, such as `*SOLID SECTION`."""
    parameters: dict[str, str]
    start: int
    first: int
    """The index of the line after the keyword's own."""
    stop: int
    instance: str = ""
    """Whose names it uses. A part's cards come once for each of its instances."""

    @cached_property
    def keyword(self) -> str:
        return normal(self.title)[1:]

    @property
    def place(self) -> str:
        return self.lines.place(self.start)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def name(self, parameter: str) -> str:
        if not (value := self.parameters.get(parameter)):
            raise self.error(f"{self.title} needs {parameter}=")
        return value

    def unsupported(self, feature: str, in_calculix: bool = False, remedy: str = "") -> InputError:
        message = f"{self.place}: {feature} is not supported{remedy}"
        return UnsupportedError(message, feature, in_calculix)

    def choice(self, parameter: str, default: str, *others: str, calculix: str = "") -> str:
        """A parameter's value, which must be one of those that are supported.

        `calculix` lists the further ones that CalculiX takes, without blanks in each.
        """
        value = self.parameters.get(parameter, default) or "YES"
        if normal(value) not in map(normal, (default, *others)):
            raise self.unsupported(
                f"{self.title} with {parameter}={value}",
                normal(value) in calculix.split(),
                f", only with {' or '.join((default, *others))}",
            )
        return normal(value)

    def own(self, name: str) -> str:
        """A name as the whole model knows it."""
        return f"{self.instance}.{name}" if self.instance else name

    def inside(self, instance: str) -> "Card":
        return replace(self, instance=instance)

    def data(self) -> list[str]:
        return list(filter(is_data, self.lines.text[self.first : self.stop]))

    def rows(self) -> Iterator[Row]:
        for index in range(self.first, self.stop):
            if is_data(line := self.lines.text[index]):
                yield Row(self.lines, index, _fields(line))

    def values(self) -> list[float]:
        """The numbers of all data lines."""
        return [row.number(at, 0.0) for row in self.rows() for at in range(len(row.fields))]

    def integer(self, parameter: str, default: int) -> int:
        return self.as_row(parameter).integer(0) if parameter in self.parameters else default

    def number(self, parameter: str, default: float) -> float:
        return self.as_row(parameter).number(0) if parameter in self.parameters else default

    def as_row(self, parameter: str) -> Row:
        return Row(self.lines, self.start, [self.name(parameter)])


def rows_of(cards: list[Card]) -> Iterator[tuple[Card, Row]]:
    return ((card, row) for card in cards for row in card.rows())


def read_cards(lines: Lines) -> list[Card]:
    text = lines.text
    starts = [index for index, line in enumerate(text) if "*" in line and is_keyword(line)]
    if not starts:
        raise InputError(f"{lines.path}: has no keyword such as *NODE; is it a deck?")
    repeats = {b for a, b in pairwise(starts) if text[a] == text[b] == STATES}
    cards, starts = [], [start for start in starts if start not in repeats]
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=True):
        line, first = text[start], start + 1
        while first < stop and continues(line, text[first]):
            line, first = line + text[first] * is_data(text[first]), first + 1
        title, *rest = _fields(line)
        title = "*" + " ".join(title[1:].upper().split())
        cards.append(card := Card(lines, title, {}, start, first, stop))
        for key, _, value in (entry.partition("=") for entry in filter(None, rest)):
            key = _ABBREVIATED.get(normal(key), normal(key))
            if card.parameters.setdefault(key, normal_name(value)) != normal_name(value):
                raise card.error(f"{title} has {key} twice; remove one")
    return cards


def normal_name(text: str) -> str:
    return text.strip().upper().replace('"', "")


def _fields(line: str) -> list[str]:
    fields = [text.strip() for text in (_FIELD.findall(line) if '"' in line else line.split(","))]
    while fields and not fields[-1]:
        fields.pop()
    return fields
