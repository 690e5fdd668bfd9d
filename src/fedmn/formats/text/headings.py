"""The names and units of a table's columns."""

import re
from collections.abc import Callable, Sequence

from fedmn.formats.text.quantities import bare_unit, is_usual_unit

_IN_BRACKETS = re.compile(r"(.*?)[ _/]*(?: in +)?[(\[{]([^()\[\]{}]*)[)\]}]")
_BEFORE_UNIT = re.compile(r" +in +| *[/,] *|[ _]+|(?=%)")
_LONGEST = 100

UNIT_IN_PROSE = re.compile(
    r"\b([Gk]?Pa|[pk]si)\b|(?:\bin |[\[(]|\b[Uu]nits?:? *|(?:^|[,;\t])(?=%(?:[,;\t]|$)))"
    r"(%|(?:percent|[cµu]?m|inch(?:es)?|met(?:er|re)s?|ms|min)\b)"
)
"""One that differs from fedmn's own, in a title or a comment."""


def name_and_unit(heading: str, is_name: Callable[[str], object]) -> tuple[str, str]:
    """The name in lower case, and the unit or "".

    They may be written `x [m]`, `x (m)`, `x in m`, `x / m`, `x, m` or `x_m`.
    """
    if len(heading) > _LONGEST or is_name(heading.lower()):
        return heading.lower(), ""
    if (found := _IN_BRACKETS.fullmatch(heading)) and found[1]:
        return found[1].lower(), found[2].strip()
    for gap in _BEFORE_UNIT.finditer(heading):
        if gap.start() and is_usual_unit(unit := heading[gap.end() :]):
            return heading[: gap.start()].lower(), unit
    return heading.lower(), ""


def with_units_joined(words: Sequence[str]) -> list[str]:
    """Where blanks separate the columns, `x [m]` is still one."""
    headings: list[str] = []
    for word in words:
        if headings and word[:1] in "[(" and word[-1:] in "])":
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings


def row_of_units(fields: Sequence[str]) -> list[str] | None:
    """The units, if these fields are such and no values."""
    units = [bare_unit(field) for field in fields]
    if any(re.match(r"[+-]?[.,]?\d", unit) and not re.match(r"1($|/)", unit) for unit in units):
        return None
    marked = any(field[:1] in ("[", "(") for field in fields) or set(units) - {""} == {"-"}
    return units if marked or any(map(is_usual_unit, units)) else None
