"""Which law, orientation, density and initial state each solid element of a deck has."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fedmn.formats.deck.analysis.conditions import Conditions
from fedmn.formats.deck.analysis.frames import read_frames
from fedmn.formats.deck.analysis.materials.laws import read_law
from fedmn.formats.deck.analysis.materials.networks import Networks
from fedmn.formats.deck.analysis.materials.tables import read_density, read_expansion
from fedmn.formats.deck.analysis.materials.user import (
    UserMaterial,
    read_orientation,
    read_user_material,
)
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.compound import density_in, density_notice, expansion_notice
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.formats.deck.materials import LAWS, by_keyword, material_cards
from fedmn.geometry.mesh import Block, Indices
from fedmn.mechanics.mandel import Floats, rotation_operator
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.materials import PlainMaterial
from fedmn.structure.problem import BodyLoad, LoadStep, Section


class Sections:
    """`steps` tell what is needed of the materials, and `start` has the initial temperatures."""

    def __init__(
        self,
        conditions: Conditions,
        networks: Networks,
        dialect: Dialect,
        steps: Sequence[LoadStep],
        start: Floats,
    ) -> None:
        self._deck, self._conditions, self._networks = conditions.deck, conditions, networks
        self._dialect, self._steps, self._start = dialect, steps, start
        self._stress = conditions.tensors("STRESS", dialect)
        self._strain = conditions.tensors("PLASTICSTRAIN", dialect)
        self._is_heated = any(step.temperatures is not None for step in steps)
        self._is_weighed = np.zeros(len(self._deck.mesh.elements), bool)
        for load in (load for step in steps for load in step.loads):
            if isinstance(load, BodyLoad) and (load.spin or load.acceleration.any()):
                self._is_weighed[load.elements] = True
        self._is_weighed |= any(step.frequency for step in steps)

    def read(self, owners: Indices) -> list[Section]:
        """`owners` says which of the deck's sections each element has."""
        deck, options, sections = self._deck, _placed_options(self._deck), list[Section]()
        for number, (card, _) in enumerate(deck.sections()):
            material = deck.named("MATERIAL", card.name("MATERIAL"), card)
            if blocks := list(deck.mesh.select(np.flatnonzero(owners == number))):
                cards = by_keyword(material, options[material.start])
                sections += self._of_card(card, material, cards, blocks)
        return sections

    def _of_card(
        self, card: Card, material: Card, cards: dict[str, Card], blocks: list[Block]
    ) -> Iterator[Section]:
        nodes = np.concatenate([block.nodes.ravel() for block in blocks])
        user = None
        if "USERMATERIAL" in cards:
            user = read_user_material(material, cards, self._networks)
        law = (
            user.network
            if user
            else read_law(material, cards, self._dialect, lambda: self._all(nodes))
        )
        is_weighed = any(self._is_weighed[block.rows].any() for block in blocks)
        density = self._density(material, cards, user, nodes) if is_weighed else None
        expansion = None
        if self._is_heated and user and user.network.material.expands:
            self._note_expansion(user, cards.get("EXPANSION"), nodes)
        elif self._is_heated and "EXPANSION" in cards:
            expansion = read_expansion(cards["EXPANSION"], self._dialect)
        is_elastic = isinstance(law, np.ndarray) or (
            isinstance(law, PlainMaterial) and not (law.plasticity or law.creep)
        )
        for block in blocks:
            axes = read_frames(self._deck, card, block, self._dialect)
            section = Section(
                block,
                law,
                axes,
                material=material.name("NAME"),
                density=density,
                expansion=expansion,
                initial_stress=_initial(self._stress, block, axes),
                initial_strain=_initial(self._strain, block, axes),
                constant_volume=self._has_constant_volume(block),
                strain_measure="green"
                if is_elastic and self._dialect.is_calculix
                else "logarithmic",
            )
            if user:
                frames, eigenvalues = read_orientation(self._conditions, user, block, axes)
                section = replace(section, frames=frames, eigenvalues=eigenvalues)
            yield section

    def _all(self, nodes: Indices) -> Floats:
        """The temperatures of these nodes, at the start and at the ends of the steps."""
        later = (step.temperatures for step in self._steps if step.temperatures is not None)
        return np.concatenate([each[nodes] for each in (self._start, *later)])

    def _density(
        self, material: Card, cards: dict[str, Card], user: UserMaterial | None, nodes: Indices
    ) -> float | None:
        units, card = self._networks.units, cards.get("DENSITY")
        own = density_in(units, user.network) if user else None
        if card:
            density = read_density(card, self._start[nodes].mean())
            self._deck.notices += density_notice(card, density, own)
            return density
        if own is None:
            weighed = {c.name("MATERIAL") for c in self._deck.each("SOLIDSECTION")}
            options = material_cards(self._deck)
            has_mass = self._deck.each("MASS") or any(
                option.keyword == "DENSITY"
                for other in self._deck.each("MATERIAL")
                if other.name("NAME") in weighed
                for option in options[other.start]
            )
            fact = f"the material {material.name('NAME')} has no *DENSITY"
            if not has_mass:
                remedy = ", or give the compound's phases a density" * bool(user)
                raise material.error(f"{fact}, which a load or *FREQUENCY needs; add it{remedy}")
            self._deck.notices.append(f"{material.place}: {fact}, and so no mass")
        return own or 0.0

    def _note_expansion(self, user: UserMaterial, card: Card | None, nodes: Indices) -> None:
        self._deck.notices += [expansion_notice(card)] if card else []
        if user.stress_free is not None and not np.allclose(self._start[nodes], user.stress_free):
            self._deck.notices.append(
                f"{user.card.place}: the part is free of thermal strain at its initial "
                f"temperature, not at the fifth constant, {user.stress_free:g}, as in the UMAT"
            )

    def _has_constant_volume(self, block: Block) -> bool:
        if block.kind != "C3D8" or self._dialect.is_calculix:
            return False
        rules = "each has one volumetric strain", "it is fully integrated"
        place = self._deck.each("SOLIDSECTION")[0].place
        self._deck.notices.append(
            self._dialect.notice(place, "the deck has C3D8", *rules)
            if self._dialect.constant_volume
            else f"{place}: C3D8 is fully integrated, as in CalculiX, since nothing shows that the "
            "deck was written in Abaqus; with --dialect abaqus, each has one volumetric strain"
        )
        return self._dialect.constant_volume


def _initial(parts: tuple[Floats, Floats] | None, block: Block, axes: Floats) -> Floats | None:
    if parts is None:
        return None
    local, fixed = (part[block.rows] for part in parts)
    count = len(ELEMENTS[block.kind].rule[1])
    tensors = np.matvec(rotation_operator(axes), local) + fixed[:, :count]
    return tensors if tensors.any() else None


def _placed_options(deck: Deck) -> dict[int, list[Card]]:
    """Says whose a law's card is, if it stands apart from its material."""
    options, written = material_cards(deck), {card.start: card for card in deck.written}
    for card in options.pop(-1):
        if card.keyword in LAWS:
            raise card.error(f"{card.title} has no *MATERIAL above it; move it below its own")
    for start, cards in options.items():
        is_apart, material = False, written[start]
        for before, card in zip([material, *cards], cards, strict=False):
            is_apart |= before.stop != card.start
            if is_apart and card.keyword in LAWS:
                deck.notices.append(
                    f"{card.place}: {card.title} stands apart from any material. It is taken for "
                    f"{material.name('NAME')}, the last above it, as in CalculiX"
                )
    return options
