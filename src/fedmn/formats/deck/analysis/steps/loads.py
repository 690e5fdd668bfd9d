"""The loads of a deck's steps. Within a step they add up; a later step replaces them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fedmn.formats.deck.analysis.freedoms import Freedoms
from fedmn.formats.deck.analysis.steps.amplitudes import Histories, History, Span, magnitude
from fedmn.formats.deck.analysis.steps.distributed import FACES, ON_BODIES, SIZES, Line, read_line
from fedmn.formats.deck.analysis.steps.procedures import LOADS
from fedmn.formats.deck.analysis.steps.rules import Rule, Rules
from fedmn.formats.deck.cards import Card, Row, rows_of
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.problem import BodyLoad, FaceLoad, Load, LoadStep, NodalLoad


@dataclass(frozen=True)
class _Acting:
    """As a `Line`, with its size. The members of a *CLOAD are degrees of freedom."""

    card: Card
    row: Row
    kind: str
    name: str
    members: Indices
    values: Floats
    history: History | None

    def scaled(self, factor: float | Floats) -> "_Acting":
        values = self.values.copy()
        values[:, :SIZES] *= np.reshape(factor, (-1, 1))
        return replace(self, values=values)


class Loads:
    """What acts after the steps that were given so far."""

    def __init__(
        self, deck: Deck, freedoms: Freedoms, histories: Histories, dialect: Dialect, rules: Rules
    ) -> None:
        self._deck, self._freedoms, self._histories = deck, freedoms, histories
        self._dialect, self._rules = dialect, rules
        self._acting: list[_Acting] = []
        self.notices: list[str] = []

    def take_step(self, cards: list[Card]) -> None:
        cards = [card for card in cards if card.keyword in LOADS]
        given = _joined([self._read(card, row) for card, row in rows_of(cards)])
        self.remove(*self._renewed([card for card in cards if card.keyword != "CLOAD"]))
        if self._rules.renews([card for card in cards if card.keyword == "CLOAD"]):
            self.remove("CLOAD")
        kept = (self._not_replaced(load, given) for load in self._acting)
        self._acting = [load for load in (*kept, *given) if len(load.members)]

    def remove(self, *keywords: str) -> None:
        self._acting = [load for load in self._acting if load.card.keyword not in keywords]

    def end_step(self, span: Span) -> None:
        for at, load in enumerate(self._acting):
            if load.history and (factor := load.history.left_after(span)) is not None:
                self._acting[at] = replace(load.scaled(factor), history=None)

    def onto(self, step: LoadStep, span: Span) -> LoadStep:
        forces, points, loads = np.zeros(3 * len(self._freedoms)), [step.point_loads], list[Load]()
        for load in (load for load in self._acting if load.values[:, :SIZES].any()):
            if step.nlgeom:
                self._check_following(load)
            if load.kind == "CLOAD":
                points.append(load.members[load.values[:, 0] != 0] // 3)
            if load.kind == "CLOAD" and not load.history:
                np.add.at(forces, load.members, load.values[:, 0])
            else:
                amplitude = load.history.during(span) if load.history else None
                loads += (replace(each, amplitude=amplitude) for each in _plain(load))
        return replace(
            step,
            loaded=np.flatnonzero(forces),
            forces=forces[forces != 0],
            loads=tuple(loads),
            point_loads=np.unique(self._freedoms.owners(np.concatenate(points))),
        )

    def _read(self, card: Card, row: Row) -> _Acting:
        if card.keyword == "CLOAD":
            line = self._concentrated(card, row)
        else:
            line = read_line(self._deck, card, row, self._dialect)
        if not len(line.counts) and (line.kind != "CLOAD" or not len(self._nodes(card, row))):
            raise row.error(f"the set {row.name(0)} is empty, so this load would act on nothing")
        history = self._histories.of(card)
        size = magnitude(row.number(2, 0.0), history)
        load = _Acting(card, row, line.kind, line.name, line.members, line.values, history)
        if line.counts.max(initial=0) > 1 and self._rules.as_in_calculix(
            Rule.REPEATED_ENTRIES, row
        ):
            return load.scaled(size * line.counts)
        return load.scaled(size)

    def _nodes(self, card: Card, row: Row) -> Indices:
        return self._deck.node_sets.find(card, row)

    def _concentrated(self, card: Card, row: Row) -> Line:
        if not 1 <= (dof := row.integer(1)) <= 6:
            raise row.error("a load has the degree of freedom 1 to 3, and a moment 4 to 6")
        nodes, counts = self._deck.node_sets.entries(card, row)
        exists = (dofs := self._freedoms.dofs(nodes, dof)) >= 0
        if row.number(2, 0.0) and not exists.all():
            raise row.error(
                f"node {self._deck.mesh.nodes.names(nodes[~exists])} takes no moments, as no node "
                "of a solid does; give it to the reference node of a *COUPLING or a *RIGID BODY"
            )
        return Line("CLOAD", "", dofs[exists], counts[exists], np.ones((exists.sum(), 1)))

    def _check_following(self, load: _Acting) -> None:
        card = load.card
        if load.kind == "CLOAD" and card.choice("FOLLOWER", "NO", "YES") == "YES":
            if (self._freedoms.rotations_of(self._freedoms.owners(load.members // 3)) >= 0).any():
                raise card.unsupported("*CLOAD with FOLLOWER", remedy=" under NLGEOM")
        elif load.kind.startswith("TR") and (
            card.choice("FOLLOWER", "YES", "NO") == "YES"
            or card.choice("CONSTANTRESULTANT", "NO", "YES") == "NO"
        ):
            self.notices.append(
                f"{card.place}: this traction keeps its direction and its resultant as the part "
                "deflects, as with FOLLOWER=NO, CONSTANT RESULTANT=YES"
            )

    def _renewed(self, cards: list[Card]) -> set[str]:
        """The keywords whose earlier distributed loads the step removes."""
        keywords = {card.keyword for card in (*cards, *(load.card for load in self._acting))}
        keywords.discard("CLOAD")
        renewing = [card for card in cards if card.choice("OP", "MOD", "NEW") == "NEW"]
        is_shared = renewing and len(keywords) > 1
        if is_shared and self._rules.as_in_calculix(Rule.SHARED_RENEWAL, renewing[0]):
            return keywords if self._rules.renews(cards) else set()
        return {k for k in keywords if self._rules.renews([c for c in cards if c.keyword == k])}

    def _not_replaced(self, old: _Acting, given: list[_Acting]) -> _Acting:
        stays = np.ones(len(old.members), bool)
        for new in (new for new in given if new.kind == old.kind):
            if (again := np.isin(old.members, new.members)).any() and self._replaces(new, old):
                stays &= ~again
        return replace(old, members=old.members[stays], values=old.values[stays])

    def _replaces(self, new: _Acting, old: _Acting) -> bool:
        same_name = (new.card.keyword, new.name) == (old.card.keyword, old.name)
        if new.kind not in ON_BODIES:
            return same_name or self._rules.as_in_calculix(Rule.LOADS_BY_FACE, new.row)
        if same_name and new.kind == "GRAV":
            same_name = np.allclose(_direction(new), _direction(old))
        return same_name or not self._rules.as_in_calculix(Rule.BODY_LOADS_BY_NAME, new.row)


def _direction(gravity: _Acting) -> Floats:
    vector = gravity.row.numbers(3, 3)
    return vector / np.abs(vector).max()


def _joined(loads: list[_Acting]) -> list[_Acting]:
    """One for each name, since a deck may give a line to every face."""
    groups = defaultdict(list)
    for load in loads:
        body = load.values[0].tobytes() if load.kind in ON_BODIES else None
        following = load.card.parameters.get("FOLLOWER")
        groups[load.card.keyword, load.kind, load.name, load.history, following, body].append(load)
    return [
        replace(
            group[0],
            members=np.concatenate([load.members for load in group]),
            values=np.vstack([load.values for load in group]),
        )
        for group in groups.values()
    ]


def _plain(load: _Acting) -> Iterator[Load]:
    members, values = load.members, load.values
    if load.kind == "CLOAD":
        dofs, places = np.unique(members, return_inverse=True)
        yield NodalLoad(dofs, np.bincount(places, values[:, 0]).astype(float))
    elif load.kind not in ON_BODIES:
        yield FaceLoad(np.column_stack(np.divmod(members, FACES)), values[:, 0], values[:, 1:])
    else:
        own = values[0]
        axis = own[10:] if own[10:].any() else np.array([0.0, 0.0, 1.0])
        yield BodyLoad(members, own[:3], float(own[6]), own[7:10], axis, own[3:6])
