"""What kind of analysis each of a deck's steps is, and how it is divided into increments."""

from dataclasses import replace

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.formats.deck.vocabulary import PROCEDURES
from fedmn.structure.problem import Frequency, LoadStep

LOADS = "CLOAD", "DLOAD", "DSLOAD"

_ONLY_IN_STEPS = frozenset({*PROCEDURES, *LOADS, "TEMPERATURE", "ENDSTEP", "BOUNDARY"})
_NO_LOADS = LoadStep(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64), np.empty(0))
_ALL_MODES = 100


def cards_by_step(deck: Deck) -> tuple[list[Card], list[list[Card]]]:
    """The cards outside of all steps, and those of each step, from its *STEP on."""
    model, steps, inside = list[Card](), list[list[Card]](), list[Card]()
    for card in deck.cards:
        if card.keyword == "STEP":
            if inside:
                break
            inside = [card]
        elif inside and card.keyword == "ENDSTEP":
            steps.append(inside)
            inside = []
        elif inside:
            inside.append(card)
        elif card.keyword not in _ONLY_IN_STEPS or (card.keyword == "BOUNDARY" and not steps):
            model.append(card)
        else:
            raise card.error(f"{card.title} stands outside of a step; put it after *STEP")
    if inside:
        raise inside[0].error("*STEP has no *END STEP")
    if not steps:
        raise InputError(f"{deck.lines.path}: has no *STEP; add one with *STATIC and the loads")
    return model, steps


def procedure_of(step: list[Card]) -> Card:
    if len(found := [card for card in step if card.keyword in PROCEDURES]) != 1:
        raise step[0].error("a step needs *STATIC, *VISCO or *FREQUENCY, once")
    return found[0]


def read_procedures(
    deck: Deck, steps: list[list[Card]], dialect: Dialect, nlgeom: bool
) -> list[LoadStep]:
    """The steps without their supports and loads. `nlgeom` is how the first starts."""
    found: list[LoadStep] = []
    for cards in steps:
        head, card = cards[0], procedure_of(cards)
        is_perturbation = "PERTURBATION" in head.parameters
        if "NLGEOM" in head.parameters:
            is_on = head.choice("NLGEOM", "NO", "YES") == "YES"
            if dialect.is_calculix:
                nlgeom = is_on
            elif not is_perturbation and card.keyword != "FREQUENCY":
                if nlgeom and not is_on:
                    rules = "it stays on", "it is off in this step"
                    deck.notices.append(dialect.notice(head.place, "NLGEOM was on", *rules))
                nlgeom |= is_on
        default = "RAMP" if card.keyword == "STATIC" else "STEP"
        ramp = head.choice("AMPLITUDE", default, *{"RAMP", "STEP"} - {default}) == "RAMP"
        has_preload = any(step.is_general for step in found)
        if card.keyword == "FREQUENCY":
            is_preloaded = has_preload and (is_perturbation if dialect.is_calculix else nlgeom)
            if has_preload and not is_preloaded:
                remedy = "this step PERTURBATION" if dialect.is_calculix else "their step NLGEOM"
                deck.notices.append(
                    f"{card.place}: the earlier loads do not change these frequencies; for that, "
                    f"give {remedy}"
                )
            frequency = read_frequency(card, deck.notices)
            found.append(replace(_NO_LOADS, frequency=frequency, nlgeom=is_preloaded))
        elif is_perturbation:
            if card.keyword == "VISCO":
                raise card.error("a PERTURBATION takes *STATIC or *FREQUENCY")
            if dialect.is_calculix and has_preload:
                raise head.unsupported("CalculiX's static PERTURBATION after a preload", True)
            found.append(replace(_NO_LOADS, perturbation=True, nlgeom=nlgeom and has_preload))
        else:
            found.append(replace(_general(card, deck.notices), nlgeom=nlgeom, ramp=ramp))
    return found


def increments_of(card: Card) -> tuple[float, float, float, float]:
    """The period, and the first, the smallest and the largest increment."""
    row = next(card.rows(), None)
    first, period, smallest, largest = row.numbers(4).tolist() if row else [0.0] * 4
    if min(first, period, smallest, largest) < 0:
        raise card.error(f"the times of {card.title} must not be negative")
    period, creeps = period or 1.0, card.keyword == "VISCO"
    first = min(first or period, largest or period, period)
    is_direct = card.choice("DIRECT", "NO", "YES") == "YES"
    largest = first if is_direct else largest or period
    # Creep may span a second and a decade in one step.
    if first < (least := 1e-14 if creeps else 1e-9) * period or largest < 1e-9 * period:
        raise card.error(
            f"the first increment is below {least:g} of the period, or stays too small"
        )
    smallest = smallest or min(1e-5 * period, 1e-3 * first if creeps else first)
    return period, first, min(first, max(smallest, least * period)), largest


def _general(card: Card, notices: list[str]) -> LoadStep:
    if "STABILIZE" in card.parameters:
        notices.append(f"{card.place}: the step is solved without the damping of STABILIZE")
    period, first, smallest, largest = increments_of(card)
    step = replace(_NO_LOADS, period=period, first=first, smallest=smallest, largest=largest)
    step = replace(step, direct=card.choice("DIRECT", "NO", "YES") == "YES")
    if card.keyword == "STATIC":
        return step
    if not (tolerance := card.number("CETOL", np.inf)) > 0:
        raise card.error("CETOL must be above 0")
    return replace(step, creep_tolerance=tolerance)


def read_frequency(card: Card, notices: list[str]) -> Frequency:
    if not (row := next(card.rows(), None)):
        raise card.error("*FREQUENCY needs a line with the number of modes")
    lowest, highest = row.numbers(2, 1).tolist()
    if card.choice("EIGENSOLVER", "LANCZOS", "SUBSPACE", "AMS") == "SUBSPACE":
        lowest, highest = 0.0, lowest
    lowest, highest = max(lowest, 0.0), highest if highest > 0 else np.inf
    if not (lowest < highest and (row.integer(0, 0) or highest < np.inf)):
        raise row.error("give the number of modes, and then the lowest and the highest frequency")
    if not row.integer(0, 0):
        notices.append(f"{row.place}: without a number of modes, at most {_ALL_MODES} are found")
    return Frequency(row.integer(0, 0) or _ALL_MODES, lowest, highest)
