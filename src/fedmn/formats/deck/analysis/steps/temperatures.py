"""The temperatures of a deck's nodes."""

from dataclasses import replace

import numpy as np

from fedmn.formats.deck.analysis.conditions import Conditions
from fedmn.formats.deck.analysis.steps.amplitudes import Histories, Span
from fedmn.formats.deck.analysis.steps.prescribed import Prescribed
from fedmn.formats.deck.analysis.steps.rules import Rules
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.temperature import ROOM_TEMPERATURE
from fedmn.structure.problem import LoadStep


def initial_temperatures(conditions: Conditions, has_network: bool) -> Floats:
    """Of the deck's nodes. A node without one has 0, as in Abaqus; but a network starts at 23."""
    deck, given = conditions.deck, conditions.temperatures
    changes = next(iter(deck.each("TEMPERATURE")), None)
    if given is None:
        default = ROOM_TEMPERATURE if has_network else 0.0
        if changes:
            deck.notices.append(
                f"{changes.place}: the deck has no initial temperatures, so it starts at "
                f"{default:g}; give them by *INITIAL CONDITIONS, TYPE=TEMPERATURE"
            )
        return np.full(len(deck.mesh.nodes), default)
    solids = [block.nodes.ravel() for block in deck.mesh.blocks if block.kind.startswith("C3D")]
    nodes = np.unique(np.concatenate([np.empty(0, np.int64), *solids]))
    if (changes or has_network) and len(lacking := nodes[np.isnan(given[nodes])]):
        names = deck.mesh.nodes.names(lacking)
        deck.notices.append(f"node {names} has no initial temperature, and starts at 0")
    return np.nan_to_num(given)


class Temperatures:
    """What they are after the steps that were given so far."""

    def __init__(self, deck: Deck, start: Floats, histories: Histories, rules: Rules) -> None:
        self._deck, self._start, self._histories, self._rules = deck, start, histories, rules
        self._now = Prescribed(start)

    def onto(self, step: LoadStep, cards: list[Card], span: Span) -> LoadStep:
        """Takes the cards of a general step."""
        if not (cards := [c for c in cards if c.keyword == "TEMPERATURE"]) and not self._now.varies:
            return step
        if self._rules.renews(cards):
            self._now.give(slice(None), self._start, None)
        for card in cards:
            history, (nodes, table) = self._histories.of(card), self._deck.node_sets.table(card, 1)
            self._now.give(nodes, 1.0 if history and history.is_absolute else table[:, 0], history)
        values, amplitudes = self._now.values.copy(), self._now.amplitudes(span)
        self._now.end_step(span)
        return replace(step, temperatures=values, temperature_amplitudes=amplitudes)
