"""The nodes and elements of a deck."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.formats.deck.cards import MAX_ID, Card, Row
from fedmn.formats.deck.generation import OF_ELEMENTS, OF_NODES, Generator, System, set_name
from fedmn.formats.deck.instances import Instance
from fedmn.formats.text.csv_table import plain_table
from fedmn.geometry.mesh import Block, Indices, Labels, Mesh

_COUNTED = re.compile(r"(?:[ADF]?C3D|CPS|CPE|CAX|S|M3D|R3D|COH3D)(4|5|6|8|10|15|20|27)(?!\d|V)")
_FULL_LINE = 16  # entries; only after so many does an element of an unknown type go on


@dataclass
class Remarks:
    notices: list[str] = field(default_factory=list)
    """What the user should know."""
    faults: list[InputError] = field(default_factory=list)
    """What keeps the deck from being solved, though not from being inspected or mapped."""


@dataclass(frozen=True)
class _Piece:
    """Rows of a number, and its coordinates or its nodes."""

    card: Card
    table: NDArray
    kind: str = ""
    instances: NDArray | None = None
    """Of each node, where an assembly's element names them."""


def read_mesh(
    cards: list[Card], instances: dict[str, Instance], remarks: Remarks
) -> tuple[Mesh, dict[str, list[tuple[str, Indices]]]]:
    """The mesh, and under NSET and ELSET the sets that its own cards make."""
    of_nodes, of_elements = _pieces(cards, remarks)
    points = np.vstack(
        [np.empty((0, 3))] + [instances[p.card.instance].placed(p.table[:, 1:]) for p in of_nodes]
    )
    nodes, node_rows = _labels(of_nodes, tuple(instances), "node", remarks)
    elements, element_rows = _labels(of_elements, tuple(instances), "element", remarks)
    placed = np.empty((len(nodes), 3))
    placed[np.concatenate([np.empty(0, np.int64), *node_rows])] = points
    last, parts = np.empty(len(elements), int), defaultdict(list)
    for number, rows in enumerate(element_rows):
        last[rows] = number
    for number, (piece, rows) in enumerate(zip(of_elements, element_rows, strict=True)):
        found = _node_rows(piece, nodes, remarks)
        if (counts := last[rows] == number).any():
            parts[piece.kind, found.shape[1]].append((rows[counts], found[counts]))
    blocks = tuple(_block(kind, own) for (kind, _), own in parts.items())
    sets = {
        key: [
            (piece.card.own(name), own)
            for piece, own in zip(pieces, rows, strict=True)
            if (name := set_name(piece.card))
        ]
        for key, pieces, rows in (
            ("NSET", of_nodes, node_rows),
            ("ELSET", of_elements, element_rows),
        )
    }
    return Mesh(placed, blocks, nodes, elements), sets


def _block(kind: str, parts: list[tuple[Indices, Indices]]) -> Block:
    rows, nodes = map(np.concatenate, zip(*parts, strict=True))
    if (np.diff(rows) <= 0).any():  # of an element that comes twice, the later counts
        rows, places = np.unique(rows[::-1], return_index=True)
        nodes = nodes[::-1][places]
    return Block(kind, rows, nodes)


def _pieces(cards: list[Card], remarks: Remarks) -> tuple[list[_Piece], list[_Piece]]:
    generating = {card.instance for card in cards if card.keyword in (*OF_NODES, *OF_ELEMENTS)}
    generators, systems = (
        {name: Generator() for name in generating},
        defaultdict[str, System](System),
    )
    of_nodes, of_elements = list[_Piece](), list[_Piece]()
    for card in cards:
        generator = generators.get(card.instance)
        if card.keyword in ("NMAP", "IMPORT"):
            raise card.error(f"{card.title} is not supported; write the mesh out node by node")
        if card.keyword == "SYSTEM":
            systems[card.instance] = System(card)
        elif card.keyword == "NODE" or card.keyword in OF_NODES:
            if generator and card.keyword != "NODE":
                table = generator.nodes(card, systems[card.instance])
            else:
                table = _nodes(card)
                table[:, 1:] = systems[card.instance].placed(card, table[:, 1:])
            of_nodes.append(_Piece(card, table))
            if generator:
                generator.add_nodes(card, table)
        elif card.keyword == "ELEMENT" or card.keyword in OF_ELEMENTS:
            pieces = _elements(card, remarks)
            if generator and card.keyword != "ELEMENT":
                pieces = (_Piece(card, table, kind) for kind, table in generator.elements(card))
            for piece in pieces:
                of_elements.append(piece)
                if generator:
                    generator.add_elements(card, piece.kind, piece.table)
        elif generator and card.keyword in ("NSET", "ELSET"):
            generator.add_set(card)
    return of_nodes, of_elements


def _labels(
    pieces: list[_Piece], instances: tuple[str, ...], word: str, remarks: Remarks
) -> tuple[Labels, list[Indices]]:
    """With the rows of each piece. A number that is defined again keeps its row."""
    counts = np.array([len(piece.table) for piece in pieces], np.int64)
    ids = np.concatenate([np.empty(0), *(piece.table[:, 0] for piece in pieces)])
    if not are_ids(ids):
        wrong = pieces[counts.cumsum().searchsorted(np.argmax(ids.clip(0, MAX_ID) != ids), "right")]
        raise wrong.card.error(f"this makes a {word} whose number is not from 0 to {MAX_ID}")
    owners = np.array([instances.index(p.card.instance) for p in pieces], np.int64).repeat(counts)
    labels, rows = Labels(ids.astype(np.int64), owners, instances), np.arange(len(ids))
    if len(repeated := labels.repeated()):
        keys = (owners << 32) + labels.ids
        _, firsts, rows = np.unique(keys, return_index=True, return_inverse=True)
        earlier, kept = firsts[rows], np.sort(firsts)
        entries = [line[1:] for piece in pieces for line in piece.table.tolist()]
        if changed := [at for at in repeated if entries[at] != entries[earlier[at]]]:
            card = pieces[counts.cumsum().searchsorted(changed[0], "right")].card
            fault = card.error(f"{word} {labels.names(np.array(changed))} is defined twice")
            if card.keyword in ("NODE", "ELEMENT"):
                remarks.faults.append(fault)
            else:
                remarks.notices.append(f"{fault}; the later counts")
        labels, rows = Labels(labels.ids[kept], owners[kept], instances), kept.searchsorted(earlier)
    return labels, np.split(rows, counts.cumsum())[:-1]


