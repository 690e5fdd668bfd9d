"""Seeded decks of a bar with a tied cap, and rewritings of them that keep their meaning."""

from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

from tests.meshes import box, faces_at


class Node(int):
    pass


class Element(int):
    pass


@dataclass
class Card:
    keyword: str
    parameters: dict = field(default_factory=dict)
    rows: list = field(default_factory=list)


@dataclass
class Model:
    groups: list
    """Lists of cards that belong together, such as a material. Their order is free."""
    steps: list
    nodes: dict = field(default_factory=dict)
    elements: dict = field(default_factory=dict)
    """New numbers, by the old."""

    @property
    def cards(self):
        return [card for cards in (*self.groups, *self.steps) for card in cards]

    def text(self):
        def word(value):
            if isinstance(value, Node | Element):
                return str(
                    (self.nodes if isinstance(value, Node) else self.elements).get(value, value)
                )
            return f"{value:.12g}" if isinstance(value, float) else str(value)

        lines = []
        for card in self.cards:
            pairs = (f"{key}={value}" if value else key for key, value in card.parameters.items())
            lines.append(", ".join([f"*{card.keyword}", *pairs]))
            for row in card.rows:
                parts = (row[start : start + 16] for start in range(0, len(row), 16))
                lines.append(",\n".join(", ".join(map(word, part)) for part in parts))
        return "\n".join(lines) + "\n"


def generated(seed):
    """Both programs read it. Its sets repeat members, and its steps replace and renew loads."""
    rng = np.random.default_rng(seed)
    kind = str(rng.choice(["C3D8", "C3D10", "C3D20", "C3D4"]))
    bar, cap = box(kind, (2, 1, 1), (8, 3, 2)), box("C3D8", (1, 2, 2), (3, 3, 2))
    cap.points[:, 0] += 8
    groups = [*_mesh(bar, "BAR", 1), *_mesh(cap, "CAP", 501), *_materials(rng)]
    tip, top = (list(map(Node, rng.choice(range(510, 519), 3))) for _ in range(2))
    groups += [
        [Card("NSET", {"NSET": "SOME"}, [tip]), Card("NSET", {"NSET": "MORE"}, [["SOME"], top])],
        [Card("NSET", {"NSET": "SEAM"}, [[Node(501)], [Node(502)]])],
        [Card("ELSET", {"ELSET": "UPPER"}, [[Element(n) for n in rng.choice([502, 504], 2)]])],
        [Card("SURFACE", {"NAME": "LID"}, [["UPPER", "S2"], [Element(504), "S2"]])],
        [Card("TIE", {"NAME": "JOINT"}, [["SCAPX0", "SBARX1"]])],
        # CalculiX settles once, in the first step, which tied nodes it leaves to their supports.
        [Card("BOUNDARY", {}, [["BARX0", 1, 3], ["SEAM", 2, 2]])],
    ]
    return Model(groups, [_step(rng) for _ in range(3)])


def _mesh(mesh, name, first):
    [block] = mesh.blocks
    points = [[Node(first + n), *map(float, x)] for n, x in enumerate(mesh.points)]
    cells = [[Element(first + n), *map(Node, first + own)] for n, own in enumerate(block.nodes)]
    yield [Card("NODE", {"NSET": "NALL"}, points)]
    yield [Card("ELEMENT", {"TYPE": block.kind, "ELSET": name}, cells)]
    for label, axis, side in (("X0", 0, 0), ("X1", 0, -1), ("Z1", 2, -1)):
        level = np.sort(mesh.points[:, axis])[side]
        nodes = np.flatnonzero(np.isclose(mesh.points[:, axis], level))
        yield [Card("NSET", {"NSET": name + label}, [[Node(first + n)] for n in nodes])]
        faces = [
            [Element(first + row), f"S{face + 1}"] for row, face in faces_at(mesh, axis, level)
        ]
        yield [Card("SURFACE", {"NAME": f"S{name}{label}"}, faces)]


