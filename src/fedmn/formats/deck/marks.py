"""The comments that `map` leaves in a deck: around its cards, and below its materials."""

import re
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterator
from textwrap import wrap

from fedmn.errors import InputError
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.formats.network import network_text, parse_network
from fedmn.formats.text.decoding import MAX_TEXT_BYTES
from fedmn.mechanics.units import UnitSystem, unit_system
from fedmn.network.model import Network

BEGIN, END = "** fedmn begins ", "** fedmn ends "
"""Each is followed by the prefix of the names that one mapping has added."""
PREFIX = re.compile(r"ABAQUS_FEDMN\d+_")

_NETWORK, _UNITS = "** fedmn network ", "** fedmn units "


def added_lines(deck: Deck) -> Iterator[tuple[str, range]]:
    """The stretches that mappings have added, each with its prefix."""
    starts = {}
    for index, line in enumerate(deck.lines.text):
        if line.startswith(BEGIN):
            starts[line[len(BEGIN) :].strip()] = index
        elif line.startswith(END) and (prefix := line[len(END) :].strip()) in starts:
            yield prefix, range(starts.pop(prefix), index + 1)


def own_cards(deck: Deck) -> list[Card]:
    """The written cards that no mapping has added."""
    added = [lines for _, lines in added_lines(deck)]
    return [card for card in deck.written if not any(card.start in lines for lines in added)]


def record(network: Network, units: UnitSystem) -> list[str]:
    """Comments, to stand right below the `*MATERIAL`. The network in them stays in MPa."""
    packed = b64encode(zlib.compress(network_text(network).encode(), 9)).decode()
    return [_UNITS + units.name, *(_NETWORK + piece for piece in wrap(packed, 60))]


def recorded_network(material: Card) -> Network | None:
    if not (packed := _recorded(material, _NETWORK)):
        return None
    try:
        text = zlib.decompressobj().decompress(b64decode(packed), MAX_TEXT_BYTES).decode()
        return parse_network(text, "the network below it")
    except (ValueError, zlib.error) as error:
        raise material.error(f"the recorded network is damaged ({error}); map again") from None


def recorded_units(material: Card) -> UnitSystem | None:
    try:
        return unit_system(name) if (name := _recorded(material, _UNITS)) else None
    except InputError as error:
        raise material.error(f"the record below it is damaged ({error}); map again") from None


def _recorded(material: Card, mark: str) -> str:
    lines = material.lines.text[material.first : material.stop]
    return "".join(line[len(mark) :].strip() for line in lines if line.startswith(mark))
