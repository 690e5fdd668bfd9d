"""Which of a deck's elements are solved, and as what."""

import re
from dataclasses import replace

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.cards import UnsupportedError
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.marks import own_cards
from fedmn.geometry.mesh import Block, Indices, Mesh
from fedmn.structure.elements.solids import ELEMENTS

_KIN = re.compile(r"(C3D(?:4|6|8[RI]?|10|15|20R?))(?:M?H?|HS|I|S)")
_IN_CALCULIX = re.compile(
    r"(CPS|CPE|CAX|S|M3D)(3|4R?|6|8R?)|B3[12]R?|B21|T[23]D[23]|GAPUNI|DASHPOTA|SPRING[12A]|MASS"
    r"|DCOUP3D|DC3D(4|6|8|10|15|20)"
)
DISCRETE = {
    "SPRING": ("SPRINGA", "SPRING1", "SPRING2"),
    "MASS": ("MASS",),
    "ROTARYINERTIA": ("ROTARYI",),
    "DISTRIBUTINGCOUPLING": ("DCOUP3D",),
}
"""The keywords that give other elements than solids their properties, each with its types."""


def kin_of(kind: str) -> str:
    """The nearest solid that is solved: C3D10 for C3D10M, and C3D8R for C3D8RH. Others stay."""
    return found[1] if (found := _KIN.fullmatch(kind)) else kind


def is_in_calculix(kind: str) -> bool:
    return kin_of(kind) in ELEMENTS or bool(_IN_CALCULIX.fullmatch(kind))


def solved_mesh(deck: Deck) -> Mesh:
    """With each element as its kin."""
    for block in deck.mesh.blocks:
        if (kin := kin_of(block.kind)) != block.kind:
            locks = ", which may be too stiff where the material is nearly incompressible"
            deck.notices.append(f"{block.kind} is solved as {kin}" + locks * ("H" in block.kind))
    blocks = tuple(replace(block, kind=kin_of(block.kind)) for block in deck.mesh.blocks)
    return replace(deck.mesh, blocks=blocks)


def discrete_blocks(deck: Deck, keyword: str, rows: Indices, place: str) -> list[Block]:
    """The elements that a card such as *SPRING names."""
    for block in (blocks := list(deck.mesh.select(rows))):
        if block.kind not in DISCRETE[keyword]:
            raise InputError(
                f"{place}: element {deck.mesh.elements.name(block.rows[0])} has the type "
                f"{block.kind}; this card is for {' or '.join(DISCRETE[keyword])}"
            )
    return blocks


def section_owners(deck: Deck) -> Indices:
    """For each element, which of `deck.sections()` counts, or −1. Refuses what is not solved."""
    mesh, owners = deck.mesh, np.full(len(deck.mesh.elements), -1)
    for number, (card, rows) in enumerate(deck.sections()):
        if len(twice := rows[owners[rows] >= 0]):
            deck.notices.append(
                f"{card.place}: element {mesh.elements.names(twice)} has another section already; "
                "the later one counts"
            )
        owners[rows] = number
    has_purpose = owners >= 0
    for card in deck.each(*DISCRETE, "RIGIDBODY"):
        if "ELSET" in card.parameters:
            has_purpose[rows := deck.element_sets.named(card, "ELSET")] = True
            if card.keyword in DISCRETE:  # CalculiX asks for a section even of a DCOUP3D
                owners[rows] = -1
    has_solids = any(block.kind in ELEMENTS for block in mesh.blocks)
    for block in mesh.blocks:
        bare = block.rows[~has_purpose[block.rows]]
        if block.kind in ELEMENTS:
            if len(bare):
                raise InputError(
                    f"{deck.lines.path}: element {mesh.elements.names(bare)} has no material; give "
                    "it a *SOLID SECTION, or a network with `fedmn map`"
                )
        elif not has_solids or "C3D" in block.kind or (owners[block.rows] >= 0).any():
            raise UnsupportedError(
                f"{deck.lines.path}: elements of the type {block.kind}, such as "
                f"{mesh.elements.name(block.rows[0])}, are not supported"
                + " without solids" * any(block.kind in kinds for kinds in DISCRETE.values())
                + f"; use {', '.join(ELEMENTS)}",
                f"*ELEMENT with TYPE={block.kind}",
                is_in_calculix(block.kind),
            )
        elif len(bare):
            deck.notices.append(f"{len(bare)} {block.kind} have no section, and are left out")
    if not has_solids:
        raise InputError(f"{deck.lines.path}: has no elements")
    return owners


def note_hourglass_control(deck: Deck) -> None:
    if all(block.kind != "C3D8R" for block in deck.mesh.blocks):
        return
    for card in own_cards(deck):
        if card.keyword == "HOURGLASSSTIFFNESS" or "HOURGLASS" in card.parameters:
            deck.notices.append(
                f"{card.place}: this control of hourglass modes has no effect, since C3D8R has the "
                "stiffness of an elastic solid in bending"
            )
            return
