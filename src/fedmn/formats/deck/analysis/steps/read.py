"""A deck's steps. Supports and loads stay from one to the next, unless OP=NEW removes them."""

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.analysis.steps.loads import LOADS, Loads
from fedmn.formats.deck.analysis.steps.rules import Rule, Rules
from fedmn.formats.deck.analysis.steps.supports import Supports
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.structure.problem import LoadStep


def read_steps(deck: Deck, dialect: Dialect) -> list[LoadStep]:
    """Each rule of the dialect that changes them gets a notice."""
    initial, cards = _cards_by_step(deck)
    own = set(Rule) if dialect.is_calculix else set()
    steps, notices = _read(deck, initial, cards, rules := Rules(own))
    deck.notices += notices

    def read_with(as_in_calculix: set[Rule]) -> list[LoadStep]:
        found, _ = _read(deck, initial, cards, other := Rules(as_in_calculix))
        rules.places = other.places | rules.places
        return found

    if rules.places and _differ(steps, others := read_with(own ^ set(Rule))):
        # One rule may hide another, so each is tried from both dialects.
        for rule in (rule for rule in Rule if rule in rules.places):
            if _differ(steps, read_with(own ^ {rule})) or _differ(
                others, read_with(own ^ set(Rule) ^ {rule})
            ):
                deck.notices.append(dialect.notice(rules.places[rule], *rule.value))
    moving = (row for card in initial for row in card.rows() if row.number(3, 0.0))
    if not dialect.is_calculix and (row := next(moving, None)):
        deck.notices.append(
            f"{row.place}: this displacement is applied in the first step, as in CalculiX; Abaqus "
            "takes only zero before a step"
        )
    return steps


def _cards_by_step(deck: Deck) -> tuple[list[Card], list[list[Card]]]:
    """The supports before the first step, and the cards of each step."""
    initial, steps, inside = list[Card](), list[list[Card]](), list[Card]()
    for card in deck.each("STEP", "ENDSTEP", "STATIC", "BOUNDARY", *LOADS):
        if card.keyword == "STEP":
            if inside:
                break
            inside = [card]
        elif inside and card.keyword == "ENDSTEP":
            steps.append(inside)
            inside = []
        elif inside:
            inside.append(card)
        elif card.keyword == "BOUNDARY" and not steps:
            initial.append(card)
        else:
            raise card.error(f"{card.title} stands outside of a step; put it after *STEP")
    if inside:
        raise inside[0].error("*STEP has no *END STEP")
    if not steps:
        raise InputError(f"{deck.lines.path}: has no *STEP; add one with *STATIC and the loads")
    return initial, steps


def _read(
    deck: Deck, initial: list[Card], cards_by_step: list[list[Card]], rules: Rules
) -> tuple[list[LoadStep], list[str]]:
    supports, loads, steps = Supports(deck), Loads(deck, rules), []
    supports.take(initial)
    for cards in cards_by_step:
        times = _increments(_procedure(cards))
        boundaries = [card for card in cards if card.keyword == "BOUNDARY"]
        supports.prescribed &= not rules.renews(boundaries)
        supports.take(boundaries)
        loads.take_step(cards)
        forces, prescribed = loads.forces(), supports.prescribed
        steps.append(
            LoadStep(
                np.flatnonzero(prescribed),
                supports.displacements[prescribed],
                np.flatnonzero(forces),
                forces[forces != 0],
                *times,
                point_loads=np.flatnonzero(loads.concentrated.any(axis=1)),
            )
        )
    return steps, supports.notices


def _differ(steps: list[LoadStep], others: list[LoadStep]) -> bool:
    return not all(
        np.array_equal(one.prescribed, other.prescribed)
        and np.array_equal(one.loaded, other.loaded)
        and np.allclose(one.forces, other.forces, 1e-12, 0)
        for one, other in zip(steps, others, strict=True)
    )


def _procedure(cards: list[Card]) -> Card:
    """The `*STATIC` of a step."""
    cards[0].choice("NLGEOM", "NO")
    cards[0].choice("AMPLITUDE", "RAMP")
    if len(statics := [card for card in cards if card.keyword == "STATIC"]) != 1:
        raise cards[0].error("a step needs *STATIC, once")
    return statics[0]


def _increments(card: Card) -> tuple[float, float, float, float]:
    """The period, and the first, the smallest and the largest increment."""
    row = next(card.rows(), None)
    first, period, smallest, largest = row.numbers(4).tolist() if row else [0.0] * 4
    if min(first, period, smallest, largest) < 0:
        raise card.error("the times of *STATIC must not be negative")
    period = period or 1.0
    first = min(first or period, largest or period, period)
    if first < 1e-9 * period:
        raise card.error("the first increment is below 1e-9 of the period")
    smallest = min(first, max(smallest or 1e-5 * period, 1e-9 * period))
    is_direct = card.choice("DIRECT", "NO", "YES") == "YES"
    return period, first, smallest, first if is_direct else largest or period
