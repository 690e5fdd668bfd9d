"""Which elements of a deck are the molded part."""

from collections.abc import Iterator, Sequence

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.cards import normal_name
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.materials import material_of
from fedmn.formats.text.schema import suggestion
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.solids import base_element


class Molded:
    """The elements of these sets, or all solid ones.

    A section belongs to a part, so the part's other instances get the same orientation, turned
    with them: they come out of the same mold.
    """

    def __init__(self, deck: Deck, set_names: Sequence[str]) -> None:
        self._deck, labels = deck, deck.mesh.elements
        self.rows = self._named(set_names) if set_names else self._solids()
        if not len(self.rows):
            raise InputError(f"{deck.lines.path}: there are no solid elements to map onto")
        for block in deck.mesh.select(self.rows):
            base_element(block.kind)
        self.copies: dict[str, Indices] = {}
        """The same elements in other instances."""
        starts = {card.instance: card.start for card in deck.each("ELEMENT")}
        chosen = dict(self.by_instance())
        for instance, rows in chosen.items():
            for other in (o for o in starts if o != instance and starts[o] == starts[instance]):
                if len(chosen) > 1:
                    raise InputError(
                        f"{deck.lines.path}: {instance} and {other} are instances of one part, and "
                        "share its orientation; name the one that the field lies on with --elset"
                    )
                self.copies[other] = labels.rows(other, labels.ids[rows])

    @property
    def with_copies(self) -> Indices:
        """The rows of all elements that get the network."""
        return np.concatenate([self.rows, *self.copies.values()])

    def by_instance(self) -> Iterator[tuple[str, Indices]]:
        labels = self._deck.mesh.elements
        for number in np.unique(labels.instance[self.rows]):
            yield labels.instances[number], self.rows[labels.instance[self.rows] == number]

    def turn_to(self, copy: str) -> Floats:
        instances, own = self._deck.instances, next(self.by_instance())[0]
        return instances[copy].rotation @ instances[own].rotation.T

    def _named(self, names: Sequence[str]) -> Indices:
        """A name may also be an instance's, or that of a set in the parts."""
        sets, labels, parts = self._deck.element_sets, self._deck.mesh.elements, []
        for name in map(normal_name, names):
            if name in sets:
                parts.append(sets[name])
            elif name in labels.instances:
                parts.append(np.flatnonzero(labels.instance == labels.instances.index(name)))
            elif inner := [sets[each] for each in sets if each.endswith(f".{name}")]:
                parts += inner
            else:
                known = [*sets, *labels.instances[1:]][:200]
                raise InputError(
                    f"--elset: {self._deck.lines.path} has no element set {name}"
                    + f"; {suggestion(name, known)}" * bool(known)
                )
        return np.unique(np.concatenate(parts))

    def _solids(self) -> Indices:
        deck = self._deck
        solids = [block.rows for block in deck.mesh.blocks if block.kind.startswith("C3D")]
        materials = {material_of(card): card.name("ELSET") for card, _ in deck.sections()}
        if len(materials) > 1:
            found = ", ".join(f"{name} in the set {own}" for name, own in materials.items())
            raise InputError(
                f"{deck.lines.path}: has several materials ({found}); name the molded part with "
                "--elset"
            )
        return np.sort(np.concatenate([np.empty(0, np.int64), *solids]))
