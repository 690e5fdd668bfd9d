"""A deck's ties."""

from fedmn.formats.deck.analysis.surfaces import read_faces, read_nodes
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.structure.constraints.kinds import Tie
from fedmn.structure.constraints.ties import TOLERANCE, project

# The gap that CalculiX closes by default, over the diagonal of a face. It depends a little on how
# the faces are cut into triangles, and quadratic faces have half.
_CALCULIX_GAP = 0.005


def read_ties(deck: Deck, dialect: Dialect) -> list[Tie]:
    ties = []
    for card in deck.each("TIE"):
        name, adjust = card.name("NAME"), card.choice("ADJUST", "YES", "NO") == "YES"
        card.choice("TYPE", "SURFACE TO SURFACE", "NODE TO SURFACE")
        given = "POSITIONTOLERANCE" in card.parameters
        tolerance = card.as_row("POSITIONTOLERANCE").number(0) if given else None
        if not card.data():
            raise card.error("*TIE needs a line with two surfaces")
        for row in card.rows():
            nodes, faces = read_nodes(deck, card, row, 0), read_faces(deck, card, row, 1)[0]
            own = tolerance
            if own is None or (own == 0 and dialect.is_calculix):
                own = _default_tolerance(deck, Tie(name, nodes, faces), dialect, row.place)
            ties.append(Tie(name, nodes, faces, own, adjust))
    return ties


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
