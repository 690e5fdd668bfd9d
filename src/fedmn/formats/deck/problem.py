"""The problem that a deck states. Whatever else would change the result is refused."""

import numpy as np

from fedmn.formats.deck.analysis.conditions import Conditions
from fedmn.formats.deck.analysis.constraints.couplings import Couplings
from fedmn.formats.deck.analysis.constraints.equations import read_equations
from fedmn.formats.deck.analysis.constraints.mpcs import read_mpcs
from fedmn.formats.deck.analysis.constraints.ties import read_ties, require_tied_contact
from fedmn.formats.deck.analysis.discrete import read_masses, read_springs
from fedmn.formats.deck.analysis.elements import note_hourglass_control, section_owners, solved_mesh
from fedmn.formats.deck.analysis.freedoms import Freedoms
from fedmn.formats.deck.analysis.keywords import check_cards
from fedmn.formats.deck.analysis.materials.networks import Networks
from fedmn.formats.deck.analysis.sections import Sections
from fedmn.formats.deck.analysis.steps.read import read_steps
from fedmn.formats.deck.analysis.steps.temperatures import initial_temperatures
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
    check_cards(deck)
    require_tied_contact(deck)
    deck = deck.with_mesh(solved_mesh(deck))
    owners, own = section_owners(deck), read_dialect(deck, dialect)
    note_hourglass_control(deck)
    networks, conditions = Networks(deck, network, units), Conditions(deck)
    conditions.check()
    start = initial_temperatures(conditions, networks.are_used)

    freedoms = Freedoms(deck)
    couplings = Couplings(deck, freedoms, own)
    springs, masses = read_springs(deck, freedoms, own), read_masses(deck, freedoms, own)
    equations = [*read_equations(deck, freedoms), *read_mpcs(deck, freedoms, couplings, own)]
    constraints = freedoms.constraints([*couplings.constraints(), *equations])
    ties, start = read_ties(deck, own), start[freedoms.owners(np.arange(len(freedoms)))]

    steps = read_steps(deck.with_mesh(mesh := freedoms.mesh()), freedoms, own, start)
    sections = Sections(conditions, networks, own, steps, start).read(owners)
    has_temperatures = deck.each("TEMPERATURE") or conditions.temperatures is not None
    return Problem(
        mesh,
        sections,
        steps,
        ties,
        networks.units,
        constraints,
        springs,
        masses,
        start if has_temperatures else None,
    )
