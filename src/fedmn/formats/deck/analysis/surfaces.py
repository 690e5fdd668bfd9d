"""A deck's surfaces. One that is given on several cards has the faces of all."""

import re
from collections.abc import Callable

import numpy as np

from fedmn.formats.deck.cards import Card, Row, rows_of
from fedmn.formats.deck.deck import Deck
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.faces import face_moments, free_faces, surface_nodes
from fedmn.structure.elements.solids import ELEMENTS


def read_faces(deck: Deck, asking: Card, field: Row, at: int) -> tuple[Indices, Floats]:
    """Of the surface that a field names: rows of element and face, and how often it lists each."""
    cards = _cards(deck, asking, field, at, "ELEMENT")
    if not cards:
        raise field.error(f"the surface {field.name(at)} must be made of faces, not of nodes")
    parts = [np.empty((0, 2), np.int64)]
    counts: list[Floats] = [np.empty(0)]
    for card, row in rows_of(cards):
        elements, times = deck.element_sets.entries(card, row)
        if not row.name(1):
            parts.append(free_faces(deck.mesh, elements))
            counts.append(np.ones(len(parts[-1])))
        elif label := re.fullmatch(r"S([1-6])", row.name(1)):
            parts.append(np.column_stack([elements, np.full(len(elements), int(label[1]) - 1)]))
            counts.append(times)
        else:
            feature = f"a surface with the face {row.name(1)}"
            raise row.unsupported(feature, remedy=" here; those of solids are S1 to S6")
    faces, places = np.unique(np.vstack(parts), axis=0, return_inverse=True)
    if not len(faces):
        raise cards[0].error(f"the surface {field.name(at)} has no faces")
    times = np.bincount(places, np.concatenate(counts)).astype(float)
    return checked_faces(deck, faces, cards[0]), times


def read_nodes(deck: Deck, asking: Card, field: Row, at: int) -> Indices:
    """The nodes of the surface that a field names, which may be made of nodes or of faces."""
    cards = _cards(deck, asking, field, at, "NODE")
    parts = [deck.node_sets.find(card, row) for card in cards for row in card.rows()]
    if _cards(deck, asking, field, at, "ELEMENT"):
        parts.append(surface_nodes(deck.mesh, read_faces(deck, asking, field, at)[0]))
    if not len(nodes := np.unique(np.concatenate([np.empty(0, np.int64), *parts]))):
        raise cards[0].error(f"the surface {field.name(at)} has no nodes")
    return nodes


def read_moments(
    deck: Deck, asking: Card, field: Row, weight: Callable[[Floats], Floats]
) -> Floats:
    """The `face_moments` of a surface. A node that it lists counts with its area, by default 1."""
    points, areas = deck.mesh.points, np.zeros(len(deck.mesh.points))
    for card, row in rows_of(_cards(deck, asking, field, 0, "NODE")):
        areas[deck.node_sets.find(card, row)] = row.number(1, 1.0)
    moments = (areas * weight(points))[:, None] * np.insert(points, 0, 1, axis=1)
    if _cards(deck, asking, field, 0, "ELEMENT"):
        moments += face_moments(deck.mesh, read_faces(deck, asking, field, 0)[0], weight)
    return moments


def is_surface(deck: Deck, asking: Card, field: Row) -> bool:
    """Whether a field names a surface, and no elements."""
    if (name := asking.own(field.name(0))) in deck.element_sets or field.is_number(0):
        return False
    return any(card.own(card.name("NAME")) == name for card in deck.each("SURFACE"))


def checked_faces(deck: Deck, faces: Indices, place: Card | Row) -> Indices:
    for block in deck.mesh.blocks:
        count = len(ELEMENTS[block.kind].faces) if block.kind in ELEMENTS else 0
        places = block.rows.searchsorted(faces[:, 0]).clip(max=len(block.rows) - 1)
        if len(wrong := faces[(block.rows[places] == faces[:, 0]) & (faces[:, 1] >= count)]):
            name = deck.mesh.elements.name(wrong[0, 0])
            raise place.error(f"element {name} is no solid with a face {wrong[0, 1] + 1}")
    return faces


def _cards(deck: Deck, asking: Card, field: Row, at: int, kind: str) -> list[Card]:
    cards = deck.all_named("SURFACE", field.name(at), field, asking.instance)
    return [card for card in cards if card.choice("TYPE", "ELEMENT", "NODE") == kind]
