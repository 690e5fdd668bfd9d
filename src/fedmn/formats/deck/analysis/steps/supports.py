"""The supports and prescribed displacements of a deck's steps."""

from copy import copy

import numpy as np

from fedmn.formats.deck.analysis.freedoms import Freedoms
from fedmn.formats.deck.analysis.steps.amplitudes import Histories, Span, magnitude
from fedmn.formats.deck.analysis.steps.prescribed import Prescribed
from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.geometry.mesh import Indices

_NAMED = {
    "ENCASTRE": [1, 2, 3, 4, 5, 6],
    "PINNED": [1, 2, 3],
    "XSYMM": [1, 5, 6],
    "YSYMM": [2, 4, 6],
    "ZSYMM": [3, 4, 5],
    "XASYMM": [2, 3, 4],
    "YASYMM": [1, 3, 5],
    "ZASYMM": [1, 2, 6],
}
_LAST_DOF = 30  # Abaqus's


class Supports:
    """What holds after the cards that were given so far, by the problem's degrees of freedom."""

    def __init__(
        self, deck: Deck, freedoms: Freedoms, histories: Histories, dialect: Dialect
    ) -> None:
        self._deck, self._freedoms, self._histories = deck, freedoms, histories
        self._dialect, size = dialect, 3 * len(freedoms)
        self.prescribed = np.zeros(size, bool)
        self.displacements = Prescribed(np.zeros(size))
        """NaN where a node stays as the step finds it."""
        self._start, self._velocities = np.zeros(size), np.zeros(size)
        """Where the next step starts, or NaN where that is not known."""
        self.notices: list[str] = []

    def at_rest(self) -> "Supports":
        """The same supports without their displacements, for a perturbation."""
        other = copy(self)
        other.prescribed, other._velocities = self.prescribed.copy(), 0 * self._velocities
        other.displacements = Prescribed(other._velocities)
        return other

    def take(self, cards: list[Card], renews: bool = False, period: float = 0.0) -> None:
        """The `*BOUNDARY` cards of one step, or those before the first."""
        if renews:
            self.prescribed[:], self._velocities[:] = False, 0
            self.displacements.give(slice(None), 0.0, None)
        is_given, contradiction = np.zeros_like(self.prescribed), None
        for card in cards:
            card.choice("OP", "MOD", "NEW")
            history = self._histories.of(card)
            moves = card.choice("TYPE", "DISPLACEMENT", "VELOCITY") == "VELOCITY"
            for row in card.rows():
                dofs, value = self._dofs(card, row)
                if "FIXED" in card.parameters and value:
                    raise row.error("FIXED keeps a node where it is, and takes no value")
                value, self._velocities[dofs] = magnitude(value, history), moves * value
                if moves and value and (history or np.isnan(self._start[dofs]).any()):
                    feature = "a velocity with an amplitude, or of a node that was free before,"
                    raise row.unsupported(feature, remedy="; give the displacement")
                value = np.nan if moves or "FIXED" in card.parameters else value
                before = self.displacements.values[dofs][is_given[dofs]]
                if not np.allclose(before, value, 0, 0, equal_nan=True):
                    contradiction = contradiction or row
                is_given[dofs] = True
                self.displacements.give(dofs, value, history if abs(value) > 0 else None)
        self.prescribed |= is_given
        moving = np.flatnonzero(self._velocities)
        self.displacements.give(moving, (self._start + period * self._velocities)[moving], None)
        if contradiction:
            self.notices.append(
                f"{contradiction.place}: an earlier line gives one of these nodes another "
                "displacement; the later one counts"
            )

    def end_step(self, span: Span) -> None:
        self.displacements.end_step(span)
        values = self.displacements.values
        known = np.where(np.isnan(values), self._start, values)
        self._start = np.where(self.prescribed, known, np.nan)
        for dofs, amplitude in self.displacements.amplitudes(span):
            self._start[dofs] *= amplitude.at(span.period)

    def _dofs(self, card: Card, row: Row) -> tuple[Indices, float]:
        nodes, (listed, value) = self._deck.node_sets.find(card, row), read_condition(row)
        if not len(nodes):
            self.notices.append(f"{row.place}: the set {row.name(0)} is empty")
        parts = [self._freedoms.dofs(nodes, dof) for dof in listed if dof <= 6]
        dofs = np.concatenate([np.empty(0, np.int64), *parts])
        # Solids have no rotations, so to hold those does nothing.
        if listed[-1] > 6 or (value and len(nodes) and not (dofs >= 0).any()):
            fact = "the nodes of solids have the degrees of freedom 1 to 3 only"
            if self._dialect.is_calculix:
                raise row.error(f"{fact}; to turn a part, couple it to a reference node")
            self.notices.append(f"{row.place}: {fact}; the others are passed over, as in Abaqus")
        return dofs[dofs >= 0], value


def read_condition(row: Row) -> tuple[list[int], float]:
    """The degrees of freedom that a line prescribes, and their value."""
    if (dofs := _NAMED.get(row.name(1))) is not None:
        row.require_width(2, row.name(1))
        return dofs, 0.0
    if not row.is_number(1):
        raise row.error(f"give the degrees of freedom, or one of {', '.join(_NAMED)}")
    first, value = row.integer(1), row.number(3, 0.0)
    if not 1 <= first <= (last := row.integer(2, 0) or first) <= _LAST_DOF:
        raise row.error("give the first degree of freedom, the last, and the value")
    return list(range(first, last + 1)), value
