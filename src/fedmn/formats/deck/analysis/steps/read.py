"""A deck's steps. Supports and loads stay from one to the next, unless OP=NEW removes them."""

from dataclasses import dataclass, replace

import numpy as np

from fedmn.formats.deck.analysis.constraints.mpcs import turns_on_nlgeom
from fedmn.formats.deck.analysis.freedoms import Freedoms
from fedmn.formats.deck.analysis.steps.amplitudes import Histories, Span, read_time_points
from fedmn.formats.deck.analysis.steps.loads import Loads
from fedmn.formats.deck.analysis.steps.procedures import LOADS, cards_by_step, read_procedures
from fedmn.formats.deck.analysis.steps.rules import Rule, Rules
from fedmn.formats.deck.analysis.steps.supports import Supports
from fedmn.formats.deck.analysis.steps.temperatures import Temperatures
from fedmn.formats.deck.cards import Card, rows_of
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.geometry.mesh import Mesh
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.faces import face_forces
from fedmn.structure.problem import Amplitude, FaceLoad, LoadStep, NodalLoad

_AT_ONCE = Amplitude(np.zeros(1), np.ones(1))


def read_steps(deck: Deck, freedoms: Freedoms, dialect: Dialect, start: Floats) -> list[LoadStep]:
    """`start` has the initial temperatures. Each rule of the dialect that matters gets a notice."""
    model, cards = cards_by_step(deck)
    initial = [card for card in model if card.keyword == "BOUNDARY"]
    if mpc := turns_on_nlgeom(deck, dialect):
        choices = "NLGEOM decides", "deflections are large, as with NLGEOM"
        deck.notices.append(dialect.notice(mpc.place, "this MPC is not linear", *choices))
    procedures = read_procedures(deck, cards, dialect, bool(mpc))
    reader = _Reader(deck, freedoms, Histories(deck), dialect, start, initial, cards, procedures)
    own = set(Rule) if dialect.is_calculix else set()
    steps, notices = reader.read(rules := Rules(own))
    deck.notices += notices

    def read_with(as_in_calculix: set[Rule]) -> list[Floats]:
        found, _ = reader.read(other := Rules(as_in_calculix))
        rules.places = other.places | rules.places
        return _outline(deck.mesh, found)

    if rules.places:
        ours, theirs = _outline(deck.mesh, steps), read_with(own ^ set(Rule))
        # One rule may hide another, so each is tried from both dialects.
        for rule in Rule if _differ(ours, theirs) else ():
            if rule in rules.places and (
                _differ(ours, read_with(own ^ {rule}))
                or _differ(theirs, read_with(own ^ set(Rule) ^ {rule}))
            ):
                place = rules.places[rule]
                deck.notices.append(dialect.notice(place, *rule.value))
    moving = (row for _, row in rows_of(initial) if row.number(3, 0.0))
    if not dialect.is_calculix and (row := next(moving, None)):
        deck.notices.append(
            f"{row.place}: this displacement is applied in the first step, as in CalculiX; Abaqus "
            "takes only zero before a step"
        )
    return steps


@dataclass(frozen=True)
class _Reader:
    deck: Deck
    freedoms: Freedoms
    histories: Histories
    dialect: Dialect
    start: Floats
    initial: list[Card]
    cards: list[list[Card]]
    procedures: list[LoadStep]

    def read(self, rules: Rules) -> tuple[list[LoadStep], list[str]]:
        deck, steps, time = self.deck, [], 0.0
        supports = Supports(deck, self.freedoms, self.histories, self.dialect)
        supports.take(self.initial)
        loads, temperatures = (
            self._loads(rules),
            Temperatures(deck, self.start, self.histories, rules),
        )
        for cards, step in zip(self.cards, self.procedures, strict=True):
            span, boundaries = (
                Span(time, step.period),
                [c for c in cards if c.keyword == "BOUNDARY"],
            )
            if step.is_general:
                supports.take(boundaries, rules.renews(boundaries), step.period)
                loads.take_step(cards)
                step = loads.onto(self._held(step, supports, span), span)
                step = temperatures.onto(step, cards, span)
                steps.append(replace(step, time_points=read_time_points(deck, cards, span)))
                supports.end_step(span)
                loads.end_step(span)
                time += step.period
                continue
            steps.append(self._perturbation(step, cards, supports.at_rest(), rules, loads.notices))
            if rules.as_in_calculix(Rule.AFTER_PERTURBATION, cards[0]):
                supports.take(boundaries, rules.renews(boundaries))
                loads.remove(*["CLOAD"] * ("PERTURBATION" in cards[0].parameters))
                loads.take_step(cards)
        return steps, [*supports.notices, *loads.notices]

    def _loads(self, rules: Rules) -> Loads:
        return Loads(self.deck, self.freedoms, self.histories, self.dialect, rules)

    def _perturbation(
        self,
        step: LoadStep,
        cards: list[Card],
        supports: Supports,
        rules: Rules,
        notices: list[str],
    ) -> LoadStep:
        boundaries, span = [card for card in cards if card.keyword == "BOUNDARY"], Span(0.0, 1.0)
        supports.take(boundaries, rules.renews(boundaries))
        given = [card for card in cards if card.keyword in (*LOADS, "TEMPERATURE") and card.data()]
        for card in (card for card in given if card.keyword == "TEMPERATURE"):
            raise card.unsupported("*TEMPERATURE in a perturbation", self.dialect.is_calculix)
        if step.frequency:
            notices += [f"{c.place}: a load has no effect in a *FREQUENCY step" for c in given[:1]]
            return self._held(step, supports.at_rest(), span)
        (loads := self._loads(rules)).take_step(cards)
        return loads.onto(self._held(step, supports, span), span)

    def _held(self, step: LoadStep, supports: Supports, span: Span) -> LoadStep:
        prescribed, values = np.flatnonzero(supports.prescribed), supports.displacements.values
        amplitudes = supports.displacements.amplitudes(span)
        if self.dialect.is_calculix and not step.ramp:  # in Abaqus, displacements never jump
            varying = np.concatenate([np.empty(0, np.int64), *(dofs for dofs, _ in amplitudes)])
            if len(jumping := np.setdiff1d(prescribed[np.abs(values[prescribed]) > 0], varying)):
                amplitudes += ((jumping, _AT_ONCE),)
        return replace(
            step,
            prescribed=prescribed,
            displacements=values[prescribed],
            displacement_amplitudes=amplitudes,
        )


def _outline(mesh: Mesh, steps: list[LoadStep]) -> list[Floats]:
    """Arrays that differ if the supports, the loads or the temperatures of two readings do."""
    parts: list[Floats] = []
    for step in steps:
        forces, bodies = np.zeros(mesh.points.size), np.zeros((len(mesh.elements), 3))
        forces[step.loaded] = step.forces
        for load in step.loads:
            if isinstance(load, NodalLoad):
                forces[load.dofs] += load.forces
            elif isinstance(load, FaceLoad):
                forces += face_forces(mesh, load.faces, load.pressure, load.traction).ravel()
            else:
                bodies[load.elements] += load.acceleration + load.force + load.spin * load.axis
        heat = np.empty(0) if step.temperatures is None else step.temperatures
        parts += [step.prescribed * 1.0, np.nan_to_num(step.displacements), forces, bodies, heat]
    return parts


def _differ(outline: list[Floats], other: list[Floats]) -> bool:
    return not all(
        one.shape == two.shape and np.allclose(one, two, 0, 1e-12 * np.abs(one).max(initial=0))
        for one, two in zip(outline, other, strict=True)
    )