def _node_rows(piece: _Piece, nodes: Labels, remarks: Remarks) -> Indices:
    """In an element that is no solid, node 0 is none, as for a connector to the ground."""
    card, ids = piece.card, piece.table[:, 1:]
    found = nodes.rows(card.instance, ids)
    for name in np.unique(piece.instances) if piece.instances is not None else ():
        if name:
            found = np.where(piece.instances == name, nodes.rows(str(name), ids), found)
    if (found < 0).any():
        element, corner = np.argwhere(found < 0)[0]
        fault = card.error(
            f"element {card.own(str(piece.table[element, 0]))} has the node "
            f"{ids[element, corner]}, which is not defined"
        )
        if piece.kind.startswith("C3D") and not re.match("C3D(27|15V)", piece.kind):
            raise fault
        remarks.faults += [fault] * bool(ids[found < 0].any())
        found = np.where(found < 0, found.max(axis=1, keepdims=True).clip(0), found)
    return found


def _nodes(card: Card) -> NDArray:
    """Rows of number, x, y and z."""
    table = plain_table(card.data(), float, ",")
    if table is not None and table.shape[1] == 4 and not are_ids(table[:, 0]):
        wrong = int(np.argmax(table[:, 0].clip(0, MAX_ID) // 1 != table[:, 0]))
        next(islice(card.rows(), wrong, None)).integer(0)  # which names the line
    if table is None or table.shape[1] != 4:
        table = np.array(list(map(_node, card.rows())), float)
    return table.reshape(-1, 4)


def _node(row: Row) -> list[float]:
    """Abaqus takes a normal after the coordinates, which means nothing to a solid."""
    if len(row.fields) > 4:
        normal = row.numbers(3, 4)
        is_unit = len(row.fields) == 7 and abs(normal @ normal - 1) < 1e-3
        # Numbers without a decimal point may be the halves of 1,0.
        has_points = all("." in text for text in row.fields[1:4]) and len(row.fields) > 5
        is_zero = not normal.any() and any("." in text for text in row.fields)
        row.require_width(7 if is_unit or has_points or is_zero else 4, "*NODE")
    return [row.integer(0), *row.numbers(3, 1)]


def _elements(card: Card, remarks: Remarks) -> Iterator[_Piece]:
    """One piece for each number of nodes."""
    kind, lines = card.name("TYPE"), card.data()
    width = int(counted[1]) + 1 if (counted := _COUNTED.match(kind)) else None
    if width and lines:
        span = 1 + (lines[0].strip(" \t,").count(",") < width - 1)
        joined = map(",".join, zip(*[(line.rstrip(" \t,") for line in lines)] * span, strict=False))
        table = None if len(lines) % span else plain_table(list(joined), np.int64, ",")
        if table is not None and table.shape[1] == width and are_ids(table):
            yield _Piece(card, table, kind)
            return
    by_width = defaultdict(list)
    for entries in _entries(card, width, remarks):
        by_width[len(entries)].append(entries)
    for rows in by_width.values():
        table = np.array([[number for _, number in entries] for entries in rows], np.int64)
        names = [[name for name, _ in entries[1:]] for entries in rows]
        yield _Piece(card, table, kind, np.array(names) if any(map(any, names)) else None)


def _entries(card: Card, width: int | None, remarks: Remarks) -> Iterator[list[tuple[str, int]]]:
    """Each element's number and nodes, with the instance that is written before each."""
    entries, is_told = list[tuple[str, int]](), False
    for row in card.rows():
        entries += [_entry(row, at) for at in range(len(row.fields))]
        more = len(row.fields) >= _FULL_LINE and card.lines.text[row.index].rstrip()[-1] == ","
        if len(entries) < width if width else more:
            continue
        if width and len(entries) > width:
            message = f"an element of the type {card.name('TYPE')} has {width - 1} nodes"
            if len(entries) > len(row.fields) and len(row.fields) >= width:
                raise row.error(f"{message}, and the one above this line has too few")
            if not is_told and any(number for _, number in entries[width:]):
                remarks.notices.append(
                    f"{row.place}: {message}; further numbers are passed over, as in CalculiX"
                )
                is_told = True
        if len(entries) < 2:
            raise row.error(f"element {entries[0][1]} has no nodes")
        yield entries[:width]
        entries = []
    if entries and width:
        raise row.error(f"element {entries[0][1]} lacks some of its nodes")
    if entries:
        yield entries


def _entry(row: Row, at: int) -> tuple[str, int]:
    instance, _, number = row.name(at).rpartition(".")
    if at and instance and not instance.lstrip("+-").isdecimal():
        return instance, Row(row.lines, row.index, [number]).integer(0)
    return "", row.integer(at, 0 if at else None)


def are_ids(values: NDArray) -> bool:
    return bool(((values >= 0) & (values <= MAX_ID) & (values % 1 == 0)).all())
