"""Nodes and elements that Abaqus's keywords generate from others, and the axes of `*SYSTEM`."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from fedmn.formats.deck.cards import Card, Row
from fedmn.mechanics.mandel import Floats

OF_NODES, OF_ELEMENTS = ("NGEN", "NFILL", "NCOPY"), ("ELGEN", "ELCOPY")
MAX_GENERATED = 5_000_000

Places = Iterator[tuple[int, Floats]]


class System:
    """The axes in which coordinates are given, after a `*SYSTEM`."""

    def __init__(self, card: Card | None = None) -> None:
        self.origin: Floats = np.zeros(3)
        self.axes: Floats = np.eye(3)
        if not card or not (rows := list(card.rows())):
            return
        self.origin = rows[0].numbers(3)
        if len(rows[0].fields) > 3:
            first = rows[0].numbers(3, 3) - self.origin
            if len(rows) > 1:
                third = np.cross(first, rows[1].numbers(3) - self.origin)
            else:  # Z stays
                first, third = first * [1, 1, 0], np.array([0.0, 0, 1])
            self.axes = np.column_stack([first, np.cross(third, first), third])
            if not (lengths := np.linalg.norm(self.axes, axis=0)).all():
                raise card.error("the points of *SYSTEM span no plane")
            self.axes /= lengths

    def placed(self, card: Card, coordinates: Floats) -> Floats:
        """From those that a card gives, which may be cylindrical or spherical, in degrees."""
        if (kind := card.choice("SYSTEM", "R", "RC", "C", "S")) in ("C", "S"):
            radius, angle, third = coordinates.T
            if kind == "S":
                radius, third = (
                    radius * np.cos(np.radians(third)),
                    radius * np.sin(np.radians(third)),
                )
            angle = np.radians(angle)
            coordinates = np.stack([radius * np.cos(angle), radius * np.sin(angle), third], axis=-1)
        return coordinates @ self.axes.T + self.origin


class Generator:
    """Follows the cards of one part in their order, and knows what is defined so far."""

    def __init__(self) -> None:
        self._places: dict[int, Floats] = {}
        self._elements: dict[int, tuple[str, NDArray]] = {}
        self._sets: dict[str, defaultdict[str, list[int]]] = {
            key: defaultdict(list) for key in ("NSET", "ELSET")
        }
        self._unsorted = set[str]()

    def add_nodes(self, card: Card, table: NDArray) -> None:
        self._places |= {int(row[0]): row[1:] for row in table}
        self._sets["NSET"][set_name(card)] += table[:, 0].astype(int).tolist()

    def add_elements(self, card: Card, kind: str, table: NDArray) -> None:
        self._elements |= {int(row[0]): (kind, row[1:]) for row in table}
        self._sets["ELSET"][set_name(card)] += table[:, 0].tolist()

    def add_set(self, card: Card) -> None:
        sets, name = self._sets[card.keyword], card.name(card.keyword)
        self._unsorted |= {name} if "UNSORTED" in card.parameters else set()
        for row in card.rows():
            if "GENERATE" in card.parameters:
                numbers = range(row.integer(0), row.integer(1) + 1, row.integer(2, 1) or 1)
                sets[name] += numbers[:MAX_GENERATED]
            else:
                for at in range(len(row.fields)):
                    word = row.name(at)
                    sets[name] += [row.integer(at)] if word.isdecimal() else sets.get(word, [])
            _require_few(len(sets[name]) // 2, row)

    def nodes(self, card: Card, system: System) -> NDArray:
        """Rows of number, x, y and z."""
        if card.keyword == "NCOPY":
            places = self._copied(card)
        else:
            make = self._on_line if card.keyword == "NGEN" else self._filled
            places = (each for row in card.rows() for each in make(card, row, system))
        made = {}
        for number, place in places:  # a later line may start from these
            made[number] = self._places[number] = place
            _require_few(len(self._places), card)
        return np.array([[number, *place] for number, place in made.items()]).reshape(-1, 4)

    def elements(self, card: Card) -> Iterator[tuple[str, NDArray]]:
        """Types, each with rows of number and nodes. The first of a pattern comes again."""
        if card.keyword == "ELCOPY":
            if "REFLECT" in card.parameters:
                raise card.error("*ELCOPY with REFLECT is not supported; write the elements out")
            shift, by = (card.as_row(key).number(0) for key in ("ELEMENTSHIFT", "SHIFTNODES"))
            for number in self._members("ELSET", card.name("OLDSET"), card):
                kind, nodes = self._element(number, card)
                yield kind, np.array([[number + shift, *(nodes + by)]], np.int64)
        for row in card.rows() if card.keyword == "ELGEN" else ():
            row.require_width(10, "*ELGEN")
            kind, nodes = self._element(row.integer(0), row)
            counts, by, steps = np.reshape([row.number(at, 1.0) for at in range(1, 10)], (3, 3)).T
            _require_few(len(self._elements) + counts.clip(1).prod(), row)
            grid = np.indices(counts.clip(1).astype(int)).reshape(3, -1).T
            table = np.column_stack([row.integer(0) + grid @ steps, nodes + (grid @ by)[:, None]])
            yield kind, table.astype(np.int64)

    def _on_line(self, card: Card, row: Row, system: System) -> Places:
        row.require_width(10, "*NGEN")
        first, last, step = row.integer(0), row.integer(1), int(row.number(2, 1.0)) or 1
        count = abs((last - first) // step)
        if (last - first) % step or not count:
            raise row.error("the step of *NGEN must divide the difference of its two nodes")
        _require_few(count, row)
        start, end, t = self._place(first, row), self._place(last, row), np.arange(1, count) / count
        line = card.choice("LINE", "L", "C", "P")
        given = row.integer(3, 0)
        extra = self._place(given, row) if given else system.placed(card, row.numbers(3, 4))
        places = start + np.outer(t, end - start)
        if line == "P":
            places += np.outer(4 * t * (1 - t), extra - (start + end) / 2)
        elif line == "C":
            a, b, normal = start - extra, end - extra, system.axes @ row.numbers(3, 7)
            if not (normal := normal if normal.any() else np.cross(a, b)).any():
                raise row.error("this arc needs a normal, since its center is on its chord")
            normal, radii = normal / np.linalg.norm(normal), np.linalg.norm([a, b], axis=1)
            angle = np.arctan2(np.cross(a, b) @ normal, a @ b) % (2 * np.pi)
            turned = Rotation.from_rotvec(np.outer(t * angle, normal)).apply(a / (radii[0] or 1))
            places = extra + turned * np.interp(t, [0, 1], radii)[:, None]
        numbers = np.linspace(first, last, count + 1).round().astype(int).tolist()
        yield from zip(numbers, [start, *places, end], strict=True)

    def _filled(self, card: Card, row: Row, system: System) -> Places:
        row.require_width(4, "*NFILL")
        if "SINGULAR" in card.parameters:
            raise card.error("*NFILL with SINGULAR is not supported; write the nodes out")
        starts, ends = (self._members("NSET", row.name(at), row) for at in (0, 1))
        count, step = row.integer(2), int(row.number(3, 1.0))
        _require_few(count * len(starts), row)
        bias = card.as_row("BIAS").number(0) if "BIAS" in card.parameters else 1.0
        if not (count and 1e-3 < bias < 1e3):
            raise row.error("*NFILL needs a number of intervals, and a BIAS near 1")
        lengths = bias ** -(np.arange(count) // (1 + ("TWOSTEP" in card.parameters)))
        shares = np.append(0, lengths.cumsum() / lengths.sum())
        for first, last in zip(starts, ends, strict=False):
            start, end = self._place(first, row), self._place(last, row)
            yield from (
                (first + n * step, start + t * (end - start)) for n, t in enumerate(shares[:-1])
            )
            yield last, end

    def _copied(self, card: Card) -> Places:
        numbers = self._members("NSET", card.name("OLDSET"), card)
        places = np.array([self._place(number, card) for number in numbers])
        change, move = int(card.as_row("CHANGENUMBER").number(0)), _motion(card)
        _require_few(len(numbers) * (copies := card.integer("MULTIPLE", 1)), card)
        for copy in range(1, copies + 1):
            yield from zip((n + copy * change for n in numbers), move(places, copy), strict=True)

    def _members(self, key: str, name: str, asking: Card | Row) -> list[int]:
        if not (members := self._sets[key].get(name)):
            raise asking.error(f"the set {name} is not defined above")
        return list(members) if name in self._unsorted else sorted(set(members))

    def _place(self, number: int, asking: Card | Row) -> Floats:
        if number not in self._places:
            raise asking.error(f"node {number} is not defined above")
        return self._places[number]

    def _element(self, number: int, asking: Card | Row) -> tuple[str, NDArray]:
        if number not in self._elements:
            raise asking.error(f"element {number} is not defined above")
        return self._elements[number]


def set_name(card: Card) -> str:
    """Of the set that gets the nodes or elements of this card, or empty."""
    is_copy, of_nodes = card.keyword.endswith("COPY"), card.keyword.startswith("N")
    return card.parameters.get("NEWSET" if is_copy else "NSET" if of_nodes else "ELSET", "")


def _motion(card: Card) -> Callable[[Floats, int], Floats]:
    """What the n-th copy of `*NCOPY` does to some places."""
    if not (rows := list(card.rows())) or not {"SHIFT", "REFLECT"} & set(card.parameters):
        raise card.error("*NCOPY is supported with SHIFT or REFLECT, and their lines")
    a, b = rows[0].numbers(3), rows[0].numbers(3, 3)
    if "SHIFT" in card.parameters:
        start, end, angle = np.split(rows[1].numbers(7) if len(rows) > 1 else np.zeros(7), [3, 6])
        turn = np.radians(angle) * (end - start) / (np.linalg.norm(end - start) or 1)
        return lambda x, n: Rotation.from_rotvec(n * turn).apply(x + a - start) + start
    kind, line = card.choice("REFLECT", "POINT", "LINE", "MIRROR"), b - a
    line = np.cross(line, rows[-1].numbers(3) - a) if kind == "MIRROR" else line
    along = np.outer(line, line) / (line @ line or 1)
    flips = {"POINT": -np.eye(3), "LINE": 2 * along - np.eye(3), "MIRROR": np.eye(3) - 2 * along}
    return lambda x, n: (x - a) @ flips[kind] + a


def _require_few(count: float, asking: Card | Row) -> None:
    if count > MAX_GENERATED:
        raise asking.error(f"this generates more than {MAX_GENERATED:,} nodes or elements")
