"""The material axes that an `*ORIENTATION` gives, as the columns of rotations."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.formats.text.csv_table import NUMBER
from fedmn.geometry.mesh import Block
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.solids import ELEMENTS


def read_frames(deck: Deck, section: Card, block: Block, dialect: Dialect) -> Floats:
    """Shape (elements, Gauss points or 1, 3, 3). Without an orientation, the global axes."""
    if "ORIENTATION" not in section.parameters:
        return np.broadcast_to(np.eye(3), (len(block.rows), 1, 3, 3))
    card = deck.named("ORIENTATION", section.name("ORIENTATION"), section, section.instance)
    card.choice("DEFINITION", "COORDINATES")
    system, rows = card.choice("SYSTEM", "RECTANGULAR", "CYLINDRICAL"), list(card.rows())
    if not rows:
        raise card.error("*ORIENTATION needs a line with two points")
    instance, is_named = deck.instances[card.instance], not NUMBER.match(rows[0].name(0) or "0")
    has_origin = len(rows[0].fields) == 9 and (
        system == "RECTANGULAR" or not rows[0].numbers(3, 6).any()
    )
    rows[0].require_width(1 if is_named else 9 if has_origin else 6, "this *ORIENTATION")
    values = _distributed(deck, card, rows[0], block) if is_named else rows[0].numbers(9)[None]
    a, b, origin = np.moveaxis(values.reshape(-1, 1, 3, 3), 2, 0)
    first: Floats
    second: Floats
    if system == "CYLINDRICAL":
        element = ELEMENTS[block.kind]
        points = element.values(element.rule[0]) @ deck.mesh.points[block.nodes]
        around = np.cross(b - a, (points - instance.shift) @ instance.rotation - a)
        first, second = np.cross(around, b - a), around
    else:
        first, second = (a, b) if dialect.is_calculix else (a - origin, b - origin)
        if origin.any():
            notice = "the orientation has a third point", "it is the origin", "it is passed over"
            deck.notices.append(dialect.notice(rows[0].place, *notice))
    third = np.cross(first, second)
    axes = np.stack([first, np.cross(third, first), third], axis=-1)
    lengths = np.linalg.norm(axes, axis=-2, keepdims=True)
    if not ((lengths > 0) & np.isfinite(lengths)).all():
        raise card.error(f"the points of the orientation {card.name('NAME')} span no plane")
    frames = instance.rotation @ (axes / lengths)
    if len(rows) > 1 and (angle := rows[1].number(1, 0.0) % 360):
        if (axis := rows[1].integer(0, 1)) not in (1, 2, 3):
            raise rows[1].error("the axis of the further rotation is 1, 2 or 3")
        frames = frames @ Rotation.from_euler("xyz"[axis - 1], angle, degrees=True).as_matrix()
    return np.broadcast_to(frames, (len(block.rows), *frames.shape[1:]))


def _distributed(deck: Deck, orientation: Card, field: Row, block: Block) -> Floats:
    card = deck.named("DISTRIBUTION", field.name(0), field, orientation.instance)
    card.choice("LOCATION", "ELEMENT")
    values, first = np.full((len(deck.mesh.elements), 9), np.nan), next(card.rows(), None)
    if first and not first.name(0):  # the default
        first.require_width(10, card.title)
        values[:], card = first.numbers(9, 1), replace(card, first=first.index + 1)
    has_origin = any(line.rstrip(" \t,").count(",") > 6 for line in card.data())
    rows, table = deck.element_sets.table(card, 9 if has_origin else 6)
    values[rows] = np.pad(table, ((0, 0), (0, 9 - table.shape[1])))
    values = values[block.rows]
    if len(lacking := block.rows[np.isnan(values[:, 0])]):
        raise card.error(
            f"element {deck.mesh.elements.names(lacking)} has no orientation in the distribution "
            f"{card.name('NAME')}; map it, or give it another section"
        )
    return values
