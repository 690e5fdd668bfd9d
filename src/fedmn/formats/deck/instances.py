"""Parts and their instances, unrolled into one list of cards."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.formats.deck.cards import Card
from fedmn.mechanics.mandel import Floats

MAX_UNROLLED_LINES = 100_000_000


@dataclass(frozen=True)
class Instance:
    """A point x of its part lies at rotation·x + shift."""

    rotation: Floats = field(default_factory=lambda: np.eye(3))
    shift: Floats = field(default_factory=lambda: np.zeros(3))

    def placed(self, points: Floats) -> Floats:
        return points @ self.rotation.T + self.shift


def unroll(cards: list[Card], notices: list[str]) -> tuple[list[Card], dict[str, Instance]]:
    """The instance without a name is what lies outside of all parts."""
    parts: dict[str, list[Card]] = {}
    unused: dict[str, Card] = {}
    unrolled: list[Card] = []
    instances, lines, remaining = {"": Instance()}, 0, iter(cards)
    for card in remaining:
        if card.keyword in ("PART", "INSTANCE"):
            name, inner = card.name("NAME"), []
            for other in remaining:
                if other.keyword in ("PART", "INSTANCE", "END" + card.keyword):
                    break
                inner.append(other)
            else:
                other = card
            if not other.keyword.startswith("END"):
                raise card.error(f"{card.title} has no *END {card.keyword}")
            if name in (parts if card.keyword == "PART" else instances):
                raise card.error(f"{card.title} {name} is defined twice; rename one")
            if card.keyword == "PART":
                parts[name], unused[name] = inner, card
                continue
            if card.name("PART") not in parts:
                raise card.error(f"the part {card.name('PART')} is not defined above")
            unused.pop(card.name("PART"), None)
            instances[name], inner = _placed(card), [*parts[card.name("PART")], *inner]
            if (lines := lines + sum(c.stop - c.start for c in inner)) > MAX_UNROLLED_LINES:
                raise card.error(f"the instances have more than {MAX_UNROLLED_LINES} lines in all")
            unrolled += [each.inside(name) for each in inner]
        elif card.keyword not in ("ASSEMBLY", "ENDASSEMBLY"):
            unrolled.append(card)
    if len(instances) == 1 and len(parts) == 1:  # as some preprocessors write a lone mesh
        unrolled = [*next(iter(parts.values())), *unrolled]
    else:
        notices += [
            f"{card.place}: the part {name} has no *INSTANCE, and is left out"
            for name, card in unused.items()
        ]
    return unrolled, instances


def _placed(card: Card) -> Instance:
    """It is moved first, and then turned about the line through two points."""
    rows = list(card.rows())
    shift = rows[0].numbers(3) if rows else np.zeros(3)
    if rows and len(rows[0].fields) > 3:
        raise rows[0].error("an instance's first line is its translation; write 0, 0, 0 above this")
    if len(rows) < 2:
        return Instance(shift=shift)
    if len(rows) > 2:
        raise rows[2].error("*INSTANCE takes a translation and a rotation, and no third line")
    rows[1].require_width(7, "an instance's rotation")
    start, end, angle = np.split(rows[1].numbers(7), [3, 6])
    if not 0 < (length := np.linalg.norm(end - start)) < np.inf:
        raise rows[1].error("the two points on the axis of the rotation must differ")
    rotation = Rotation.from_rotvec(angle % 360 * (end - start) / length, degrees=True).as_matrix()
    return Instance(rotation, rotation @ (shift - start) + start)
