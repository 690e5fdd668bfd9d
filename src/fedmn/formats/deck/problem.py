"""The static problem that a deck states. Whatever else would change the result is refused."""

from fedmn.formats.deck.analysis.constraints.ties import read_ties
from fedmn.formats.deck.analysis.keywords import check_card
from fedmn.formats.deck.analysis.materials.networks import Networks
from fedmn.formats.deck.analysis.sections import read_sections
from fedmn.formats.deck.analysis.steps.read import read_steps
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Program, read_dialect
from fedmn.mechanics.units import UnitSystem
from fedmn.network.model import Network
from fedmn.structure.problem import Problem


def read_problem(
    deck: Deck,
    network: Network | None = None,
    dialect: Program | None = None,
    units: UnitSystem | None = None,
) -> Problem:
    """The problem of a deck. What the user should know of it is added to `deck.notices`.

    `network` is for user materials that record none, and `units` for a deck that records none.
    `dialect` overrides the one that the deck shows.
    """
    for fault in deck.faults:
        raise fault
    for card in deck.written:
        check_card(card)
    own, networks = read_dialect(deck, dialect), Networks(deck, network, units)
    sections = read_sections(deck, networks, own)
    return Problem(deck.mesh, sections, read_steps(deck, own), read_ties(deck, own), networks.units)
