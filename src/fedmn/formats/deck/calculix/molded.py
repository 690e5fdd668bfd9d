"""The molded elements in CalculiX's deck: one material for the UMAT, and states for the fibers.

The first state variable is the utilization, since CalculiX prints that one alone, as PEEQ. The
UMAT's own follow, with the orientation at their head.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.errors import InputError
from fedmn.formats.deck.analysis.conditions import Conditions
from fedmn.formats.deck.analysis.frames import read_frames
from fedmn.formats.deck.analysis.materials.networks import Networks
from fedmn.formats.deck.analysis.materials.user import read_orientation, read_user_material
from fedmn.formats.deck.calculix.names import Names, reals
from fedmn.formats.deck.calculix.references import References
from fedmn.formats.deck.cards import STATES, Card
from fedmn.formats.deck.compound import density_in, density_notice, expansion_notice
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.formats.deck.materials import by_keyword, material_cards
from fedmn.formats.deck.vocabulary import BUILT_INTO_CALCULIX
from fedmn.formats.network import network_text
from fedmn.formats.umat import state_variables
from fedmn.mechanics.mandel import Floats
from fedmn.network.model import Network
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.problem import Section

_ORIENTATION = 5  # state variables


class Molded:
    """`replaced` has the first lines of the cards that `lines` stands in for."""

    def __init__(self, deck: Deck, networks: Networks, dialect: Dialect) -> None:
        self._deck, self._units = deck, networks.units
        self.sections: list[Section] = []
        self.replaced = set[int]()
        self.network: Network | None = None
        """In MPa."""
        self._options: dict[str, dict[str, Card]] = {}
        options, conditions, taken = material_cards(deck), Conditions(deck), np.empty(0, np.int64)
        for card, rows in reversed(deck.sections()):
            rows, taken = np.setdiff1d(rows, taken), np.union1d(taken, rows)
            material = deck.named("MATERIAL", name := card.name("MATERIAL"), card)
            cards = by_keyword(material, options[material.start])
            if "USERMATERIAL" not in cards or name.startswith(BUILT_INTO_CALCULIX):
                continue
            user = read_user_material(material, cards, networks)
            if name not in self._options:
                self._take(networks.as_given(material, user.card), material)
            self._options[name] = cards
            self.replaced |= {each.start for each in (card, material, *options[material.start])}
            for block in deck.mesh.select(rows):
                if block.kind not in ELEMENTS:
                    raise card.error(f"a network is for solid elements, and not for {block.kind}")
                axes = read_frames(deck, card, block, dialect)
                found = read_orientation(conditions, user, block, axes)
                self.sections.append(Section(block, user.network, *found, name))

    def lines(self, names: Names, references: References, temperatures: Floats) -> Iterator[str]:
        if not (network := self.network):
            return
        for number, (name, cards) in enumerate(self._options.items(), 1):
            if not (blocks := [each.block for each in self.sections if each.material == name]):
                continue
            start = temperatures[np.unique(np.concatenate([b.nodes.ravel() for b in blocks]))]
            if network.material.expands and np.ptp(start):
                self._deck.notices.append(
                    f"the initial temperature of {name} varies; in CalculiX, it is free of thermal "
                    f"strain at its mean, {start.mean():.4g}"
                )
            # CalculiX calls the UMAT for names that start so.
            yield f"*MATERIAL, NAME={(own := f'ABAQUS_NETWORK_{number}')}"
            yield "*USER MATERIAL, CONSTANTS=5"
            yield reals([2, 0, 0, self._units.megapascals, start.mean()])
            yield f"*DEPVAR\n{1 + self.state_size}"
            yield from self._properties(network, cards, references)
            elements = names.new_set("ELSET", np.concatenate([block.rows for block in blocks]))
            yield f"*SOLID SECTION, ELSET={elements}, MATERIAL={own}"
        if network.material.failure:  # PEEQ is printed only if some material is plastic
            yield "*MATERIAL, NAME=FEDMN_UNUSED\n*ELASTIC\n1., 0.\n*PLASTIC\n1., 0."
        for section in self.sections:
            yield from _states(section, names)

    @property
    def state_size(self) -> int:
        """The UMAT's."""
        network = self.network
        return _ORIENTATION + state_variables(network, network.material) if network else 0

    def _take(self, network: Network, material: Card) -> None:
        if self.network and network_text(self.network) != network_text(network):
            raise InputError(
                f"{material.place}: the deck has several networks or compounds, and CalculiX takes "
                "one UMAT; map all parts with the same, or solve it with --solver fedmn"
            )
        self.network = network

    def _properties(
        self, network: Network, cards: dict[str, Card], references: References
    ) -> Iterator[str]:
        notices, density = self._deck.notices, density_in(self._units, network)
        for keyword in ("DENSITY", "EXPANSION", "DAMPING", "CONDUCTIVITY", "SPECIFICHEAT"):
            if not (card := cards.get(keyword)) or not (card.data() or card.parameters):
                continue
            if keyword == "EXPANSION" and network.material.expands:
                notices.append(expansion_notice(card))
                continue
            if keyword == "DENSITY":
                notices += density_notice(card, card.values()[0], density)
            yield from references.lines(card)
        if density and "DENSITY" not in cards:
            yield f"*DENSITY\n{reals([density])}"


def _states(section: Section, names: Names) -> Iterator[str]:
    """With many state variables, CalculiX reads one line under each keyword."""
    assert section.eigenvalues is not None
    shape = section.eigenvalues.shape[:2]
    frames = np.broadcast_to(section.frames, (*shape, 3, 3)).reshape(-1, 3, 3)
    vectors = Rotation.from_matrix(frames.copy()).as_rotvec()
    values = np.hstack([section.eigenvalues.reshape(-1, 2), vectors]).tolist()
    numbers = names.numbers["ELSET"][section.block.rows]
    for (element, point), own in zip(np.ndindex(shape), values, strict=True):
        yield f"{STATES}\n{numbers[element]}, {point + 1}, 0., {reals(own)}"
