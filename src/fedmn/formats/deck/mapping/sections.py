"""What the molded elements keep of their old sections and materials, and how they leave them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.compound import density_in, density_notice, expansion_notice
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.mapping.edits import Edits, element_set, keyword_line, lines_of
from fedmn.formats.deck.marks import PREFIX
from fedmn.formats.deck.materials import PROPERTIES, material_cards, material_of
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.units import UnitSystem
from fedmn.network.model import Network

_REPLACED = "ELASTIC", "PLASTIC", "USERMATERIAL", "DEPVAR"
_OWN_DENSITY = "** The compound's density:"
_HAS_HOURGLASS_MODES = re.compile(r"C3D8R|C3D10M")


@dataclass(frozen=True)
class Carried:
    """Elements that carry the same share a new section."""

    parameters: tuple[tuple[str, str], ...] = ()
    """Of the old section, such as CONTROLS."""
    hourglass: tuple[str, ...] = ()
    """The lines of its `*HOURGLASS STIFFNESS`."""
    properties: tuple[str, ...] = ()
    """Those of its material's `*DENSITY`, `*EXPANSION` and the like."""
    has_hourglass_modes: bool = False


class OldSections:
    """The sections that hold some of the elements `rows`."""

    def __init__(self, deck: Deck, rows: Indices, network: Network, units: UnitSystem) -> None:
        self._expands, self._density = network.material.expands, density_in(units, network)
        self._deck, self._rows, self._options = deck, rows, material_cards(deck)
        # A part's section comes once for each instance.
        self._all = list({card.start: (card, own) for card, own in deck.sections()}.values())
        touched = {card.start for card, own in deck.sections() if np.isin(own, rows).any()}
        self._touched = [(card, own) for card, own in self._all if card.start in touched]

    def carried(self, rows: Indices) -> dict[Carried, Indices]:
        """These elements, which are of one instance, by what they carry over."""
        groups, left = defaultdict(list), rows
        for card, own in reversed(self._deck.sections()):  # of two sections, the later counts
            if len(own := np.intersect1d(own, left)):
                groups[self._carried(card)].append(own)
                left = np.setdiff1d(left, own)
        groups[Carried(properties=self._properties([]))].append(left)
        found = defaultdict(list)
        for carried, parts in reversed(groups.items()):
            for block in self._deck.mesh.select(np.concatenate(parts)):
                has_modes = bool(_HAS_HOURGLASS_MODES.match(block.kind))
                found[replace(carried, has_hourglass_modes=has_modes)].append(block.rows)
        return {carried: np.sort(np.concatenate(parts)) for carried, parts in found.items()}

    def notices(self) -> Iterator[str]:
        for section, _ in self._touched:
            for card in self._material(section):
                if card.keyword not in PROPERTIES and card.keyword not in _REPLACED:
                    yield (
                        f"{card.place}: {card.title} is not carried over, since the network "
                        f"replaces the whole law of {section.name('MATERIAL')}"
                    )
                elif card.keyword == "EXPANSION" and self._expands:
                    yield expansion_notice(card)
                elif card.keyword == "DENSITY" and self._density and card.data():
                    yield from density_notice(card, card.values()[0], self._density)
                elif card.keyword in PROPERTIES and _is_anisotropic(card):
                    yield (
                        f"{card.place}: {card.title} is anisotropic, and no longer has the old "
                        "section's axes: in Abaqus it gets the fibers', in CalculiX the global ones"
                    )

    def release(self, edits: Edits, prefix: str) -> None:
        """Takes the elements out of these sections. An earlier mapping with none left goes."""
        kept = {_mapping_of(card) for card, own in self._all if not np.isin(own, self._rows).all()}
        for number, (card, own) in enumerate(self._touched, 1):
            edits.comment_out(card)
            if len(rest := np.setdiff1d(own, self._rows)):
                name = f"{prefix}REST{number}"
                line = keyword_line(card.title, card.parameters | {"ELSET": name})
                edits.insert(
                    card.start, [*element_set(name, self._deck.mesh.elements.ids[rest]), line]
                )
            elif hourglass := self._hourglass(card):
                edits.comment_out(hourglass)
        for earlier in {_mapping_of(card) for card, _ in self._touched} - kept - {""}:
            edits.remove(earlier)

    def _carried(self, section: Card) -> Carried:
        own = "ELSET", "MATERIAL", "ORIENTATION", "COMPOSITE", "LAYUP", "STACKDIRECTION"
        parameters = tuple(item for item in section.parameters.items() if item[0] not in own)
        # An earlier mapping's stiffness is that of its own network.
        hourglass = None if _mapping_of(section) else self._hourglass(section)
        properties = self._properties(self._material(section))
        return Carried(parameters, tuple(lines_of(hourglass)) if hourglass else (), properties)

    def _properties(self, options: list[Card]) -> tuple[str, ...]:
        kept = PROPERTIES - {"EXPANSION"} if self._expands else PROPERTIES
        lines = [line for card in options if card.keyword in kept for line in lines_of(card)]
        if self._density and all(card.keyword != "DENSITY" for card in options):
            lines += [_OWN_DENSITY, "*DENSITY", f"{self._density:.6e}"]
        return tuple(lines)

    def _material(self, section: Card) -> list[Card]:
        """Its cards, but for an earlier compound's density. A mesher may never define it."""
        name = material_of(section)
        if all(card.name("NAME") != name for card in self._deck.each("MATERIAL")):
            return []
        cards = self._options[self._deck.named("MATERIAL", name, section, section.instance).start]
        return [card for card in cards if card.lines.text[card.start - 1] != _OWN_DENSITY]

    def _hourglass(self, section: Card) -> Card | None:
        cards = self._deck.each("HOURGLASSSTIFFNESS")
        return next((card for card in cards if card.start == section.stop), None)


def _mapping_of(section: Card) -> str:
    """The prefix of the mapping that has written a section, if one has."""
    return found[0] if (found := PREFIX.match(material_of(section))) else ""


def _is_anisotropic(card: Card) -> bool:
    return not card.parameters.get("TYPE", "ISO").startswith("ISO")
