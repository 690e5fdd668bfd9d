"""The laws of a deck's materials."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.analysis.materials.networks import Networks, units_of_constants
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.materials import LAWS
from fedmn.mechanics.hardening import PowerHardening, TableHardening
from fedmn.mechanics.laws import J2, Elastic
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import VOIGT_WEIGHTS
from fedmn.network.model import Network

_COUNTS = {"ISO": 2, "ORTHO": 9, "ENGINEERINGCONSTANTS": 9, "ANISO": 21}
_LINE = 8  # numbers
_CONSTANTS = {0: 1, 1: 1, 2: 1, 3: 3, 4: 2}
"""How many constants the UMAT takes, by the first."""


@dataclass(frozen=True)
class UserMaterial:
    network: Network
    card: Card
    constants: list[float]
    """As the UMAT takes them: the first says where the orientation is."""


def read_law(
    material: Card, options: list[Card], networks: Networks, temperatures: Callable[[], Floats]
) -> Floats | J2 | UserMaterial:
    """From a `*MATERIAL` and its cards. An array is an elastic Mandel stiffness.

    `temperatures` gives those of the material's nodes, if the law asks for them.
    """
    cards, name = dict[str, Card](), material.name("NAME")
    for card in (card for card in options if card.keyword in LAWS):
        if cards.setdefault(card.keyword, card) is not card:
            raise card.error(f"the material {name} has {card.title} twice; remove one")
    if user := cards.get("USERMATERIAL"):
        if other := cards.get("ELASTIC") or cards.get("PLASTIC"):
            raise other.error(
                f"{other.title} belongs to the material {name} above it, which is a "
                "*USER MATERIAL; remove one, or move it below its own *MATERIAL"
            )
        return UserMaterial(networks.of(material, user), user, _constants(user, networks))
    if "ELASTIC" not in cards:
        raise material.error(f"the material {name} has no *ELASTIC")
    law = _elastic(cards["ELASTIC"])
    if plastic := cards.get("PLASTIC"):
        if not isinstance(law, Elastic):
            raise plastic.error("*PLASTIC is supported with isotropic elasticity only")
        if plastic.choice("HARDENING", "ISOTROPIC", "JOHNSON COOK") == "ISOTROPIC":
            return J2(law.E, law.nu, _table(plastic))
        return J2(law.E, law.nu, _johnson_cook(plastic, temperatures))
    return law.stiffness().matrix() if isinstance(law, Elastic) else law


def _constants(card: Card, networks: Networks) -> list[float]:
    card.choice("TYPE", "MECHANICAL")
    values = card.values()
    if any(values[(count := card.integer("CONSTANTS", len(values))) :]):
        raise card.error(f"CONSTANTS is {count}, and there are {len(values)} of them")
    values = values or [0.0]
    taken = _CONSTANTS.get(values[0])  # type: ignore[call-overload]
    if (
        taken is None
        or len(values) < taken
        or (values[0] == 4 and (values[1] < 1 or values[1] % 1))
    ):
        raise card.error(
            "the first constant must be 0, 1 or 2; or 3, followed by two eigenvalues; or 4, "
            "followed by the number of a field variable"
        )
    if (units := units_of_constants(values)) and units != networks.units:
        raise card.error(f"the fourth constant says {units.name}, not {networks.units.name}")
    if unused := [at for at in range(taken, len(values)) if values[at] and not (units and at == 3)]:
        raise card.error(f"a network has no use for constant {unused[0] + 1}; remove it")
    return values


def _elastic(card: Card) -> Elastic | Floats:
    names = "ISOTROPIC", "ISO", "ORTHOTROPIC", "ORTHO", "ANISOTROPIC", "ANISO"
    kind = card.choice("TYPE", *names, "ENGINEERING CONSTANTS").removesuffix("TROPIC")
    rows, count = list(card.rows()), _COUNTS[kind]
    values = card.values()
    if len(rows) == -(-count // _LINE) and max(len(row.fields) for row in rows) <= _LINE:
        rows[-1].require_width(count % _LINE + 1, "*ELASTIC, with its temperature,")
        # Empty fields may end a line.
        values = [value for row in rows for value in row.numbers(_LINE).tolist()][:count]
    if len(values) != count:
        raise card.error(
            f"*ELASTIC of this type takes {count} numbers, {_LINE} on a line, at one temperature; "
            f"it has {len(values)}"
        )
    # Here even a line without blanks gives it away: nobody means ν = 0 at 35 degrees.
    if kind == "ISO" and (comma := re.search(r",\s*(0,\d+)[\s,]*$", card.data()[0])):
        raise rows[0].error(f"{comma[1]!r} looks like a decimal comma; write it with a point")
    if kind == "ISO":
        try:
            return Elastic(*values[:2])
        except InputError as error:
            raise card.error(str(error)) from None
    with np.errstate(all="ignore"):
        voigt = _voigt(kind, np.array(values[:count]))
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


def _table(card: Card) -> TableHardening:
    for row in (rows := list(card.rows())):
        row.require_width(3, "*PLASTIC, with its temperature,")
    stress, strain, temperature = np.reshape([row.numbers(3) for row in rows], (-1, 3)).T
    if len(np.unique(temperature)) > 1:
        raise card.error(
            "*PLASTIC at several temperatures is not supported; keep one, and check the third "
            "fields for decimal commas"
        )
    try:
        return TableHardening(tuple(strain.tolist()), tuple(stress.tolist()))
    except InputError as error:
        raise card.error(f"*PLASTIC: {error}") from None


def _johnson_cook(card: Card, temperatures: Callable[[], Floats]) -> PowerHardening:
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
                    "these nodes have several; even out the *INITIAL CONDITIONS"
                )
            factor = 1 - (above.max() / (melting - transition)) ** m
    try:
        return PowerHardening(factor * a, factor * b, n)
    except InputError as error:
        raise card.error(f"*PLASTIC: {error}") from None
