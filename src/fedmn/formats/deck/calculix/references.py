"""A card's lines, with whatever they name as CalculiX's deck calls it."""

import re
from collections.abc import Iterator

from fedmn.formats.deck.analysis.surfaces import is_surface
from fedmn.formats.deck.calculix.names import Names, reals
from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.lines import normal

_OF_NODES = "BOUNDARY", "CLOAD", "TEMPERATURE", "CFLUX", "DISTRIBUTINGCOUPLING", "NODALTHICKNESS"
_OF_ELEMENTS = (
    "DLOAD",
    "DFLUX",
    "FILM",
    "RADIATE",
    "INITIALSTRAININCREASE",
    "DISTRIBUTION",
    "NORMAL",
)
_AT_GAUSS_POINTS = "STRESS", "PLASTICSTRAIN", "SOLUTION"
_NAMED = "NAME", "MATERIAL", "INTERACTION", "AMPLITUDE", "TIE", "TIMEPOINTS", "CONSTRAINTNAME"
_SHORT_NUMBER = re.compile(r"[-+.\dE]{1,20}")


class References:
    def __init__(self, deck: Deck, names: Names) -> None:
        self._deck, self._names = deck, names

    def lines(self, card: Card, **changes: str | None) -> Iterator[str]:
        yield self.head(card, **changes)
        yield from (", ".join(self.fields(card, row)) for row in card.rows())

    def head(self, card: Card, **changes: str | None) -> str:
        """Its keyword line. A change to None removes a parameter."""
        own = {key: self._value(card, key) for key in card.parameters if key not in changes}
        kept = ((key, value) for key, value in (own | changes).items() if value is not None)
        return ", ".join([card.title, *(f"{key}={value}" if value else key for key, value in kept)])

    def fields(self, card: Card, row: Row) -> list[str]:
        fields = [_field(row, at) for at in range(len(row.fields))]
        keyword, kind, names = card.keyword, normal(card.parameters.get("TYPE", "")), self._names
        if keyword in ("TIE", "CONTACTPAIR") or (keyword, kind) == ("MODELCHANGE", "CONTACTPAIR"):
            return [names.scoped("SURFACE", card, row, at) for at in range(len(fields))]
        if keyword == "MODELCHANGE":
            return [names.members("ELSET", card, row, at) for at in range(len(fields))]
        if keyword == "DSLOAD" or (keyword in _OF_ELEMENTS and is_surface(self._deck, card, row)):
            fields[0] = names.scoped("SURFACE", card, row)
        elif keyword in _OF_ELEMENTS or (
            keyword == "INITIALCONDITIONS" and kind in _AT_GAUSS_POINTS
        ):
            fields[0] = fields[0] and names.members("ELSET", card, row)
        elif keyword in _OF_NODES or keyword == "INITIALCONDITIONS":
            fields[0] = names.members("NSET", card, row)
        elif keyword == "SURFACE":
            fields[0] = names.members("NSET" if kind == "NODE" else "ELSET", card, row)
        elif keyword in ("SHELLSECTION", "SOLIDSECTION") and "COMPOSITE" in card.parameters:
            fields[2:] = [names.plain(row.name(at)) for at in range(2, len(fields))]
        if keyword == "NORMAL":
            fields[1] = names.members("NSET", card, row, 1)
        return fields

    def _value(self, card: Card, key: str) -> str:
        names, value = self._names, card.parameters[key]
        if key in ("NSET", "ELSET"):
            return names.of_parameter("NSET" if key == "NSET" else "ELSET", card, key)
        if key in ("REFNODE", "ROTNODE", "NODE"):
            return str(names.numbers["NSET"][names.node(card, key)])
        if key == "ELEMENT":
            return names.members("ELSET", card, card.as_row(key))
        if key in ("SURFACE", "MASTER", "SLAVE", "ORIENTATION"):
            return names.scoped(key if key == "ORIENTATION" else "SURFACE", card, card.as_row(key))
        if key == "ADJUST" and card.keyword == "CONTACTPAIR" and not card.as_row(key).is_number(0):
            return names.of_parameter("NSET", card, key)
        if key in _NAMED and card.keyword != "STEP":
            is_scoped = key == "NAME" and card.keyword in ("SURFACE", "ORIENTATION", "DISTRIBUTION")
            return names.plain(card.own(value) if is_scoped else value)
        return value and _field(card.as_row(key), 0)


def _field(row: Row, at: int) -> str:
    if row.is_number(at) and not _SHORT_NUMBER.fullmatch(row.name(at)):
        return reals([row.number(at)])
    return row.name(at)
