"""Which units a deck is in. It does not say so, but its moduli, densities and size do."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.marks import recorded_units
from fedmn.formats.deck.materials import material_cards, material_of
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.units import UNITS, UnitSystem

DEFAULT = UNITS["mm-MPa"]

# Upper bounds, each with the system that values below it suggest. None suggests none.
_Scale = tuple[tuple[float, str | None], ...]
_MOLDED_MODULUS: _Scale = (250, "mm-GPa"), (2.5e5, "mm-MPa"), (5e7, "in-psi"), (np.inf, "m-Pa")
# Another material may be a ceramic.
_OTHER_MODULUS: _Scale = (250, "mm-GPa"), (8e5, "mm-MPa"), (1e8, "in-psi"), (np.inf, "m-Pa")
_DENSITY: _Scale = (
    (1e-10, None),
    (5e-8, "mm-MPa"),  # t/mm³
    (3e-5, "mm-GPa"),  # kg/mm³, with ms
    (8.5e-4, "in-psi"),  # lbf s²/in⁴
    (2.5e-2, "mm-MPa"),  # g/mm³, with ms
    (0.4, "in-psi"),  # lb/in³
    (100, None),  # g/cm³, or a placeholder
    (np.inf, "m-Pa"),
)
_SMALLEST_PART, _LARGEST_PART = 0.99, 2e4  # mm


@dataclass(frozen=True)
class Clue:
    """Something in a deck that suggests a system of units, or none of them."""

    what: str
    units: str | None
    is_size: bool = False


def clues(deck: Deck, molded: Indices | None = None) -> list[Clue]:
    """The most telling first. `molded` has the rows of the elements that are of plastic."""
    found = list(_of_materials(deck, molded))
    used = [deck.mesh.points[np.unique(block.nodes)] for block in deck.mesh.blocks]
    size = np.ptp(np.vstack(used or [deck.mesh.points]), axis=0).max()
    # With constants in MPa, a piece of half a millimeter is a detail, and no part in meters.
    smallest = 0.5 if found and found[0].units == DEFAULT.name else _SMALLEST_PART
    if not smallest <= size <= _LARGEST_PART:
        found.append(Clue(f"its size of {size:.3g}", "m-Pa" if size < smallest else None, True))
    return found


def against(found: list[Clue], units: UnitSystem) -> list[Clue]:
    """The clues that speak against these units."""
    small_parts = "m-Pa", "in-psi"
    return [
        clue
        for clue in found
        if clue.units != units.name
        and not (clue.is_size and clue.units and units.name in small_parts)
    ]


def doubt(deck: Deck, found: list[Clue], units: UnitSystem) -> str:
    """A sentence on the clues `found` against these units."""
    likely = f", but like {found[0].units}" if found[0].units else ""
    reasons = " and ".join(clue.what for clue in found)
    return f"{deck.lines.path}: does not look like {units.name}{likely}, by {reasons}"


def ask_for_units(deck: Deck, found: list[Clue]) -> InputError:
    likely = f"give --units {found[0].units}" if found[0].units else "scale it to mm"
    return InputError(
        f"{doubt(deck, found, DEFAULT)}. The network's material must be in the deck's units: "
        f"{likely}, or --units {DEFAULT.name} if that is right"
    )


def units_on_record(
    deck: Deck, materials: list[Card], given: UnitSystem | None
) -> UnitSystem | None:
    """Those that the mapped ones among these materials record, and else those `given`."""
    for card in materials:
        units = recorded_units(card)
        given = given or units
        if units and given and units != given:
            raise card.error(
                f"{card.name('NAME')} was mapped in {units.name}, not in {given.name}; map all "
                f"parts of {deck.lines.path} with the same --units"
            )
    return given


def _of_materials(deck: Deck, molded: Indices | None) -> Iterator[Clue]:
    """The molded material decides. Without one, any that fits MPa does: an insert may be rigid."""
    cards, own = material_cards(deck), set[str]()
    if molded is not None:
        own = {material_of(c) for c, rows in deck.sections() if np.isin(rows, molded).any()}
    for keyword, word in (("ELASTIC", "modulus"), ("DENSITY", "density")):
        found = []
        for material in deck.each("MATERIAL"):
            is_molded = material.name("NAME") in own
            moduli = _MOLDED_MODULUS if is_molded else _OTHER_MODULUS
            scale = moduli if keyword == "ELASTIC" else _DENSITY
            for card in cards[material.start]:
                value = _first_number(card) if card.keyword == keyword else 0
                if value > 0 and (units := next(name for top, name in scale if value < top)):
                    clue = Clue(f"the {word} {value:g} ({card.place})", units)
                    found.append(((is_molded, units == DEFAULT.name, value), clue))
        if found:
            yield max(found, key=lambda each: each[0])[1]


def _first_number(card: Card) -> float:
    with suppress(InputError, StopIteration):
        return next(card.rows()).number(0)
    return 0.0
