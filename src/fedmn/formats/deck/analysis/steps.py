"""A deck's steps. Supports and loads stay from one to the next, unless OP=NEW removes them."""

import re

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.analysis.surfaces import checked_faces, surface
from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.text.csv_table import NUMBER
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.faces import face_forces
from fedmn.structure.problem import LoadStep

LOADS = "CLOAD", "DLOAD", "DSLOAD"

_SUPPORTS = {
    "ENCASTRE": [0, 1, 2],
    "PINNED": [0, 1, 2],
    **{f"{axis}SYMM": [i] for i, axis in enumerate("XYZ")},
    **{f"{axis}ASYMM": [(i + 1) % 3, (i + 2) % 3] for i, axis in enumerate("XYZ")},
}


def read_steps(deck: Deck) -> list[LoadStep]:
    state, steps, inside = _State(deck), [], list[Card]()
    for card in deck.each("STEP", "ENDSTEP", "STATIC", "BOUNDARY", *LOADS):
        if card.keyword == "STEP":
            if inside:
                break
            inside = [card]
        elif inside and card.keyword == "ENDSTEP":
            steps.append(state.step(inside))
            inside = []
        elif inside:
            inside.append(card)
        elif card.keyword == "BOUNDARY" and not steps:
            state.prescribe(card)
        else:
            raise card.error(f"{card.title} stands outside of a step; put it after *STEP")
    if inside:
        raise inside[0].error("*STEP has no *END STEP")
    if not steps:
        raise InputError(f"{deck.lines.path}: has no *STEP; add one with *STATIC and the loads")
    return steps


class _State:
    def __init__(self, deck: Deck) -> None:
        self._deck, shape = deck, deck.mesh.points.shape
        self._prescribed, self._displacements = np.zeros(shape, bool), np.zeros(shape)
        self._loads = {keyword: dict[str, Floats]() for keyword in LOADS}
        """What a later step would replace: values at nodes, at faces, or on one surface."""
        self._surfaces: dict[str, np.ndarray] = {}

    def step(self, cards: list[Card]) -> LoadStep:
        cards[0].allow("NAME INC NLGEOM AMPLITUDE UNSYMM EXTRAPOLATION SOLVER CONVERTSDI")
        cards[0].choice("NLGEOM", "NO")
        cards[0].choice("AMPLITUDE", "RAMP")
        if len(statics := [card for card in cards if card.keyword == "STATIC"]) != 1:
            raise cards[0].error("a step needs *STATIC, once")
        renewed = {card.keyword for card in cards[1:] if card.choice("OP", "MOD", "NEW") == "NEW"}
        self._prescribed &= "BOUNDARY" not in renewed
        given = {keyword: dict[str, Floats]() for keyword in LOADS}
        for card in cards:
            if card.keyword == "BOUNDARY":
                self.prescribe(card)
            elif card.keyword in LOADS:
                card.allow("OP FOLLOWER CONSTANTRESULTANT")
                for row in card.rows():
                    self._load(card, row, given[card.keyword])
        for keyword, loads in self._loads.items():
            if keyword in renewed:
                loads.clear()
            for key, values in given[keyword].items():
                loads[key] = np.where(np.isnan(values), loads.get(key, 0.0), values)
        forces = self._forces()
        return LoadStep(
            np.flatnonzero(self._prescribed),
            self._displacements[self._prescribed],
            np.flatnonzero(forces),
            forces[forces != 0],
            *_increments(statics[0]),
        )

    def prescribe(self, card: Card) -> None:
        card.allow("OP TYPE FIXED")
        card.choice("TYPE", "DISPLACEMENT")
        for row in card.rows():
            nodes, value = self._deck.node_sets.find(card, row)[:, None], 0.0
            if (axes := _SUPPORTS.get(row.name(1))) is None:
                if not NUMBER.match(row.name(1)):
                    raise row.error(
                        f"give the degrees of freedom, or one of {', '.join(_SUPPORTS)}"
                    )
                first, last = row.integer(1), row.integer(2, row.integer(1))
                if not 1 <= first <= last:
                    raise row.error("give the first degree of freedom, the last, and the value")
                # Solids have no rotations.
                axes, value = list(range(first - 1, min(last, 3))), row.number(3, 0.0)
                if value and not axes:
                    raise row.error("solid elements have the degrees of freedom 1 to 3 only")
            self._prescribed[nodes, axes] = True
            self._displacements[nodes, axes] = np.nan if "FIXED" in card.parameters else value

    def _load(self, card: Card, row: Row, given: dict[str, Floats]) -> None:
        """Within one step, loads add up. NaN stands where the step gives none."""
        deck = self._deck
        if card.keyword == "CLOAD":
            if (axis := row.integer(1)) not in (1, 2, 3):
                raise row.error("solid elements take forces along 1, 2 and 3, and no moments")
            key, shape, value = "", deck.mesh.points.shape, np.array(row.number(2, 0.0))
            where: tuple = deck.node_sets.find(card, row), axis - 1
        else:
            if not (label := re.fullmatch(r"(P|TRVEC)([1-6]?)", row.name(1))):
                raise row.error(f"the load {row.name(1)} is not supported, only P and TRVEC")
            value = _face_load(row, label[1])
            if label[2]:
                key, shape = label[1], (len(deck.mesh.elements), 6, 4)
                where = deck.element_sets.find(card, row), int(label[2]) - 1
                checked_faces(deck, np.transpose(np.broadcast_arrays(*where)), row)
            else:
                key, shape, where = f"{label[1]} {row.name(0)}", (4,), (slice(None),)
                self._surfaces[key] = surface(deck, card, row, 0)
        if key not in given:
            given[key] = np.full(shape, np.nan)
        given[key][where] = np.nan_to_num(given[key][where]) + value

    def _forces(self) -> Floats:
        mesh = self._deck.mesh
        forces = self._loads["CLOAD"].get("", 0.0) + np.zeros(mesh.points.shape)
        for key, values in (*self._loads["DLOAD"].items(), *self._loads["DSLOAD"].items()):
            if values.ndim == 1:
                faces = self._surfaces[key]
                values = np.tile(values, (len(faces), 1))
            else:
                faces = np.argwhere(values.any(axis=2))
                values = values[*faces.T]
            forces += face_forces(mesh, faces, values[:, 0], values[:, 1:])
        return forces


def _face_load(row: Row, kind: str) -> Floats:
    """The pressure, and the three components of the traction."""
    size, direction = row.number(2, 0.0), row.numbers(3, 3)
    if kind == "P":
        return np.array([size, 0, 0, 0])
    if not 0 < (length := np.linalg.norm(direction)) < np.inf:
        raise row.error("a traction needs its size, and then the three components of its direction")
    return np.array([0, *(size * direction / length)])


def _increments(card: Card) -> tuple[float, float, float, float]:
    """The period, and the first, the smallest and the largest increment."""
    card.allow("DIRECT SOLVER")
    row = next(card.rows(), None)
    first, period, smallest, largest = row.numbers(4).tolist() if row else [0.0] * 4
    if min(first, period, smallest, largest) < 0:
        raise card.error("the times of *STATIC must not be negative")
    period = period or 1.0
    first = min(first or period, largest or period, period)
    if first < 1e-9 * period:
        raise card.error("the first increment is below 1e-9 of the period")
    smallest = min(first, max(smallest or 1e-5 * period, 1e-9 * period))
    return period, first, smallest, first if "DIRECT" in card.parameters else largest or period
