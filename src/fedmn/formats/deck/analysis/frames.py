"""The axes that an `*ORIENTATION` or a `*TRANSFORM` gives, as the columns of rotations."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.geometry.mesh import Block, Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.solids import ELEMENTS

_SYSTEMS = "RECTANGULAR", "CYLINDRICAL", "SPHERICAL", "Z RECTANGULAR", "R", "C", "S"


def read_frames(deck: Deck, section: Card, block: Block, dialect: Dialect) -> Floats:
    """Shape (elements, Gauss points or 1, 3, 3). Without an orientation, the global axes."""
    if "ORIENTATION" not in section.parameters:
        return np.broadcast_to(np.eye(3), (len(block.rows), 1, 3, 3))
    element = ELEMENTS[block.kind]
    points = element.values(element.rule[0]) @ deck.mesh.points[block.nodes]
    frames = _oriented(deck, section, points, block.rows, dialect)
    return np.broadcast_to(frames, (len(block.rows), *frames.shape[1:]))


def axes_at(deck: Deck, asking: Card, points: Floats, dialect: Dialect) -> Floats:
    """Those of a card's ORIENTATION, or the global ones, at some points. Shape (points, 3, 3)."""
    axes: Floats = np.eye(3)
    if "ORIENTATION" in asking.parameters:
        axes = _oriented(deck, asking, points[:, None], None, dialect)[:, 0]
    return np.broadcast_to(axes, (len(points), 3, 3))


def transform_axes(deck: Deck, card: Card, points: Floats) -> Floats:
    """Shape (points or 1, 3, 3)."""
    if not (rows := list(card.rows())):
        raise card.error("*TRANSFORM needs a line with two points")
    a, b = rows[0].numbers(6).reshape(2, 1, 3)
    return _axes(deck, card, card.choice("TYPE", *_SYSTEMS[4:])[0], a, b, points)


def _oriented(
    deck: Deck, asking: Card, points: Floats, elements: Indices | None, dialect: Dialect
) -> Floats:
    card = deck.named("ORIENTATION", asking.name("ORIENTATION"), asking, asking.instance)
    by_nodes = card.choice("DEFINITION", "COORDINATES", "NODES") == "NODES"
    system, rows = card.choice("SYSTEM", *_SYSTEMS)[0], list(card.rows())
    if not rows:
        raise card.error("*ORIENTATION needs a line with two points")
    values: Floats
    if by_nodes:
        rows[0].require_width(3, "this *ORIENTATION")
        nodes = [deck.node_sets.one(card, rows[0], at) for at in range(len(rows[0].fields))]
        instance, values = deck.instances[card.instance], np.zeros((3, 3))
        values[: len(nodes)] = (deck.mesh.points[nodes] - instance.shift) @ instance.rotation
    elif rows[0].name(0) and not rows[0].is_number(0):
        rows[0].require_width(1, "this *ORIENTATION")
        if elements is None:
            raise asking.error("an orientation by a *DISTRIBUTION is for the sections of solids")
        values = _distributed(deck, card, rows[0], elements)
    else:
        has_origin = len(rows[0].fields) == 9 and (
            system in "RZ" or not rows[0].numbers(3, 6).any()
        )
        rows[0].require_width(9 if has_origin else 6, "this *ORIENTATION")
        values = rows[0].numbers(9)
    a, b, origin = np.moveaxis(values.reshape(-1, 1, 3, 3), 2, 0)
    if system in "RZ" and origin.any():
        if not by_nodes:
            notice = "the orientation has a third point", "it is the origin", "it is passed over"
            deck.notices.append(dialect.notice(rows[0].place, *notice))
        if by_nodes or not dialect.is_calculix:
            a, b = a - origin, b - origin
    frames = _axes(deck, card, system, a, b, points)
    if len(rows) > 1 and (angle := rows[1].number(1, 0.0) % 360):
        if (axis := rows[1].integer(0, 1)) not in (1, 2, 3):
            raise rows[1].error("the axis of the further rotation is 1, 2 or 3")
        frames = frames @ Rotation.from_euler("xyz"[axis - 1], angle, degrees=True).as_matrix()
    return frames


def _axes(deck: Deck, card: Card, system: str, a: Floats, b: Floats, points: Floats) -> Floats:
    """From the two points of a card, which are in its instance's coordinates."""
    instance = deck.instances[card.instance]
    first, second = a, b
    if system == "Z":
        first, second = np.cross(np.cross(a, b), a), np.cross(a, b)
    elif system in "CS":
        arms, axis = (points - instance.shift) @ instance.rotation - a, b - a
        second = np.cross(axis, arms)
        # On the axis, any direction is a radial one.
        anywhere = np.cross(axis, np.eye(3)[np.abs(axis).argmin(axis=-1)])
        size = np.abs(second).max(axis=-1, keepdims=True)
        second = np.where(size > 1e-10 * size.max(initial=0), second, anywhere)
        first = np.cross(second, axis)
        if system == "S":
            first = np.where(arms.any(axis=-1, keepdims=True), arms, first)
    third = np.cross(first, second)
    axes = np.stack([first, np.cross(third, first), third], axis=-1)
    lengths = np.linalg.norm(axes, axis=-2, keepdims=True)
    if not ((lengths > 0) & np.isfinite(lengths)).all():
        name = f"the orientation {card.name('NAME')}" if "NAME" in card.parameters else card.title
        raise card.error(f"the points of {name} span no plane")
    return instance.rotation @ (axes / lengths)


def _distributed(deck: Deck, orientation: Card, field: Row, elements: Indices) -> Floats:
    card = deck.named("DISTRIBUTION", field.name(0), field, orientation.instance)
    card.choice("LOCATION", "ELEMENT")
    values, first = np.full((len(deck.mesh.elements), 9), np.nan), next(card.rows(), None)
    if first and not first.name(0):  # the default
        first.require_width(10, card.title)
        values[:], card = first.numbers(9, 1), replace(card, first=first.index + 1)
    has_origin = any(line.rstrip(" \t,").count(",") > 6 for line in card.data())
    rows, table = deck.element_sets.table(card, 9 if has_origin else 6)
    values[rows] = np.pad(table, ((0, 0), (0, 9 - table.shape[1])))
    values = values[elements]
    if len(lacking := elements[np.isnan(values[:, 0])]):
        raise card.error(
            f"element {deck.mesh.elements.names(lacking)} has no orientation in the distribution "
            f"{card.name('NAME')}; map it, or give it another section"
        )
    return values
