"""The laws of a deck's own materials."""

import re
from collections.abc import Callable

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.analysis.materials.plasticity import (
    hardening_kind,
    read_creep,
    read_johnson_cook,
    read_plasticity,
)
from fedmn.formats.deck.analysis.materials.tables import read_table, refined
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.dialect import Dialect
from fedmn.mechanics.hardening import TableHardening
from fedmn.mechanics.laws import J2, Elastic
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import VOIGT_WEIGHTS
from fedmn.structure.materials import PlainMaterial, Plasticity, Table

_COUNTS = {"ISO": 2, "ORTHO": 9, "ENGINEERINGCONSTANTS": 9, "ANISO": 21}


def read_law(
    material: Card, cards: dict[str, Card], dialect: Dialect, temperatures: Callable[[], Floats]
) -> Floats | J2 | PlainMaterial:
    """From a `*MATERIAL` and its cards by keyword. An array is an elastic Mandel stiffness.

    `temperatures` gives all that the material's nodes ever have, if the law asks for them.
    """
    if "ELASTIC" not in cards:
        raise material.error(f"the material {material.name('NAME')} has no *ELASTIC")
    stiffness, isotropic = _elastic(cards["ELASTIC"])
    plastic, cyclic, viscous = map(cards.get, ("PLASTIC", "CYCLICHARDENING", "CREEP"))
    kind = plastic and hardening_kind(plastic)
    if cyclic and kind != "COMBINED":
        raise cyclic.error("*CYCLIC HARDENING belongs to *PLASTIC, HARDENING=COMBINED; remove it")
    if plastic and viscous and not dialect.is_calculix:
        raise viscous.unsupported("Abaqus's *CREEP together with *PLASTIC")
    if plastic and kind == "JOHNSONCOOK":
        if viscous or not isotropic:
            remedy = ", except with one isotropic *ELASTIC and no *CREEP"
            raise plastic.unsupported("*PLASTIC with HARDENING=JOHNSON COOK", remedy=remedy)
        return J2(isotropic.E, isotropic.nu, read_johnson_cook(plastic, temperatures))
    plasticity = read_plasticity(plastic, cyclic, dialect) if plastic else None
    if plastic and plasticity and not viscous:
        if not (plasticity.yield_stress.values[:, 0] > 0).all():
            raise plastic.error("*PLASTIC: the yield stress must be above 0")
        if isotropic and (hardening := _rising_curve(plasticity)):
            return J2(isotropic.E, isotropic.nu, hardening)
    if plastic or viscous or len(stiffness.temperatures) > 1:
        creep = read_creep(viscous, dialect) if viscous else None
        return PlainMaterial(stiffness, plasticity, creep)
    return stiffness.values[0]


def _rising_curve(plasticity: Plasticity) -> TableHardening | None:
    """If that is all, since the compiled law is the fastest."""
    stress = plasticity.yield_stress.values
    if plasticity.back_stress or len(stress) > 1 or (np.diff(stress) < 0).any():
        return None
    return TableHardening(tuple(plasticity.plastic_strain.tolist()), tuple(stress[0].tolist()))


def _elastic(card: Card) -> tuple[Table, Elastic | None]:
    """The stiffness; and the law, if it is isotropic and constant."""
    names = "ISOTROPIC", "ISO", "ORTHOTROPIC", "ORTHO", "ANISOTROPIC", "ANISO"
    kind = card.choice("TYPE", *names, "ENGINEERING CONSTANTS").removesuffix("TROPIC")
    table = refined(read_table(card, _COUNTS[kind]))
    if kind != "ISO":
        return Table(
            table.temperatures, np.array([_matrix(card, kind, v) for v in table.values])
        ), None
    # Here even a line without blanks gives it away: nobody means ν = 0 at 35 degrees.
    if len(card.data()) == 1 and (comma := re.search(r",\s*(0,\d+)[\s,]*$", card.data()[0])):
        raise next(card.rows()).error(
            f"{comma[1]!r} looks like a decimal comma; write it with a point"
        )
    try:
        laws = [Elastic(*values) for values in table.values.tolist()]
    except InputError as error:
        raise card.error(str(error)) from None
    matrices = np.array([law.stiffness().matrix() for law in laws])
    return Table(table.temperatures, matrices), laws[0] if len(laws) == 1 else None


def _matrix(card: Card, kind: str, values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        voigt = _voigt(kind, values)
    if not (np.isfinite(voigt).all() and np.linalg.eigvalsh(voigt)[0] > 0):
        raise card.error("these elastic constants are not positive definite; check their order")
    return (np.linalg.inv(voigt) if kind == "ENGINEERINGCONSTANTS" else voigt) / VOIGT_WEIGHTS


def _voigt(kind: str, values: Floats) -> Floats:
    """The stiffness; or, of engineering constants, the compliance."""
    lower = np.zeros((6, 6))
    if kind == "ANISO":
        lower[np.tril_indices(6)] = values
    elif kind == "ORTHO":
        lower[np.tril_indices(3)], lower[3:, 3:] = values[:6], np.diag(values[6:])
    else:
        lower = np.diag(1 / values[[0, 1, 2, 6, 7, 8]])
        lower[[1, 2, 2], [0, 0, 1]] = -values[3:6] / values[[0, 0, 1]]
    return lower + np.tril(lower, -1).T
