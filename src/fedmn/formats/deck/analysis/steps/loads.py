"""The loads of a deck's steps. Within a step they add up; a later step replaces them."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from fedmn.formats.deck.analysis.steps.rules import Rule, Rules
from fedmn.formats.deck.analysis.surfaces import checked_faces, read_faces
from fedmn.formats.deck.cards import Card, Row, rows_of
from fedmn.formats.deck.deck import Deck
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.faces import face_forces

LOADS = "CLOAD", "DLOAD", "DSLOAD"

_FACES = 6  # at most, of an element


@dataclass(frozen=True)
class _FaceLoad:
    keyword: str
    kind: str
    """P or TRVEC."""
    surface: str
    """Its name, or empty for a load on numbered faces of elements."""
    faces: Indices
    """Each is `_FACES` times the element's row, plus the face."""
    values: Floats
    """For each face, the pressure and the three components of the traction."""
    row: Row


class Loads:
    """What acts after the steps that were given so far."""

    def __init__(self, deck: Deck, rules: Rules) -> None:
        self._deck, self._rules = deck, rules
        self.concentrated = np.zeros(deck.mesh.points.shape)
        self._on_faces: list[_FaceLoad] = []

    def take_step(self, cards: list[Card]) -> None:
        self._take_concentrated([card for card in cards if card.keyword == "CLOAD"])
        cards = [card for card in cards if card.keyword in LOADS[1:]]
        given = _joined([self._face_load(card, row) for card in cards for row in card.rows()])
        removed = self._renewed(cards)
        kept = [load for load in self._on_faces if load.keyword not in removed]
        self._on_faces = [*(self._not_replaced(load, given) for load in kept), *given]

    def forces(self) -> Floats:
        """On the nodes, shape (nodes, 3)."""
        forces = self.concentrated.copy()
        for load in self._on_faces:
            faces = np.column_stack(np.divmod(load.faces, _FACES))
            forces += face_forces(self._deck.mesh, faces, load.values[:, 0], load.values[:, 1:])
        return forces

    def _take_concentrated(self, cards: list[Card]) -> None:
        forces, is_given = np.zeros_like(self.concentrated), np.zeros_like(self.concentrated, bool)
        for card, row in rows_of(cards):
            if (axis := row.integer(1)) not in (1, 2, 3):
                raise row.error("solid elements take forces along 1, 2 and 3, and no moments")
            nodes, counts = self._deck.node_sets.entries(card, row)
            forces[nodes, axis - 1] += row.number(2, 0.0) * self._times(counts, row)
            is_given[nodes, axis - 1] = True
        self.concentrated = np.where(
            is_given | self._rules.renews(cards), forces, self.concentrated
        )

    def _renewed(self, cards: list[Card]) -> set[str]:
        """The keywords whose earlier loads the step removes."""
        keywords = {card.keyword for card in cards} | {load.keyword for load in self._on_faces}
        renewing = [card for card in cards if card.choice("OP", "MOD", "NEW") == "NEW"]
        is_shared = renewing and len(keywords) > 1
        if is_shared and self._rules.as_in_calculix(Rule.SHARED_RENEWAL, renewing[0]):
            return keywords if self._rules.renews(cards) else set()
        return {k for k in keywords if self._rules.renews([c for c in cards if c.keyword == k])}

    def _not_replaced(self, old: _FaceLoad, given: list[_FaceLoad]) -> _FaceLoad:
        stays = np.ones(len(old.faces), bool)
        for new in given:
            if new.kind == old.kind and (again := np.isin(old.faces, new.faces)).any():
                same_name = (new.keyword, new.surface) == (old.keyword, old.surface)
                if same_name or self._rules.as_in_calculix(Rule.LOADS_BY_FACE, new.row):
                    stays &= ~again
        return replace(old, faces=old.faces[stays], values=old.values[stays])

    def _face_load(self, card: Card, row: Row) -> _FaceLoad:
        if not (label := re.fullmatch(r"(P|TRVEC)([1-6]?)", row.name(1))):
            raise row.error(f"the load {row.name(1)} is not supported, only P and TRVEC")
        kind, face = label.groups()
        if face:
            elements, counts = self._deck.element_sets.entries(card, row)
            faces = np.column_stack([elements, np.full(len(elements), int(face) - 1)])
            checked_faces(self._deck, faces, row)
        else:
            faces, counts = read_faces(self._deck, card, row, 0)
        values = np.outer(self._times(counts, row), _pressure_and_traction(row, kind))
        surface = "" if face else card.own(row.name(0))
        return _FaceLoad(card.keyword, kind, surface, faces @ [_FACES, 1], values, row)

    def _times(self, counts: Floats, row: Row) -> Floats:
        """How often each member of a set is loaded."""
        if not len(counts):
            raise row.error(f"the set {row.name(0)} is empty, so this load would act on nothing")
        if counts.max() > 1 and self._rules.as_in_calculix(Rule.REPEATED_ENTRIES, row):
            return counts
        return np.ones(len(counts))


def _joined(loads: list[_FaceLoad]) -> list[_FaceLoad]:
    """One for each name, since a deck may give a line to every face."""
    groups = defaultdict(list)
    for load in loads:
        groups[load.keyword, load.kind, load.surface].append(load)
    return [
        replace(
            group[0],
            faces=np.concatenate([load.faces for load in group]),
            values=np.vstack([load.values for load in group]),
        )
        for group in groups.values()
    ]


def _pressure_and_traction(row: Row, kind: str) -> Floats:
    row.require_width(3 if kind == "P" else 6, f"the load {kind}")
    if kind == "P":
        return np.array([row.number(2, 0.0), 0, 0, 0])
    if not 0 < (length := np.linalg.norm(direction := row.numbers(3, 3))) < np.inf:
        raise row.error("a traction needs its size, and then the three components of its direction")
    return np.array([0, *(row.number(2, 0.0) * direction / length)])
