"""The whole deck for CalculiX, with what is needed to read its results."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.formats.deck import vocabulary
from fedmn.formats.deck.analysis.conditions import Conditions
from fedmn.formats.deck.analysis.elements import is_in_calculix, solved_mesh
from fedmn.formats.deck.analysis.materials.networks import Networks
from fedmn.formats.deck.analysis.steps.procedures import cards_by_step
from fedmn.formats.deck.analysis.steps.temperatures import initial_temperatures
from fedmn.formats.deck.calculix.abaqus import for_calculix, not_passed_on
from fedmn.formats.deck.calculix.model import Model
from fedmn.formats.deck.calculix.molded import Molded
from fedmn.formats.deck.calculix.names import Names, reals, wrapped
from fedmn.formats.deck.calculix.references import References
from fedmn.formats.deck.calculix.steps import Printed, Steps
from fedmn.formats.deck.cards import Card, UnsupportedError
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect, Program, read_dialect
from fedmn.formats.deck.generation import OF_ELEMENTS, OF_NODES
from fedmn.formats.deck.marks import PREFIX
from fedmn.formats.deck.materials import material_cards
from fedmn.geometry.mesh import Block, Indices, Mesh
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.units import UnitSystem
from fedmn.network.model import Network
from fedmn.structure.problem import LoadStep, Section

_MESH = {"NODE", "ELEMENT", "NSET", "ELSET", "SYSTEM", "PARAMETER", *OF_NODES, *OF_ELEMENTS}
_ALL_NODES = "FEDMN_NODES"
_FIRST = "RIGIDBODY", "COUPLING", "MPC"
"""They give reference nodes their angles, which other cards may name."""


@dataclass(frozen=True)
class Job:
    lines: list[str]
    mesh: Mesh
    """With the elements that are solved."""
    nodes: Indices
    elements: Indices
    """CalculiX's number for each of the deck's."""
    units: UnitSystem
    network: Network | None
    """In MPa."""
    state_size: int
    molded: list[Section]
    procedures: list[str]
    outlines: list[LoadStep]
    """Of each step, the supports and the nodes with point loads."""
    loaded: NDArray[np.bool_]
    """Which nodes any step loads."""
    rotations: dict[int, int]
    """The rows of reference nodes, each with the number of the node that holds its angles."""


def calculix_job(
    deck: Deck,
    network: Network | None = None,
    dialect: Program | None = None,
    units: UnitSystem | None = None,
) -> Job:
    """The arguments are those of `read_problem`. Refuses what CalculiX would not understand."""
    for fault in deck.faults:
        raise fault
    own, deck = read_dialect(deck, dialect), deck.with_mesh(solved_mesh(deck))
    outside, in_steps = cards_by_step(deck)
    networks, conditions = Networks(deck, network, units), Conditions(deck)
    molded, names = Molded(deck, networks, own), Names(deck, own.is_calculix)
    references, left_out = References(deck, names), _unused(deck) | molded.replaced
    model = Model(deck, own, names, references, _softest_modulus(deck, molded))
    steps, blocks = Steps(deck, own, names, references, model), _solved_blocks(deck)

    def passed_on(cards: list[Card]) -> list[Card]:
        cards = [card for card in cards if card.start not in left_out]
        return list(filter(None, (_passed_on(card, own, molded) for card in cards)))

    start = initial_temperatures(conditions, bool(molded.network))
    lines = list(_start_temperatures(deck, molded, conditions, start))
    for card in sorted(passed_on(outside), key=lambda card: card.keyword not in _FIRST):
        if card.keyword not in vocabulary.OUTPUT:
            lines += steps.at_nodes(card) if card.keyword == "BOUNDARY" else model.lines(card)
    lines += molded.lines(names, references, start)
    printed = _printed(deck, blocks, molded, model, names)
    for cards in in_steps:
        lines += steps.lines(passed_on(cards), printed)
    if not own.is_calculix:
        deck.notices.append(
            f"the deck is Abaqus's ({own.reason}), and is translated. CalculiX solves it with its "
            "own elements, contact and ties"
        )
    mesh_lines = [*names.node_lines(_ALL_NODES), *_element_lines(blocks, names), *names.set_lines()]
    return Job(
        mesh_lines + lines,
        Mesh(deck.mesh.points, tuple(blocks), deck.mesh.nodes, deck.mesh.elements),
        names.numbers["NSET"],
        names.numbers["ELSET"],
        networks.units,
        molded.network,
        molded.state_size,
        molded.sections,
        steps.procedures,
        steps.outlines,
        steps.loaded,
        model.rotations,
    )


def _printed(
    deck: Deck, blocks: list[Block], molded: Molded, model: Model, names: Names
) -> Printed:
    has_state = deck.each("PLASTIC", "CREEP") or (
        molded.network and molded.network.material.failure
    )
    solids = [block.rows for block in blocks if block.kind.startswith("C3D") and has_state]
    is_loose = np.ones(len(deck.mesh.points), bool)
    for block in (block for block in blocks if block.nodes.shape[1] > 2):
        is_loose[block.nodes] = False
    loose = np.union1d(names.numbers["NSET"][is_loose], np.fromiter(model.rotations.values(), int))
    return Printed(
        names.new_set("ELSET", np.concatenate(solids)) if solids else None,
        names.set_of_numbers("NSET", loose) if len(loose) else None,
    )


def _passed_on(card: Card, dialect: Dialect, molded: Molded) -> Card | None:
    """The card as CalculiX takes it, or None if it has no use for it."""
    keyword, kind = card.keyword, card.parameters.get("TYPE")
    if keyword in vocabulary.OUTPUT:
        return card
    if keyword in _MESH or (keyword == "RESTART" and "READ" not in card.parameters):
        return None
    # The molded elements get their orientation anew, and CalculiX has no field variables.
    if keyword == "FIELD" or (keyword == "INITIALCONDITIONS" and kind == "FIELD"):
        return None
    if keyword == "INITIALCONDITIONS" and kind == "SOLUTION" and molded.network:
        return None
    if keyword in vocabulary.NUMERICS and (keyword != "CONTROLS" or not dialect.is_calculix):
        return None
    if keyword not in vocabulary.CALCULIX:
        if keyword in vocabulary.WITHOUT_EFFECT:
            return None
        raise not_passed_on(card, card.title)
    if other := {"USER", "SUBMODEL", "FILE"} & {*card.parameters, *card.parameters.values()}:
        raise not_passed_on(card, f"{card.title} with {other.pop()}", "it needs further files")
    return card if dialect.is_calculix else for_calculix(card)


def _unused(deck: Deck) -> set[int]:
    """The first lines of the materials and axes that no card names, or only a molded section."""
    options, unused = material_cards(deck), set[int]()
    if any("COMPOSITE" in card.parameters for card in deck.cards):
        return unused
    materials = {card.parameters.get("MATERIAL") for card in deck.cards}
    for card in deck.each("MATERIAL", "ORIENTATION", "DISTRIBUTION"):
        if card.keyword == "MATERIAL" and card.name("NAME") not in materials:
            if not deck.each("CHANGEMATERIAL"):
                unused |= {card.start, *(each.start for each in options[card.start])}
        elif card.keyword != "MATERIAL" and PREFIX.match(card.name("NAME")):
            unused.add(card.start)
    return unused


def _solved_blocks(deck: Deck) -> list[Block]:
    """Without the lines and faces that meshers add, and that no card gives a property."""
    mesh, has_purpose = deck.mesh, np.zeros(len(deck.mesh.elements), bool)
    kinds = "SECTION", "SPRING", "MASS", "GAP", "DASHPOT", "DISTRIBUTINGCOUPLING", "RIGIDBODY"
    for card in deck.cards:
        if card.keyword.endswith(kinds) and "ELSET" in card.parameters:
            has_purpose[deck.element_sets.named(card, "ELSET")] = True
    for block in mesh.blocks:
        if len(bare := block.rows[~has_purpose[block.rows]]):
            if block.kind.startswith("C3D"):
                raise InputError(
                    f"{deck.lines.path}: element {mesh.elements.names(bare)} has no material; give "
                    "it a *SOLID SECTION, or a network with `fedmn map`"
                )
            deck.notices.append(f"{len(bare)} {block.kind} have no section, and are left out")
        if len(bare) < len(block.rows) and not is_in_calculix(block.kind):
            message = f"{deck.lines.path}: the type {block.kind} cannot be passed on to CalculiX"
            raise UnsupportedError(message, f"*ELEMENT with TYPE={block.kind}")
    if not has_purpose.any():
        raise InputError(f"{deck.lines.path}: has no elements")
    return list(mesh.select(np.flatnonzero(has_purpose)))


def _element_lines(blocks: list[Block], names: Names) -> Iterator[str]:
    for block in blocks:
        yield f"*ELEMENT, TYPE={block.kind}"
        numbers = names.numbers["ELSET"][block.rows], names.numbers["NSET"][block.nodes]
        yield from (",\n".join(wrapped(row)) for row in np.column_stack(numbers).tolist())


def _start_temperatures(
    deck: Deck, molded: Molded, conditions: Conditions, start: Floats
) -> Iterator[str]:
    """For all nodes, since CalculiX stops at one that has none. The deck's own follow."""
    is_needed = molded.network and molded.network.material.depends_on_temperature
    if is_needed or deck.each("TEMPERATURE") or conditions.temperatures is not None:
        value = start[0] if conditions.temperatures is None else 0.0
        yield f"*INITIAL CONDITIONS, TYPE=TEMPERATURE\n{_ALL_NODES}, {reals([value])}"


def _softest_modulus(deck: Deck, molded: Molded) -> float:
    networks = [each.law for each in molded.sections[:1] if isinstance(each.law, Network)]
    moduli = [float(network.stiffness([1 / 3, 1 / 3])[0, 0]) for network in networks]
    for card in deck.each("ELASTIC", "HYPERELASTIC"):
        with suppress(InputError, IndexError):
            moduli.append(card.values()[0] * (1 if card.keyword == "ELASTIC" else 6))
    return min((modulus for modulus in moduli if modulus > 0), default=1.0)
