"""The lines that give the molded elements their orientation.

CalculiX gets eigenvalues and frame at each Gauss point, as state variables. Abaqus takes these for
whole elements only, so it gets a frame for each element, and eigenvalues as fields at the nodes.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.formats.deck.cards import STATES
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.mapping.molded import Molded
from fedmn.formats.deck.marks import own_cards
from fedmn.geometry.mesh import Indices, Labels
from fedmn.mechanics.mandel import Floats
from fedmn.structure.elements.solids import base_element
from fedmn.structure.mapping import Mapper, in_chunks


def first_free_variable(deck: Deck) -> int:
    """The first field variable past those that the deck sets, or that its constants depend on."""
    taken = [0]
    for card in own_cards(deck):
        is_initial = card.keyword == "INITIALCONDITIONS" and card.parameters.get("TYPE") == "FIELD"
        if is_initial or card.keyword == "FIELD":
            taken += [card.integer("VARIABLE", 1), card.integer("NUMBER", 0)]
        taken.append(card.integer("DEPENDENCIES", 0))
    return max(taken) + 1


def frames(deck: Deck, mapper: Mapper, rows: Indices, instance: str, prefix: str) -> Iterator[str]:
    yield f"*DISTRIBUTION, NAME={prefix}FRAMES, LOCATION=ELEMENT, TABLE={prefix}TABLE"
    yield ", 1., 0., 0., 0., 1., 0."  # Abaqus asks for a default
    for block in in_chunks(deck.mesh.select(rows)):
        center = base_element(block.kind).corners.mean(axis=0, keepdims=True)
        found = deck.instances[instance].rotation.T @ mapper.sample(block, center).frames[:, 0]
        axes = found.mT[:, :2].reshape(-1, 6)
        yield from _rows(map(str, deck.mesh.elements.ids[block.rows]), axes)
    yield from (f"*ORIENTATION, NAME={prefix}AXES", f"{prefix}FRAMES", "3, 0.")


def fields(deck: Deck, molded: Molded, mapper: Mapper, first: int) -> Iterator[str]:
    """As the variables `first` and the next. A corner takes the mean of its elements' values."""
    sums = np.zeros((len(deck.mesh.nodes), 3))
    blocks = list(in_chunks(deck.mesh.select(molded.rows)))
    for block in blocks:
        corners = base_element(block.kind).corners
        just_inside = corners + 1e-5 * (corners.mean(axis=0) - corners)
        found = mapper.sample(block, just_inside).eigenvalues
        np.add.at(sums, block.nodes[:, : len(corners)], np.insert(found, 2, 1, axis=2))
    for block in blocks:
        element = base_element(block.kind)
        ends = sums[block.nodes[:, element.edges]]
        sums[block.nodes[:, len(element.corners) :]] = (ends / ends[..., 2:]).mean(axis=2)
    nodes = np.flatnonzero(sums[:, 2])
    for column in (0, 1):
        yield f"*INITIAL CONDITIONS, TYPE=FIELD, VARIABLE={first + column}"
        for instance in (None, *molded.copies):
            names = _names(deck.mesh.nodes, nodes, instance)
            yield from _rows(names, sums[nodes, column, None] / sums[nodes, 2:])


def states(deck: Deck, molded: Molded, mapper: Mapper) -> Iterator[str]:
    """With many state variables, CalculiX reads one line under each keyword."""
    for block in in_chunks(deck.mesh.select(molded.rows)):
        element = base_element(block.kind)
        center = element.corners.mean(axis=0, keepdims=True)
        found = mapper.sample(block, center if block.kind == "C3D8R" else element.rule[0])
        for instance in (None, *molded.copies):
            turn = np.eye(3) if instance is None else molded.turn_to(instance)
            vectors = Rotation.from_matrix(turn @ found.frames.reshape(-1, 3, 3)).as_rotvec()
            points = range(1, found.frames.shape[1] + 1)
            names = _names(deck.mesh.elements, block.rows, instance)
            values = np.hstack([found.eigenvalues.reshape(-1, 2), vectors])
            for line in _rows((f"{each}, {point}" for each in names for point in points), values):
                yield f"{STATES}\n{line}"


def _names(labels: Labels, rows: Indices, instance: str | None) -> Iterator[str]:
    """In their own instance, or in another of the same part."""
    for row in rows:
        own = labels.instances[labels.instance[row]] if instance is None else instance
        quoted = f'"{own}"' if " " in own else own
        yield f"{quoted}.{labels.ids[row]}".lstrip(".")


def _rows(names: Iterator[str], values: Floats) -> Iterator[str]:
    form = ", %.10f" * values.shape[1]
    return (name + form % tuple(row) for name, row in zip(names, values.tolist(), strict=True))
