"""How a deck's loads, displacements and temperatures vary in time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fedmn.formats.deck.analysis.keywords import check_card
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.mechanics.mandel import Floats
from fedmn.structure.problem import Amplitude

_SAMPLES = 256  # of a smooth piece, which is then within 1e-5 of its rise
_MAX_SAMPLES = 100_000

Curve = Callable[[float, float], Amplitude]
"""Takes the first and the last time for which it is needed."""


@dataclass(frozen=True)
class Span:
    """Where a step lies in the total time."""

    start: float
    period: float


@dataclass(frozen=True, eq=False)
class History:
    """An `*AMPLITUDE`, as one card uses it."""

    curve: Curve
    in_total_time: bool
    is_absolute: bool
    delay: float

    def during(self, span: Span) -> Amplitude:
        offset = span.start * self.in_total_time - self.delay
        found = self.curve(offset, offset + span.period)
        return Amplitude(found.times - offset, found.factors)

    def left_after(self, span: Span) -> float | None:
        """The factor that stays in later steps, or None if the amplitude goes on."""
        return None if self.in_total_time else self.during(span).at(span.period)


class Histories:
    def __init__(self, deck: Deck) -> None:
        self._deck, self._known = deck, dict[tuple[int, float], History]()

    def of(self, card: Card) -> History | None:
        if "AMPLITUDE" not in card.parameters:
            if "TIMEDELAY" in card.parameters:
                raise card.error("TIME DELAY belongs to an AMPLITUDE; name one, or remove it")
            return None
        own = self._deck.named("AMPLITUDE", card.name("AMPLITUDE"), card)
        if (key := (own.start, card.number("TIMEDELAY", 0.0))) not in self._known:
            is_absolute = own.choice("VALUE", "RELATIVE", "ABSOLUTE") == "ABSOLUTE"
            self._known[key] = History(read_curve(own), in_total_time(own), is_absolute, key[1])
        return self._known[key]


def magnitude(value: float, history: History | None) -> float:
    """An absolute amplitude gives the value itself."""
    return 1.0 if history and history.is_absolute else value


def in_total_time(card: Card) -> bool:
    return card.choice("TIME", "STEP TIME", "TOTAL TIME") == "TOTALTIME"


def read_curve(card: Card) -> Curve:
    check_card(card)
    kinds = "TABULAR", "EQUALLY SPACED", "SMOOTH STEP", "PERIODIC", "DECAY"
    kind, values = card.choice("DEFINITION", *kinds), np.array(card.values())
    if not len(values):
        raise card.error("*AMPLITUDE needs lines with its values")
    if kind in ("PERIODIC", "DECAY"):
        return _periodic(card, values) if kind == "PERIODIC" else _decaying(card, values)
    if kind == "EQUALLYSPACED":
        interval = card.as_row("FIXEDINTERVAL").number(0)
        times, factors = card.number("BEGIN", 0.0) + interval * np.arange(len(values)), values
    else:
        if any(len(row.fields) % 2 for row in card.rows()):
            raise card.error("*AMPLITUDE takes pairs of time and value; check for decimal commas")
        times, factors = values.reshape(-1, 2).T
    times = times * card.number("SCALEX", 1.0) + card.number("SHIFTX", 0.0)
    factors = factors * card.number("SCALEY", 1.0) + card.number("SHIFTY", 0.0)
    if (np.diff(times) < 0).any():
        raise card.error("the times of *AMPLITUDE must rise")
    if kind == "SMOOTHSTEP":
        share = np.arange(_SAMPLES) / _SAMPLES
        eased = share**3 * (10 - 15 * share + 6 * share**2)
        times, factors = (
            np.append(knots[:-1, None] + np.outer(np.diff(knots), shares), knots[-1])
            for knots, shares in ((times, share), (factors, eased))
        )
    return lambda first, last: Amplitude(times, factors)


def _periodic(card: Card, values: Floats) -> Curve:
    """A₀ + Σ Aₙ cos nω(t − t₀) + Bₙ sin nω(t − t₀), from t₀ on."""
    head = next(card.rows())
    head.require_width(4, "the first line of a periodic amplitude")
    count, (omega, start, mean) = head.integer(0), head.numbers(3, 1)
    if not 0 < len(terms := values[len(head.fields) :]) <= 2 * count <= 2 * _SAMPLES:
        raise card.error(f"this amplitude needs {count} pairs of coefficients, at most {_SAMPLES}")
    cosines, sines = np.pad(terms, (0, 2 * count - len(terms))).reshape(-1, 2).T

    def curve(first: float, last: float) -> Amplitude:
        samples = min(_SAMPLES * (1 + abs(omega) * count * (last - first)), _MAX_SAMPLES)
        times = np.linspace(first, last, int(samples))
        angles = np.outer(omega * (times - start), np.arange(1, count + 1))
        waves = np.cos(angles) @ cosines + np.sin(angles) @ sines
        return Amplitude(times, mean + waves * (times >= start))

    return curve


def _decaying(card: Card, values: Floats) -> Curve:
    """A₀ + A exp(−(t − t₀)/t_d), from t₀ on."""
    if len(values) != 4 or not values[3] > 0:
        raise card.error("a decaying amplitude takes A0, A, the start, and a decay time above 0")
    mean, size, start, decay = values
    ages = np.linspace(0, 20, 20 * _SAMPLES)
    found = Amplitude(start + np.append(0, decay * ages), mean + np.append(0, size * np.exp(-ages)))
    return lambda first, last: found


def read_time_points(deck: Deck, requests: list[Card], span: Span) -> Floats:
    """The times within a step at which its output `requests` want a result."""
    parts: list[Floats] = [np.empty(0)]
    for request in (card for card in requests if "TIMEPOINTS" in card.parameters):
        check_card(card := deck.named("TIMEPOINTS", request.name("TIMEPOINTS"), request))
        times = np.array(card.values())
        if "GENERATE" in card.parameters:
            ranges = [row.numbers(3) for row in card.rows()]
            if not all(0 <= last - first <= _MAX_SAMPLES * step for first, last, step in ranges):
                raise card.error("GENERATE takes the first time, the last, and a step above 0")
            spaced = (np.append(np.arange(a, b, step or 1), b) for a, b, step in ranges)
            times = np.concatenate([np.empty(0), *spaced])
        parts.append(times - span.start * in_total_time(card))
    times = np.unique(np.concatenate(parts))
    return times[(times > 0) & (times < (1 - 1e-9) * span.period)]
