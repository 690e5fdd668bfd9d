"""A deck's ties, and its tied contact."""

from itertools import takewhile

import numpy as np

from fedmn.formats.deck.analysis.surfaces import read_faces, read_nodes
from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.structure.constraints.kinds import Tie
from fedmn.structure.constraints.ties import TOLERANCE, project

# The gap that CalculiX closes by default, over the diagonal of a face. It depends a little on how
# the faces are cut into triangles, and quadratic faces have half.
_CALCULIX_GAP = 0.005
_OF_INTERACTIONS = "SURFACEBEHAVIOR", "FRICTION", "CONTACTDAMPING", "GAPCONDUCTANCE"


def read_ties(deck: Deck, dialect: Dialect) -> list[Tie]:
    ties = []
    for card in deck.each("TIE", "CONTACTPAIR"):
        if not card.data():
            raise card.error(f"{card.title} needs a line with two surfaces")
        read = _tie if card.keyword == "TIE" else _tied_contact
        ties += [read(deck, card, row, dialect) for row in card.rows()]
    return ties


def surface_behavior(deck: Deck, interaction: Card) -> Card | None:
    options = takewhile(lambda card: card.keyword in _OF_INTERACTIONS, deck.after(interaction))
    return next((card for card in options if card.keyword == "SURFACEBEHAVIOR"), None)


def require_tied_contact(deck: Deck) -> None:
    for card in deck.each("CONTACTPAIR"):
        if "TIED" not in card.parameters:
            interactions = deck.each("SURFACEINTERACTION")
            name = card.parameters.get("INTERACTION")
            laws = [surface_behavior(deck, c) for c in interactions if c.name("NAME") == name]
            if not any(
                law and law.parameters.get("PRESSURE-OVERCLOSURE") == "TIED" for law in laws
            ):
                raise card.unsupported(card.title, True, ", unless it is tied")


def _tie(deck: Deck, card: Card, row: Row, dialect: Dialect) -> Tie:
    name, adjust = card.name("NAME"), card.choice("ADJUST", "YES", "NO") == "YES"
    card.choice("TYPE", "SURFACE TO SURFACE", "NODE TO SURFACE")
    nodes, faces = read_nodes(deck, card, row, 0), read_faces(deck, card, row, 1)[0]
    if "TIEDNSET" in card.parameters:
        nodes = np.intersect1d(nodes, deck.node_sets.named(card, "TIEDNSET"))
        return Tie(name, nodes, faces, np.inf, adjust)
    tolerance = card.number("POSITIONTOLERANCE", 0.0)
    if not tolerance and (dialect.is_calculix or "POSITIONTOLERANCE" not in card.parameters):
        tolerance = _default_tolerance(deck, Tie(name, nodes, faces), dialect, row.place)
    return Tie(name, nodes, faces, tolerance, adjust)


def _tied_contact(deck: Deck, card: Card, row: Row, dialect: Dialect) -> Tie:
    """The nodes are tied that are near the other surface, or that Abaqus's ADJUST moves onto it."""
    name = f"{row.name(0)}–{row.name(1)}"
    nodes, faces = read_nodes(deck, card, row, 0), read_faces(deck, card, row, 1)[0]
    deck.notices.append(f"{row.place}: this tied contact is solved as a *TIE, which is rigid")
    adjusts, tolerance = "ADJUST" in card.parameters, None
    if adjusts and "TIED" in card.parameters and card.as_row("ADJUST").is_number(0):
        found = project(deck.mesh, faces, nodes)
        tolerance = max(card.number("ADJUST", 0.0), _CALCULIX_GAP * found.size)
    return Tie(name, nodes, faces, tolerance, adjusts)


def _default_tolerance(deck: Deck, tie: Tie, dialect: Dialect, place: str) -> float:
    found = project(deck.mesh, tie.faces, tie.nodes)
    gaps = found.gaps[~found.beside]
    wide, narrow = TOLERANCE * found.size, _CALCULIX_GAP * found.size / found.degree
    if not (count := ((gaps > narrow) & (gaps <= wide)).sum()):
        return wide
    subject = f"{count} nodes of the tie {tie.name} lie {narrow:.3g} to {wide:.3g} from its faces"
    if dialect.is_calculix and not (gaps <= narrow).any():
        deck.notices.append(f"{place}: {subject}. They are tied as in Abaqus; CalculiX ties none")
        return wide
    deck.notices.append(dialect.notice(place, subject, "they are tied", "they stay free"))
    return narrow if dialect.is_calculix else wide
