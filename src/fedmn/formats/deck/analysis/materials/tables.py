"""A material's constants over temperature, and its density and thermal expansion."""

import numpy as np

from fedmn.formats.deck.analysis.keywords import check_card
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.dialect import Dialect
from fedmn.structure.materials import Expansion, Table

_LINE = 8  # numbers
_PIECES = 16


def read_table(card: Card, count: int) -> Table:
    """Of records with `count` constants and a temperature, each on as many lines as it needs."""
    rows, values, lines = list(card.rows()), card.values(), -(-count // _LINE)
    if rows and not len(rows) % lines and max(len(row.fields) for row in rows) <= _LINE:
        for row in rows[lines - 1 :: lines]:
            row.require_width(count % _LINE + 1, f"{card.title}, with its temperature,")
        # Empty fields may end a line.
        records = np.reshape([row.numbers(_LINE) for row in rows], (-1, lines * _LINE))
        temperatures, order = np.unique(records[:, count], return_index=True)
        if len(order) == len(records):
            return Table(temperatures, records[order, :count])
    if len(values) != count:
        raise card.error(
            f"{card.title} of this type takes {count} number{'s' * (count > 1)}, at most {_LINE} "
            f"on a line, and then a temperature of their own; it has {len(values)}"
        )
    return Table.constant(values)


def refined(table: Table) -> Table:
    """With more temperatures, so that a function of its constants can be interpolated instead."""
    count = len(table.temperatures)
    places = np.linspace(0, count - 1, _PIECES * (count - 1) + 1)
    temperatures = np.interp(places, np.arange(count), table.temperatures)
    return Table(temperatures, table.at(temperatures))


def read_density(card: Card, temperature: float) -> float:
    """Mass is kept, so the density is that at the initial `temperature`."""
    check_card(card)
    if (density := read_table(card, 1).at(np.array([temperature])).item()) < 0:
        raise card.error("the density must not be negative")
    return float(density)


def read_expansion(card: Card, dialect: Dialect) -> Expansion:
    check_card(card)
    names = "ISO", "ISOTROPIC", "ORTHO", "ORTHOTROPIC", "ANISO", "ANISOTROPIC"
    count = {"I": 1, "O": 3, "A": 6}[card.choice("TYPE", *names)[0]]
    table = read_table(card, count)
    values = np.zeros((len(table.values), 6))
    values[:, : max(count, 3)] = table.values
    if values[:, 3:].any() and not dialect.is_calculix:
        raise card.unsupported("*EXPANSION with shear terms", remedy="; use its principal axes")
    values[:, 3:] *= np.sqrt(2)
    return Expansion(Table(table.temperatures, values), card.number("ZERO", 0.0))
