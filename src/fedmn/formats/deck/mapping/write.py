"""A deck again, with a network and an orientation for some of its elements.

CalculiX gets eigenvalues and frame at each Gauss point, as state variables. Abaqus takes these for
whole elements only, so it gets a frame for each element, and eigenvalues as fields at the nodes.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Literal

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.formats.deck.analysis.laws import record
from fedmn.formats.deck.analysis.sections import section_elements
from fedmn.formats.deck.cards import STATES, Card, is_data
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.mapping.molded import Molded
from fedmn.formats.material import describe_law
from fedmn.geometry.mesh import Indices, Labels
from fedmn.mechanics.mandel import Floats
from fedmn.network.model import Network
from fedmn.network.points import compile_model
from fedmn.structure.elements.solids import base_element
from fedmn.structure.mapping import Mapper

Host = Literal["abaqus", "calculix"]

_BEGIN, _END = "** fedmn begins ", "** fedmn ends "


def mapped_deck(deck: Deck, molded: Molded, mapper: Mapper, network: Network, host: Host) -> str:
    taken = "\n".join(deck.lines.text[card.start] for card in deck.written).upper()
    # CalculiX calls the UMAT for names that start so.
    name = next(name for n in count(1) if (name := f"ABAQUS_FEDMN{n}_") not in taken)
    edits, rows = _Edits(deck), np.concatenate([molded.rows, *molded.copies.values()])
    _release(deck, rows, edits, name)
    for instance, own in molded.by_instance():
        cards = [*_element_set(name + "SET", deck.mesh.elements.ids[own])]
        section = f"*SOLID SECTION, ELSET={name}SET, MATERIAL={name}MATERIAL"
        if host == "abaqus":
            cards += _frames(deck, mapper, own, instance, name)
            section += f", ORIENTATION={name}AXES"
        edits.insert(_end_of(deck, instance), name, [*cards, section])
    conditions = (_fields if host == "abaqus" else _states)(deck, molded, mapper)
    edits.insert(_end_of(deck, ""), name, [*_material(network, host, name), *conditions])
    return edits.text()


class _Edits:
    def __init__(self, deck: Deck) -> None:
        self.lines: list[str | None] = list(deck.lines.text)
        self._before = defaultdict[int, list[str]](list)

    def insert(self, index: int, name: str, lines: list[str]) -> None:
        self._before[index] += [_BEGIN + name, *lines, _END + name] if name else lines

    def remove(self, name: str) -> None:
        """All that an earlier mapping has added under this name."""
        inside = False
        for index, line in enumerate(self.lines):
            inside |= line == _BEGIN + name
            self.lines[index] = None if inside else line
            inside &= line != _END + name

    def text(self) -> str:
        lines = enumerate([*self.lines, None])
        merged = (each for index, line in lines for each in (*self._before.get(index, ()), line))
        return "".join(line + "\n" for line in merged if line is not None)


def _release(deck: Deck, rows: Indices, edits: _Edits, name: str) -> None:
    """Take these elements out of their sections."""
    sections = {card.start: (card, own) for card, own in section_elements(deck)}
    kept = {
        card.name("MATERIAL") for card, own in sections.values() if not np.isin(own, rows).all()
    }
    for number, (card, own) in enumerate(sections.values(), 1):
        rest, material = np.setdiff1d(own, rows), card.name("MATERIAL")
        if len(rest) == len(own):
            continue
        for index in range(card.start, card.stop):
            line = deck.lines.text[index]
            if index < card.first or is_data(line) or line.strip() == ",":
                edits.lines[index] = "** " + line
        if len(rest):
            cards = _element_set(f"{name}REST{number}", deck.mesh.elements.ids[rest])
            line = _keyword_line(card, ELSET=f"{name}REST{number}")
            edits.insert(card.start, "", [*cards, line])
        elif material not in kept:
            edits.remove(material.removesuffix("MATERIAL"))


def _keyword_line(card: Card, **changed: str) -> str:
    values = {k: f'"{v}"' if " " in v else v for k, v in (card.parameters | changed).items()}
    return ", ".join([card.title, *(f"{k}={v}" if v else k for k, v in values.items())])


def _end_of(deck: Deck, instance: str) -> int:
    """The line before which the sections of an instance's elements go."""
    start = next((c.start for c in deck.each("ELEMENT") if instance and c.instance == instance), 0)
    ends = ("ENDPART", "ENDINSTANCE") if instance else ("STEP",)
    later = (card.start for card in deck.written if card.keyword in ends and card.start >= start)
    index = next(later, len(deck.lines.text))
    # The comments right above a keyword belong to it.
    while (line := deck.lines.text[index - 1]).startswith("**") and not line.startswith(_END):
        index -= 1
    return index


