"""The nodes and elements of a deck."""

import re
from collections import defaultdict
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from fedmn.formats.deck.cards import MAX_ID, Card, Row
from fedmn.formats.deck.instances import Instance
from fedmn.formats.text.csv_table import plain_table
from fedmn.geometry.mesh import Block, Indices, Labels, Mesh

_SOLID = re.compile(r"D?C3D(4|5|6|8|10|15|20)(?!\d|V)")
_FULL_LINE = 16  # entries; only after so many does an element of an unknown type go on
_MESHING = "NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "PARAMETER", "IMPORT", "SYSTEM"

Members = dict[tuple[int, str], Indices]
"""The rows that each *NODE and *ELEMENT defines, by its line and its instance."""


def read_mesh(cards: list[Card], instances: dict[str, Instance]) -> tuple[Mesh, Members]:
    for card in cards:
        if card.keyword in _MESHING and card.data():
            raise card.error(f"{card.title} is not supported; write the mesh out node by node")
    members: Members = {}
    node_cards, element_cards = ([c for c in cards if c.keyword == k] for k in ("NODE", "ELEMENT"))
    tables = [_nodes(card) for card in node_cards]
    nodes = _labels(node_cards, tables, tuple(instances), members)
    points = [
        table[:, 1:] @ instances[card.instance].rotation.T + instances[card.instance].shift
        for card, table in zip(node_cards, tables, strict=True)
    ]
    tables = [_elements(card) for card in element_cards]
    elements, pieces = _labels(element_cards, tables, tuple(instances), members), defaultdict(list)
    for card, table in zip(element_cards, tables, strict=True):
        rows, found = members[card.start, card.instance], nodes.rows(card.instance, table[:, 1:])
        if (found < 0).any():
            element, corner = np.argwhere(found < 0)[0]
            raise card.error(
                f"element {elements.name(rows[element])} has the node "
                f"{table[element, 1 + corner]}, which is not defined"
            )
        if len(rows):
            pieces[card.name("TYPE"), found.shape[1]].append((rows, found))
    blocks = tuple(
        Block(kind, *map(np.concatenate, zip(*parts, strict=True)))
        for (kind, _), parts in pieces.items()
    )
    return Mesh(np.vstack([np.empty((0, 3)), *points]), blocks, nodes, elements), members


def _labels(
    cards: list[Card], tables: list[NDArray], instances: tuple[str, ...], members: Members
) -> Labels:
    counts = np.array([len(table) for table in tables], np.int64)
    for card, stop, count in zip(cards, counts.cumsum(), counts, strict=True):
        members[card.start, card.instance] = np.arange(stop - count, stop)
    ids = np.concatenate([np.empty(0), *(table[:, 0] for table in tables)]).astype(np.int64)
    owners = np.array([instances.index(card.instance) for card in cards], np.int64).repeat(counts)
    labels = Labels(ids, owners, instances)
    if len(repeated := labels.repeated()):
        card = cards[np.searchsorted(counts.cumsum(), repeated[0], "right")]
        raise card.error(f"{card.keyword.lower()} {labels.names(repeated)} is defined twice")
    return labels


def _nodes(card: Card) -> NDArray:
    """Rows of number, x, y and z."""
    card.choice("SYSTEM", "R")
    table = plain_table(card.data(), float, ",")
    if table is not None and table.shape[1] == 4 and not are_ids(table[:, 0]):
        wrong = int(np.argmax(table[:, 0].clip(0, MAX_ID) // 1 != table[:, 0]))
        next(islice(card.rows(), wrong, None)).integer(0)  # which names the line
    if table is None or table.shape[1] != 4:
        table = np.array(list(map(_node, card.rows())))
    return table.reshape(-1, 4)


def _node(row: Row) -> list[float]:
    """Abaqus takes a normal after the coordinates, which means nothing to a solid."""
    if len(row.fields) > 4:
        normal = row.numbers(3, 4)
        is_unit = len(row.fields) == 7 and abs(normal @ normal - 1) < 1e-3
        # A zero without a decimal point may be the second half of 1,0.
        is_zero = not normal.any() and any("." in text for text in row.fields)
        row.require_width(7 if is_unit or is_zero else 4, "*NODE")
    return [row.integer(0), *row.numbers(3, 1)]


def _elements(card: Card) -> Indices:
    """Rows of number and nodes."""
    solid, lines = _SOLID.match(card.name("TYPE")), card.data()
    width = int(solid[1]) + 1 if solid else None
    if solid and lines:
        span = 1 + (lines[0].strip(" \t,").count(",") < int(solid[1]))
        joined = map(",".join, zip(*[(line.rstrip(" \t,") for line in lines)] * span, strict=False))
        table = None if len(lines) % span else plain_table(list(joined), np.int64, ",")
        if table is not None and table.shape[1] == width and are_ids(table):
            return table
    rows: list[list[int]] = []
    entries: list[int] = []
    for row in card.rows():
        entries += [row.integer(at) for at in range(len(row.fields))]
        more = len(row.fields) >= _FULL_LINE and card.lines.text[row.index].rstrip()[-1] == ","
        if len(entries) < width if width else more:
            continue
        if len(entries) != (width := width or len(entries)):
            raise row.error(f"an element of the type {card.name('TYPE')} has {width - 1} nodes")
        rows.append(entries)
        entries = []
    if entries:
        raise row.error(f"element {entries[0]} lacks some of its nodes")
    return np.array(rows, np.int64).reshape(-1, width or 1)


def are_ids(values: NDArray) -> bool:
    return bool(((values >= 0) & (values <= MAX_ID) & (values % 1 == 0)).all())
