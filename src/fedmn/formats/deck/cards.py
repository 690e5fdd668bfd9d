"""A deck's lines, with its includes in place, and the keywords that they make up."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import isfinite
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.text.csv_table import NUMBER
from fedmn.formats.text.decoding import read_text
from fedmn.mechanics.mandel import Floats

MAX_DEPTH, MAX_FILES, MAX_LINES, MAX_BYTES = 20, 10_000, 50_000_000, 4 * 2**30
MAX_ID = 2**31 - 1

STATES = "*INITIAL CONDITIONS, TYPE=SOLUTION"
"""A mapped deck repeats it for each Gauss point. A run of them makes one card."""

_FIELD = re.compile(r'((?:"[^"]*"|[^,])*)(?:,|$)')
_INPUT = re.compile(r',\s*input\s*=\s*("[^"]*"|[^,]*)', re.IGNORECASE)


class Lines:
    """An `*INCLUDE` stays as a comment before its lines."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text: list[str] = []
        self._runs: list[tuple[int, Path, int]] = []
        self._add(path, ())

    @property
    def files(self) -> set[Path]:
        return {path for _, path, _ in self._runs}

    def place(self, index: int) -> str:
        start, path, number = self._runs[bisect_right(self._runs, index, key=lambda r: r[0]) - 1]
        return f"{path}, line {number + index - start}"

    def _add(self, path: Path, parents: tuple[Path, ...]) -> None:
        lines, keyword = read_text(path, MAX_BYTES).removesuffix("\n").split("\n"), ""
        if len(self._runs) > 2 * MAX_FILES or len(self.text) + len(lines) > MAX_LINES:
            raise InputError(
                f"{self.path}: has more than {MAX_FILES} includes or {MAX_LINES} lines in all"
            )
        self._runs.append((len(self.text), path, 1))
        for number, line in enumerate(lines, 1):
            self.text.append(line)
            if not keyword and "*" not in line:
                continue
            if is_keyword(line):
                keyword, first = line, len(self.text) - 1
            elif keyword and is_data(line):
                keyword += line
            if keyword and not (number < len(lines) and _goes_on(keyword, lines[number])):
                if named := _INPUT.search(keyword):
                    rest = _INPUT.sub("", keyword)
                    self.text[first:] = ["** " + text for text in self.text[first:]]
                    if normal(rest.partition(",")[0]) != "*INCLUDE":
                        self.text[-1] = rest
                    self._include(named[1], (*parents, path), f"{path}, line {number}")
                    self._runs.append((len(self.text), path, number + 1))
                keyword = ""

    def _include(self, name: str, parents: tuple[Path, ...], place: str) -> None:
        name = name.strip().strip('"').replace("\\", "/")
        # Abaqus looks in the job's folder, and people expect that of the including file.
        candidates = [parents[-1].parent / name, self.path.parent / name]
        if (path := next(filter(Path.is_file, candidates), None)) is None:
            raise InputError(f"{place}: there is no file {candidates[0]} to include")
        if path.resolve() in map(Path.resolve, parents):
            raise InputError(f"{place}: {path} includes itself; remove this line")
        if len(parents) > MAX_DEPTH:
            raise InputError(f"{place}: includes are nested more than {MAX_DEPTH} deep")
        self._add(path, parents)


@dataclass(frozen=True)
class Row:
    """One data line. Its fields keep their letter case, and trailing empty ones are dropped."""

    lines: Lines
    index: int
    fields: list[str]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.lines.place(self.index)}: {message}")

    def name(self, at: int) -> str:
        return normal_name(self.fields[at]) if at < len(self.fields) else ""

    def number(self, at: int, default: float | None = None) -> float:
        text = self.fields[at] if at < len(self.fields) else ""
        if not text and default is not None:
            return default
        if NUMBER.fullmatch(text) and isfinite(value := float(text.lower().replace("d", "e"))):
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

    @property
    def keyword(self) -> str:
        return normal(self.title)[1:]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.lines.place(self.start)}: {message}")

    def name(self, parameter: str) -> str:
        if not (value := self.parameters.get(parameter)):
            raise self.error(f"{self.title} needs {parameter}=")
        return value

    def choice(self, parameter: str, default: str, *others: str) -> str:
        """A parameter's value, which must be one of those that are supported."""
        value = self.parameters.get(parameter, default) or "YES"
        if normal(value) not in map(normal, (default, *others)):
            raise self.error(
                f"{self.title} with {parameter}={value} is not supported, only with "
                f"{' or '.join((default, *others))}"
            )
        return normal(value)

    def allow(self, parameters: str) -> None:
        if others := [name for name in self.parameters if name not in parameters.split()]:
            raise self.error(f"{self.title} with {others[0]} is not supported; remove it")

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

    def as_row(self, parameter: str) -> Row:
        return Row(self.lines, self.start, [self.name(parameter)])


def read_cards(lines: Lines) -> list[Card]:
    text = lines.text
    starts = [index for index, line in enumerate(text) if "*" in line and is_keyword(line)]
    if not starts:
        raise InputError(f"{lines.path}: has no keyword such as *NODE; is it a deck?")
    repeats = {b for a, b in pairwise(starts) if text[a] == text[b] == STATES}
    cards, starts = [], [start for start in starts if start not in repeats]
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=True):
        line, first = text[start], start + 1
        while first < stop and _goes_on(line, text[first]):
            line, first = line + text[first] * is_data(text[first]), first + 1
        title, *rest = _fields(line)
        pairs = (entry.partition("=") for entry in filter(None, rest))
        parameters = {normal(key): normal_name(value) for key, _, value in pairs}
        title = "*" + " ".join(title[1:].upper().split())
        cards.append(Card(lines, title, parameters, start, first, stop))
    return cards


def is_keyword(line: str) -> bool:
    return (line := line.lstrip())[:1] == "*" and line[:2] != "**"


def is_data(line: str) -> bool:
    return line.lstrip(" \t,")[:1] not in ("", "*")


def normal(word: str) -> str:
    return "".join(word.upper().split())


def normal_name(text: str) -> str:
    return text.strip().upper().replace('"', "")


def _goes_on(keyword: str, line: str) -> bool:
    """A trailing comma may also be a stray one, before the data."""
    if not keyword.rstrip().endswith(",") or is_keyword(line):
        return False
    flags = "GENERATE", "INTERNAL", "UNSORTED", "NLGEOM", "DIRECT", "PERTURBATION", "FIXED"
    return not is_data(line) or "=" in line or normal(line.partition(",")[0]) in flags


def _fields(line: str) -> list[str]:
    fields = [text.strip() for text in (_FIELD.findall(line) if '"' in line else line.split(","))]
    while fields and not fields[-1]:
        fields.pop()
    return fields
