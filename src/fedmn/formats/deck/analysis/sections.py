"""Which law and which orientation each element of a deck has."""

from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.errors import InputError
from fedmn.formats.deck.analysis.conditions import Conditions
from fedmn.formats.deck.analysis.frames import read_frames
from fedmn.formats.deck.analysis.materials.laws import UserMaterial, read_law
from fedmn.formats.deck.analysis.materials.networks import Networks
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.formats.deck.materials import LAWS, material_cards
from fedmn.geometry.mesh import Block, Indices
from fedmn.mechanics.mandel import Floats
from fedmn.orientation.triangle import into_triangle
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.problem import Section


def read_sections(deck: Deck, networks: Networks, dialect: Dialect) -> list[Section]:
    assigned, conditions, sections = deck.sections(), Conditions(deck), []
    _require_one_section_each(deck, assigned)
    options = _placed_options(deck)
    for card, rows in assigned:
        material = deck.named("MATERIAL", name := card.name("MATERIAL"), card)
        blocks = list(deck.mesh.select(rows))
        temperatures = partial(_temperatures, conditions, blocks)
        law = read_law(material, options[material.start], networks, temperatures)
        for block in blocks:
            frames, eigenvalues = read_frames(deck, card, block, dialect), None
            if isinstance(law, UserMaterial):
                frames, eigenvalues = _orientation(conditions, law, block, frames)
            own = law.network if isinstance(law, UserMaterial) else law
            sections.append(Section(block, own, frames, eigenvalues, name))
    return sections


def _placed_options(deck: Deck) -> dict[int, list[Card]]:
    """Says whose a law's card is, if it stands apart from its material."""
    options, written = material_cards(deck), {card.start: card for card in deck.written}
    for card in options.pop(-1):
        if card.keyword in LAWS:
            raise card.error(f"{card.title} has no *MATERIAL above it; move it below its own")
    for start, cards in options.items():
        is_apart, material = False, written[start]
        for before, card in zip([material, *cards], cards, strict=False):
            is_apart |= before.stop != card.start
            if is_apart and card.keyword in LAWS:
                deck.notices.append(
                    f"{card.place}: {card.title} stands apart from any material. It is taken for "
                    f"{material.name('NAME')}, the last above it, as in CalculiX"
                )
    return options


def _temperatures(conditions: Conditions, blocks: list[Block]) -> Floats:
    nodes = [np.empty(0, np.int64), *(block.nodes.ravel() for block in blocks)]
    return conditions.temperatures[np.concatenate(nodes)]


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
    if not has_solids:
        raise InputError(f"{deck.lines.path}: has no elements")


def _orientation(
    conditions: Conditions, law: UserMaterial, block: Block, frames: Floats
) -> tuple[Floats, Floats]:
    """The frames and the eigenvalues at the Gauss points, as the UMAT finds them."""
    element, source = ELEMENTS[block.kind], law.constants[0]
    shape, names = (len(block.rows), len(element.rule[1])), conditions.deck.mesh.elements.names
    values: Floats
    if source in (0, 4):
        first, corners = (
            int(law.constants[1]) if source else 1,
            block.nodes[:, : len(element.corners)],
        )
        fields = np.stack([conditions.field(first + n)[corners] for n in (0, 1)], axis=-1)
        values = element.linear.values(element.rule[0]) @ fields
    elif source == 3:
        values = np.array(law.constants[1:3])[None, None]
    else:
        values = conditions.states[block.rows, : 1 if block.kind == "C3D8R" else shape[1]]
    values = np.broadcast_to(values, (*shape, values.shape[2]))
    if len(lacking := block.rows[np.isnan(values).any(axis=(1, 2))]):
        raise law.card.error(
            f"element {names(lacking)} has no orientation in the *INITIAL CONDITIONS; map it, or "
            "give it another section"
        )
    if source != 2 and (states := conditions.own_states) is not None:
        surplus = np.nan_to_num(states[block.rows, :, 2 * (source == 1) :]).any(axis=(1, 2))
        if surplus.any():
            raise law.card.error(
                f"element {names(block.rows[surplus])} has initial state variables beyond its "
                "orientation, and a network starts from zero; remove them"
            )
    if source == 2:
        turns = Rotation.from_rotvec(values[..., 2:].reshape(-1, 3).copy())
        frames = frames @ turns.as_matrix().reshape(*shape, 3, 3)
    try:
        return frames, into_triangle(values[..., :2])
    except InputError as error:
        raise law.card.error(str(error)) from None