def _materials(rng):
    constants = [[9e3, 4e3, 3e3, 0.3, 0.35, 0.4, 1500.0, 1200.0], [900.0]]
    axes = [[1.0, 0.5, -0.3, -0.2, 1.0, 0.6, *[0.1, 0.3, 0.2] * int(rng.integers(2))]]
    yield [Card("ORIENTATION", {"NAME": "AXES"}, axes)]
    yield [
        Card("MATERIAL", {"NAME": "WOOD"}),
        Card("ELASTIC", {"TYPE": "ENGINEERING CONSTANTS"}, constants),
    ]
    yield [
        Card("MATERIAL", {"NAME": "RESIN"}),
        Card("ELASTIC", {}, [[rng.uniform(1e3, 3e3), rng.uniform(0.2, 0.4)]]),
    ]
    yield [Card("SOLID SECTION", {"ELSET": "BAR", "MATERIAL": "WOOD", "ORIENTATION": "AXES"})]
    yield [Card("SOLID SECTION", {"ELSET": "CAP", "MATERIAL": "RESIN"})]


def _step(rng):
    def size():
        return float(rng.choice([-1, 1]) * rng.uniform(0.1, 0.3))

    def axis():
        return int(rng.integers(1, 4))

    choices = [
        Card("CLOAD", {}, [["SOME", axis(), size()], ["MORE", axis(), size()]]),
        Card("CLOAD", {}, [[Node(518), axis(), size()], [Node(505), axis(), size()]]),
        Card("DLOAD", {}, [["UPPER", "P2", size()], [Element(502), "P4", size()]]),
        Card("DSLOAD", {}, [["LID", "P", size()], ["SBARZ1", "P", size()]]),
        Card("DSLOAD", {}, [["SCAPZ1", "P", size()]]),
        Card("BOUNDARY", {}, [[Node(514), 1, 1, 0.02 * size()]]),
    ]
    cards = [choices[n] for n in rng.permutation(len(choices))[:4]]
    for card in cards:
        if rng.random() < 0.35:
            card.parameters["OP"] = "NEW"
            card.rows += [["BARX0", 1, 3], ["SEAM", 2, 2]] * (card.keyword == "BOUNDARY")
    printing = Card("NODE PRINT", {"NSET": "NALL"}, [["U"]])
    return [Card("STEP"), Card("STATIC", {}, [[1.0, 1.0]]), *cards, printing, Card("END STEP")]


def reordered(model, rng):
    """The model's cards in any order, and a material's cards apart from it."""
    rng.shuffle(model.groups)
    for number, cards in enumerate(model.groups):
        if cards[0].keyword == "MATERIAL":
            cards.insert(1, Card("NSET", {"NSET": f"BETWEEN{number}"}, [[Node(1)]]))


def split(model, rng):
    """Each card of independent lines as two."""
    divisible = "NODE ELEMENT NSET ELSET SURFACE BOUNDARY CLOAD DLOAD DSLOAD"
    for cards in (*model.groups, *model.steps):
        for at, card in reversed(list(enumerate(cards))):
            if card.keyword in divisible.split() and len(card.rows) > 1:
                cut = rng.integers(1, len(card.rows))
                cards.insert(at + 1, Card(card.keyword, dict(card.parameters), card.rows[cut:]))
                del card.rows[cut:]


def nested(model, rng):
    """Each set as one of two other sets."""
    count = 0
    for cards in model.groups:
        for at, card in reversed(list(enumerate(cards))):
            if (
                card.keyword in ("NSET", "ELSET")
                and len(members := [m for row in card.rows for m in row]) > 1
            ):
                cut, names = (
                    rng.integers(1, len(members)),
                    [f"IN{(count := count + 1)}", f"OUT{count}"],
                )
                parts = zip(names, (members[:cut], members[cut:]), strict=True)
                cards[at:at] = [
                    Card(card.keyword, {card.keyword: n}, [[m] for m in own]) for n, own in parts
                ]
                card.rows = [names]


def recased(model, rng):
    def mixed(value):
        if not isinstance(value, str):
            return value
        return "".join(letter.lower() if rng.random() < 0.5 else letter for letter in value)

    for card in model.cards:
        card.keyword, card.rows = mixed(card.keyword), [list(map(mixed, row)) for row in card.rows]
        card.parameters = {mixed(key): mixed(value) for key, value in card.parameters.items()}


def renumbered(model, rng):
    """Other numbers with gaps, on lines in another order."""
    model.nodes, model.elements = (dict(enumerate(1 + rng.permutation(3000))) for _ in range(2))
    for card in model.cards:
        if card.keyword in ("NODE", "ELEMENT"):
            rng.shuffle(card.rows)


REWRITINGS = reordered, split, nested, renumbered, recased


def rewritten(model, seed, *rewritings):
    model, rng = deepcopy(model), np.random.default_rng(seed)
    for rewrite in rewritings:
        rewrite(model, rng)
    return model
