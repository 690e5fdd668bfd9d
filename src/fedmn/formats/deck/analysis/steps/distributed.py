"""One line of `*DLOAD` or `*DSLOAD`: a load on faces, or on the volume of elements."""

import re
from dataclasses import dataclass
from math import hypot

import numpy as np

from fedmn.formats.deck.analysis.frames import axes_at
from fedmn.formats.deck.analysis.surfaces import checked_faces, is_surface, read_faces
from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.faces import by_face

FACES = 6  # at most, of an element
ON_FACES = re.compile(r"(P|TRVEC|TRSHR)([1-6]?)")
ON_BODIES = "GRAV", "CENTRIF", "BX", "BY", "BZ"
SIZES = 7
"""So many of the first `values` grow with the load."""


@dataclass(frozen=True)
class Line:
    """A load of size 1."""

    kind: str
    name: str
    """Of the surface, or of a body load's set. Empty for numbered faces and elements."""
    members: Indices
    """Elements, or faces as `FACES` times the element's row plus the face."""
    counts: Floats
    """How often the set lists each."""
    values: Floats
    """For each, the pressure and the traction; or acceleration, force, ω², origin and axis."""


def read_line(deck: Deck, card: Card, row: Row, dialect: Dialect) -> Line:
    if row.name(1) in ON_BODIES:
        return _on_bodies(deck, card, row)
    if not (label := ON_FACES.fullmatch(row.name(1))):
        known = f", only P, TRVEC, TRSHR, {', '.join(ON_BODIES)}"
        raise row.unsupported(f"the load {row.name(1)}", row.name(1) == "NEWTON", known)
    kind, face = label.groups()
    row.require_width(3 if kind == "P" else 6, f"the load {kind}")
    # CalculiX takes a surface with any face's label, and loads the surface's own faces.
    if is_named := not face or is_surface(deck, card, row):
        faces, counts = read_faces(deck, card, row, 0)
    else:
        elements, counts = deck.element_sets.entries(card, row)
        faces = np.column_stack([elements, np.full(len(elements), int(face) - 1)])
        checked_faces(deck, faces, row)
    values = np.zeros((len(faces), 4))
    if kind == "P":
        values[:, 0] = 1
    else:
        values[:, 1:] = _traction(deck, card, row, faces, dialect)
    members = FACES * faces[:, 0] + faces[:, 1]
    return Line(kind, card.own(row.name(0)) * is_named, members, counts, values)


def _traction(deck: Deck, card: Card, row: Row, faces: Indices, dialect: Dialect) -> Floats:
    direction, is_shear = _direction(row, 3, "a traction"), row.name(1).startswith("TRSHR")
    if not is_shear and "ORIENTATION" not in card.parameters:
        return direction
    centers, normals = np.empty((2, len(faces), 3))
    for element, face, rows, nodes in by_face(deck.mesh, faces):
        corners = deck.mesh.points[nodes[:, element.faces[face]]]
        centers[rows] = corners.mean(axis=1)
        normals[rows] = np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])
    directions = axes_at(deck, card, centers, dialect) @ direction
    if is_shear:
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        directions -= np.vecdot(directions, normals)[:, None] * normals
        if not ((lengths := np.linalg.norm(directions, axis=1, keepdims=True)) > 1e-6).all():
            raise row.error("the direction of this shear is normal to one of its faces")
        directions /= lengths
    return directions


def _on_bodies(deck: Deck, card: Card, row: Row) -> Line:
    kind, values = row.name(1), np.zeros(13)
    row.require_width({"GRAV": 6, "CENTRIF": 9}.get(kind, 3), f"the load {kind}")
    if kind == "GRAV":
        values[:3] = _direction(row, 3, "gravity")
    elif kind == "CENTRIF":
        values[6:] = 1, *row.numbers(3, 3), *_direction(row, 6, "a centrifugal load")
    else:
        values[3 + "XYZ".index(kind[1])] = 1
    elements = (
        deck.element_sets.find(card, row) if row.name(0) else np.arange(len(deck.mesh.elements))
    )
    name, count = row.name(0) * (not row.is_number(0)), len(elements)
    return Line(kind, name, elements, np.ones(count), np.broadcast_to(values, (count, 13)))


def _direction(row: Row, at: int, load: str) -> Floats:
    if not 0 < (length := hypot(*(direction := row.numbers(3, at)))) < np.inf:
        raise row.error(f"{load} needs its size, and then the three components of its direction")
    return direction / length
