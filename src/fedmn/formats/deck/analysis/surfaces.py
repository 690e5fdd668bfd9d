"""A deck's surfaces, and the ties between them."""

import re

import numpy as np

from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.geometry.mesh import Indices
from fedmn.structure.elements.faces import free_faces, surface_nodes
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.problem import Tie


def read_ties(deck: Deck) -> list[Tie]:
    ties = []
    for card in deck.each("TIE"):
        card.allow("NAME POSITIONTOLERANCE ADJUST TYPE NOROTATION NOTHICKNESS")
        name, adjust = card.name("NAME"), card.choice("ADJUST", "YES", "NO") == "YES"
        given = "POSITIONTOLERANCE" in card.parameters
        tolerance = card.as_row("POSITIONTOLERANCE").number(0) if given else None
        for row in card.rows():
            follower = deck.named("SURFACE", row.name(0), row, card.instance)
            if follower.choice("TYPE", "ELEMENT", "NODE") == "NODE":
                parts = [deck.node_sets.find(follower, each) for each in follower.rows()]
                nodes = np.unique(np.concatenate([np.empty(0, np.int64), *parts]))
            else:
                nodes = surface_nodes(deck.mesh, surface(deck, card, row, 0))
            ties.append(Tie(name, nodes, surface(deck, card, row, 1), tolerance, adjust))
    return ties


def surface(deck: Deck, asking: Card, field: Row, at: int) -> Indices:
    """The rows of element and face of the surface that a field names."""
    card = deck.named("SURFACE", field.name(at), field, asking.instance)
    card.allow("NAME TYPE INTERNAL TRIM")
    if card.choice("TYPE", "ELEMENT", "NODE") == "NODE":
        raise field.error(f"the surface {field.name(at)} must be made of faces, not of nodes")
    parts = [np.empty((0, 2), np.int64)]
    for row in card.rows():
        elements = deck.element_sets.find(card, row)
        if not row.name(1):
            parts.append(free_faces(deck.mesh, elements))
        elif label := re.fullmatch(r"S([1-6])", row.name(1)):
            parts.append(np.column_stack([elements, np.full(len(elements), int(label[1]) - 1)]))
        else:
            raise row.error(f"the face is {row.name(1)}; those of solids are S1 to S6")
    faces = np.unique(np.vstack(parts), axis=0)
    if not len(faces):
        raise card.error(f"the surface {field.name(at)} has no faces")
    return checked_faces(deck, faces, card)


def checked_faces(deck: Deck, faces: Indices, place: Card | Row) -> Indices:
    counts = np.zeros(len(deck.mesh.elements), int)
    for block in deck.mesh.blocks:
        counts[block.rows] = len(ELEMENTS[block.kind].faces) if block.kind in ELEMENTS else 0
    if len(wrong := faces[faces[:, 1] >= counts[faces[:, 0]]]):
        name = deck.mesh.elements.name(wrong[0, 0])
        raise place.error(f"element {name} is no solid with a face {wrong[0, 1] + 1}")
    return faces
