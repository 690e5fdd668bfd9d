"""Which law and which orientation each element of a deck has."""

from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.errors import InputError
from fedmn.formats.deck.analysis.frames import read_frames
from fedmn.formats.deck.analysis.laws import UserMaterial, read_law
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.geometry.mesh import Block, Indices
from fedmn.mechanics.mandel import Floats
from fedmn.network.model import Network
from fedmn.orientation.triangle import into_triangle
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.problem import Section


def section_elements(deck: Deck) -> list[tuple[Card, Indices]]:
    cards = deck.each("SOLIDSECTION")
    return [(card, deck.element_sets.find(card, card.as_row("ELSET"))) for card in cards]


def read_sections(deck: Deck, network: Network | None) -> list[Section]:
    assigned, conditions, sections = section_elements(deck), _Conditions(deck), []
    _require_one_section_each(deck, assigned)
    for card, rows in assigned:
        card.allow("ELSET MATERIAL ORIENTATION")
        law = read_law(deck, deck.named("MATERIAL", card.name("MATERIAL"), card), network)
        for block in deck.mesh.select(rows):
            frames = read_frames(deck, card, block)
            if isinstance(law, UserMaterial):
                sections.append(_oriented(conditions, law, block, frames))
            else:
                sections.append(Section(block, law, frames))
    return sections


def _require_one_section_each(deck: Deck, assigned: list[tuple[Card, Indices]]) -> None:
    mesh, counts = deck.mesh, np.zeros(len(deck.mesh.elements), int)
    for card, rows in assigned:
        counts[rows] += 1
        if len(twice := rows[counts[rows] > 1]):
            raise card.error(f"element {mesh.elements.names(twice)} has another section already")
    has_solids = any(block.kind in ELEMENTS for block in mesh.blocks)
    for block in mesh.blocks:
        if block.kind in ELEMENTS:
            if len(bare := block.rows[counts[block.rows] == 0]):
                raise InputError(
                    f"{deck.lines.path}: element {mesh.elements.names(bare)} has no material; give "
                    "it a *SOLID SECTION, or a network with `fedmn map`"
                )
        elif has_solids and "C3D" not in block.kind and not counts[block.rows].any():
            deck.notices.append(f"{len(block.rows)} {block.kind} have no section, and are left out")
        else:
            raise InputError(
                f"{deck.lines.path}: elements of the type {block.kind}, such as "
                f"{mesh.elements.name(block.rows[0])}, are not supported; use {', '.join(ELEMENTS)}"
            )
        if block.kind == "C3D8R":
            deck.notices.append("C3D8R is solved as C3D8, with eight Gauss points")
    if not has_solids:
        raise InputError(f"{deck.lines.path}: has no elements")


class _Conditions:
    """The initial conditions that hold an orientation. NaN stands where there are none."""

    def __init__(self, deck: Deck) -> None:
        self.deck = deck

    def _cards(self, kind: str) -> list[Card]:
        cards = self.deck.each("INITIALCONDITIONS")
        return [card for card in cards if card.name("TYPE") == kind]

    @cached_property
    def fields(self) -> Floats:
        """Shape (nodes, 2)."""
        values = np.full((len(self.deck.mesh.nodes), 2), np.nan)
        for card in self._cards("FIELD"):
            variable = card.as_row("VARIABLE").integer(0) if "VARIABLE" in card.parameters else 1
            if variable in (1, 2):
                nodes, table = self.deck.node_sets.table(card, 1)
                values[nodes, variable - 1] = table[:, 0]
        return values

    @cached_property
    def states(self) -> Floats:
        """Shape (elements, Gauss points, 5), from CalculiX's lines of element, point and values."""
        kinds = [ELEMENTS[block.kind] for block in self.deck.mesh.blocks if block.kind in ELEMENTS]
        most = max(len(kind.rule[1]) for kind in kinds)
        values = np.full((len(self.deck.mesh.elements), most, 5), np.nan)
        for card in self._cards("SOLUTION"):
            rows, table = self.deck.element_sets.table(card, 6)
            if len(wrong := rows[~np.isin(table[:, 0], range(1, most + 1))]):
                raise card.error(
                    "give an element, a Gauss point's number, and its values; element "
                    f"{self.deck.mesh.elements.names(wrong)} has no such point"
                )
            values[rows, table[:, 0].astype(int) - 1] = table[:, 1:]
        return values


def _oriented(conditions: _Conditions, law: UserMaterial, block: Block, frames: Floats) -> Section:
    """As the UMAT finds its orientation."""
    element, source = ELEMENTS[block.kind], law.constants[0]
    shape = len(block.rows), len(element.rule[1])
    values: Floats
    if source == 0:
        corners = conditions.fields[block.nodes[:, : len(element.corners)]]
        values = element.linear.values(element.rule[0]) @ corners
    elif source == 3:
        values = np.array(law.constants[1:3])[None, None]
    else:
        values = conditions.states[block.rows, : 1 if block.kind == "C3D8R" else shape[1]]
    values = np.broadcast_to(values, (*shape, values.shape[2]))
    if len(lacking := block.rows[np.isnan(values).any(axis=(1, 2))]):
        raise law.card.error(
            f"element {conditions.deck.mesh.elements.names(lacking)} has no orientation in the "
            "*INITIAL CONDITIONS; map it, or give it another section"
        )
    if source == 2:
        turns = Rotation.from_rotvec(values[..., 2:].reshape(-1, 3).copy())
        frames = frames @ turns.as_matrix().reshape(*shape, 3, 3)
    try:
        return Section(block, law.network, frames, into_triangle(values[..., :2]))
    except InputError as error:
        raise law.card.error(str(error)) from None