def _element_set(name: str, ids: Indices) -> Iterator[str]:
    yield f"*ELSET, ELSET={name}"
    for start in range(0, len(ids), 10):
        yield ", ".join(map(str, ids[start : start + 10]))


def _material(network: Network, host: Host, name: str) -> list[str]:
    size = compile_model(network, network.material).state_size
    return [
        f"** Matrix: {describe_law(network.material.matrix)}"[:250],
        f"** Fiber: {describe_law(network.material.fiber)}"[:250],
        *([f"*DISTRIBUTION TABLE, NAME={name}TABLE", "COORD3D, COORD3D"] * (host == "abaqus")),
        f"*MATERIAL, NAME={name}MATERIAL",
        *record(network),
        "*USER MATERIAL, CONSTANTS=1",
        "0." if host == "abaqus" else "2.",
        "*DEPVAR",
        str(max(size, 1) if host == "abaqus" else size + 5),
    ]


def _frames(deck: Deck, mapper: Mapper, rows: Indices, instance: str, name: str) -> Iterator[str]:
    yield f"*DISTRIBUTION, NAME={name}FRAMES, LOCATION=ELEMENT, TABLE={name}TABLE"
    yield ", 1., 0., 0., 0., 1., 0."  # Abaqus asks for a default
    for block in deck.mesh.select(rows):
        center = base_element(block.kind).corners.mean(axis=0, keepdims=True)
        frames = deck.instances[instance].rotation.T @ mapper.sample(block, center).frames[:, 0]
        axes = frames.mT[:, :2].reshape(-1, 6)
        yield from _rows(map(str, deck.mesh.elements.ids[block.rows]), axes)
    yield from (f"*ORIENTATION, NAME={name}AXES", f"{name}FRAMES", "3, 0.")


def _fields(deck: Deck, molded: Molded, mapper: Mapper) -> Iterator[str]:
    """A corner takes the mean of what its elements find just inside of it."""
    sums = np.zeros((len(deck.mesh.nodes), 3))
    blocks = list(deck.mesh.select(molded.rows))
    for block in blocks:
        corners = base_element(block.kind).corners
        found = mapper.sample(block, corners + 1e-5 * (corners.mean(axis=0) - corners)).eigenvalues
        np.add.at(sums, block.nodes[:, : len(corners)], np.insert(found, 2, 1, axis=2))
    for block in blocks:
        element = base_element(block.kind)
        ends = sums[block.nodes[:, element.edges]]
        sums[block.nodes[:, len(element.corners) :]] = (ends / ends[..., 2:]).mean(axis=2)
    nodes = np.flatnonzero(sums[:, 2])
    for variable in (0, 1):
        yield f"*INITIAL CONDITIONS, TYPE=FIELD, VARIABLE={variable + 1}"
        for instance in (None, *molded.copies):
            names = _names(deck.mesh.nodes, nodes, instance)
            yield from _rows(names, sums[nodes, variable, None] / sums[nodes, 2:])


def _states(deck: Deck, molded: Molded, mapper: Mapper) -> Iterator[str]:
    """With many state variables, CalculiX reads one line under each keyword."""
    for block in deck.mesh.select(molded.rows):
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
                yield from (STATES, line)


def _names(labels: Labels, rows: Indices, instance: str | None) -> Iterator[str]:
    """In their own instance, or in another of the same part."""
    for row in rows:
        own = labels.instances[labels.instance[row]] if instance is None else instance
        quoted = f'"{own}"' if " " in own else own
        yield f"{quoted}.{labels.ids[row]}".lstrip(".")


def _rows(names: Iterator[str], values: Floats) -> Iterator[str]:
    form = ", %.10f" * values.shape[1]
    return (name + form % tuple(row) for name, row in zip(names, values.tolist(), strict=True))
