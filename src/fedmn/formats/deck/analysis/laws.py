"""A deck's materials, and the network that a mapped one carries in its comments."""

import zlib
from base64 import b64decode, b64encode
from dataclasses import dataclass
from itertools import takewhile
from textwrap import wrap

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.formats.network import network_text, parse_network
from fedmn.formats.text.decoding import MAX_TEXT_BYTES
from fedmn.mechanics.hardening import PowerHardening, TableHardening
from fedmn.mechanics.laws import J2, Elastic
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import VOIGT_WEIGHTS
from fedmn.network.model import Network

WITHOUT_EFFECT = "DENSITY", "EXPANSION", "CONDUCTIVITY", "SPECIFICHEAT", "DAMPING", "DEPVAR"
"""On a static step without body loads and temperatures."""
BEHAVIORS = "ELASTIC", "PLASTIC", "USERMATERIAL"

_RECORD = "** fedmn network "
_COUNTS = {"ISO": 2, "ORTHO": 9, "ENGINEERINGCONSTANTS": 9, "ANISO": 21}


@dataclass(frozen=True)
class UserMaterial:
    network: Network
    card: Card
    constants: list[float]
    """As the UMAT takes them: the first says where the orientation is."""


def read_law(deck: Deck, material: Card, network: Network | None) -> Floats | J2 | UserMaterial:
    """`network` is for a user material that records none."""
    after = deck.cards[deck.cards.index(material) + 1 :]
    cards, name = dict[str, Card](), material.name("NAME")
    for card in takewhile(lambda card: card.keyword in BEHAVIORS + WITHOUT_EFFECT, after):
        if cards.setdefault(card.keyword, card) is not card:
            raise card.error(f"the material {name} has {card.title} twice; remove one")
    if "USERMATERIAL" in cards:
        return _user_material(material, cards["USERMATERIAL"], network)
    if "ELASTIC" not in cards:
        raise material.error(f"the material {name} has no *ELASTIC")
    law = _elastic(cards["ELASTIC"])
    if "PLASTIC" in cards:
        if not isinstance(law, Elastic):
            raise cards["PLASTIC"].error("*PLASTIC is supported with isotropic elasticity only")
        return J2(law.E, law.nu, _hardening(cards["PLASTIC"]))
    return law.stiffness().matrix() if isinstance(law, Elastic) else law


def record(network: Network) -> list[str]:
    """Comments, to stand right below the `*MATERIAL`."""
    packed = b64encode(zlib.compress(network_text(network).encode(), 9)).decode()
    return [_RECORD + piece for piece in wrap(packed, 60)]


def recorded_network(material: Card) -> Network | None:
    lines = material.lines.text[material.first : material.stop]
    if not (pieces := [line[len(_RECORD) :].strip() for line in lines if line.startswith(_RECORD)]):
        return None
    try:
        text = zlib.decompressobj().decompress(b64decode("".join(pieces)), MAX_TEXT_BYTES).decode()
        return parse_network(text, "the network below it")
    except (ValueError, zlib.error) as error:
        raise material.error(f"the recorded network is damaged ({error}); map again") from None


def _user_material(material: Card, card: Card, network: Network | None) -> UserMaterial:
    card.allow("CONSTANTS TYPE UNSYMM")
    card.choice("TYPE", "MECHANICAL")
    if (network := recorded_network(material) or network) is None:
        raise card.error(
            f"the user material {material.name('NAME')} records no network; name one with --network"
        )
    constants = card.values() or [0.0]
    if constants[0] not in (0, 1, 2) and (constants[0] != 3 or len(constants) < 3):
        raise card.error("the first constant must be 0, 1 or 2; or 3, followed by two eigenvalues")
    return UserMaterial(network, card, constants)


def _elastic(card: Card) -> Elastic | Floats:
    card.allow("TYPE MODULI")
    names = "ISOTROPIC", "ISO", "ORTHOTROPIC", "ORTHO", "ANISOTROPIC", "ANISO"
    kind = card.choice("TYPE", *names, "ENGINEERING CONSTANTS").removesuffix("TROPIC")
    rows, count = list(card.rows()), _COUNTS[kind]
    values = card.values()
    if len(rows) == -(-count // 8):  # where empty fields may end a line
        values = [value for row in rows for value in row.numbers(8).tolist()][:count]
    if not count <= len(values) <= count + 1:
        raise card.error(
            f"*ELASTIC of this type takes {count} numbers, at one temperature; it has {len(values)}"
        )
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


def _hardening(card: Card) -> TableHardening | PowerHardening:
    card.allow("HARDENING")
    is_power = card.choice("HARDENING", "ISOTROPIC", "JOHNSON COOK") != "ISOTROPIC"
    table = np.array([row.numbers(3) for row in card.rows()]).reshape(-1, 3)
    if is_power and len(table) != 1:
        raise card.error("*PLASTIC, HARDENING=JOHNSON COOK takes one line: A, B, n")
    if len(np.unique(table[:, 2])) > 1:
        raise card.error("*PLASTIC at several temperatures is not supported; keep one")
    try:
        if is_power:  # its thermal softening has no temperature to act on
            return PowerHardening(*table[0].tolist())
        return TableHardening(tuple(table[:, 1].tolist()), tuple(table[:, 0].tolist()))
    except InputError as error:
        raise card.error(f"*PLASTIC: {error}") from None
