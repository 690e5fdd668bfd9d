"""The hardening and the creep of a deck's materials."""

from collections.abc import Callable

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.analysis.materials.tables import read_table
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.dialect import Dialect
from fedmn.mechanics.hardening import PowerHardening
from fedmn.mechanics.mandel import Floats
from fedmn.structure.materials import Plasticity, Table

Curves = dict[float, Floats]
"""For each temperature, rows of stress and plastic strain."""

_FAR = 100.0  # a plastic strain that is never reached


def hardening_kind(card: Card) -> str:
    card.choice("EXTRAPOLATION", "CONSTANT")
    return card.choice("HARDENING", "ISOTROPIC", "KINEMATIC", "COMBINED", "JOHNSON COOK")


def read_plasticity(card: Card, cyclic: Card | None, dialect: Dialect) -> Plasticity:
    """From *PLASTIC with a table, and CalculiX's *CYCLIC HARDENING for the isotropic part."""
    kind, curves = hardening_kind(card), _curves(card)
    if kind == "COMBINED" and not dialect.is_calculix:
        remedy = "; take ISOTROPIC if the load does not reverse"
        raise card.unsupported("Abaqus's *PLASTIC with HARDENING=COMBINED", remedy=remedy)
    if kind == "KINEMATIC" and not dialect.is_calculix:
        # Abaqus's has two points, and goes on straight.
        for temperature, curve in curves.items():
            if len(curve) == 2:
                curves[temperature] = np.vstack([curve, curve[0] + _FAR * _slope(curve)])
    radii = _curves(cyclic) if cyclic else curves
    strains = np.unique(np.vstack([[0, 0], *curves.values(), *radii.values()])[:, 1])
    stress = _on(strains, curves)
    if kind == "ISOTROPIC":
        return Plasticity(strains, stress)
    first = stress.values[:, :1].repeat(len(strains), axis=1)
    radius = _on(strains, radii) if cyclic else Table(stress.temperatures, first)
    return Plasticity(strains, radius, Table(stress.temperatures, stress.values - first))


def read_creep(card: Card, dialect: Dialect) -> Table:
    """Norton's law. Abaqus's default is strain hardening, which is the same for m = 0."""
    law, table = card.choice("LAW", "STRAIN", "TIME", "NORTON"), read_table(card, 3)
    factor, exponent, of_time = table.values.T
    if (factor < 0).any() or (exponent <= 0).any() or (of_time <= -1).any():
        raise card.error("*CREEP takes A from 0, n above 0, and m above -1")
    if of_time.any():
        card.choice("TIME", "TOTAL")
        if law == "STRAIN" and ("LAW" in card.parameters or not dialect.is_calculix):
            raise card.unsupported("*CREEP with LAW=STRAIN", remedy=", unless m is 0")
    return table


def read_johnson_cook(card: Card, temperatures: Callable[[], Floats]) -> PowerHardening:
    """σ_y = (A + B pⁿ)(1 − θᵐ), with θ = (T − T_transition)/(T_melt − T_transition), at least 0."""
    if len(rows := list(card.rows())) != 1:
        raise card.error(
            "*PLASTIC, HARDENING=JOHNSON COOK takes one line: A, B, n, m, and the temperatures of "
            "melting and of transition"
        )
    rows[0].require_width(6, "*PLASTIC, HARDENING=JOHNSON COOK")
    a, b, n, m, melting, transition = rows[0].numbers(6).tolist()
    factor = 1.0
    if m or melting or transition:
        above = np.maximum(temperatures() - transition, 0)
        if above.any():
            if not (m > 0 and above.max() < melting - transition):
                raise card.error(
                    f"at the temperature {transition + above.max():g}, this law has no strength; "
                    "it needs m above 0, and a melting temperature above that of the part"
                )
            if np.ptp(above) > 1e-9 * above.max():
                raise card.error(
                    "Johnson–Cook's law is supported at one temperature for each section, and "
                    "these nodes have several; give *PLASTIC as a table over temperature"
                )
            factor = 1 - (above.max() / (melting - transition)) ** m
    try:
        return PowerHardening(factor * a, factor * b, n)
    except InputError as error:
        raise card.error(f"*PLASTIC: {error}") from None


def _curves(card: Card) -> Curves:
    for row in (rows := list(card.rows())):
        row.require_width(3, f"{card.title}, with its temperature,")
    if not rows:
        raise card.error(f"{card.title} needs lines of stress and plastic strain")
    table = np.array([row.numbers(3) for row in rows])
    curves = {float(t): table[table[:, 2] == t, :2] for t in np.unique(table[:, 2])}
    for temperature, curve in curves.items():
        if curve[0, 1] or (np.diff(curve[:, 1]) <= 0).any() or (curve[:, 0] < 0).any():
            there = f" at the temperature {temperature:g}" * (len(curves) > 1)
            raise card.error(
                f"{card.title}{there}: the plastic strain must start at 0 and rise, and the stress "
                "must not be negative; check the lines for decimal commas too"
            )
    return curves


def _slope(line: Floats) -> Floats:
    return (line[1] - line[0]) / line[1, 1]


def _on(strains: Floats, curves: Curves) -> Table:
    values = [np.interp(strains, curve[:, 1], curve[:, 0]) for curve in curves.values()]
    return Table(np.array(list(curves)), np.array(values))
