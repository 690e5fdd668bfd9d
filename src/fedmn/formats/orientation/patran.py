"""The Patran neutral file in which Moldflow exports its mesh, in meters."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.text.decoding import MAX_LINES, read_text
from fedmn.geometry.mesh import Block, Labels, Mesh

METER = 1000.0
"""The file's unit, in mm."""

_NODE, _ELEMENT, _END = 1, 2, 99
_SHAPES = {
    3: ("S3", 3),
    4: ("S4", 4),
    5: ("C3D4", 4),
    6: ("C3D5", 5),
    7: ("C3D6", 6),
    8: ("C3D8", 8),
}


def read_patran(path: Path) -> Mesh:
    """In mm, and with the corners of each element alone."""
    lines, at = read_text(path, max_lines=MAX_LINES).rstrip().split("\n"), 0
    nodes, elements, others = dict[int, list[float]](), defaultdict(list), []
    try:
        # Each packet has a line with its type, a number, a shape, and the count of further lines.
        while (kind := int(lines[at][:2])) != _END:
            number, shape, count = (int(lines[at][i : i + 8]) for i in (2, 10, 18))
            if kind == _NODE and number in nodes:
                raise InputError(f"{path}, line {at + 1}: node {number} comes twice; keep one")
            if kind == _NODE:
                nodes[number] = [METER * float(lines[at + 1][i : i + 16]) for i in (0, 16, 32)]
            elif kind == _ELEMENT and shape in _SHAPES:
                places = range(0, 8 * _SHAPES[shape][1], 8)
                elements[shape].append([number, *(int(lines[at + 2][i : i + 8]) for i in places)])
            elif kind == _ELEMENT:
                others.append(number)  # such as the beams of a runner
            at += 1 + max(count, 0)
    except InputError:
        raise
    except (ValueError, IndexError):
        raise InputError(
            f"{path}, line {at + 1}: is truncated or no Patran neutral file; export it again"
        ) from None
    node_labels, blocks, ids = _labels(list(nodes)), [], list[int]()
    for shape, rows in elements.items():
        table = np.array(rows)
        if ((corners := node_labels.rows("", table[:, 1:])) < 0).any():
            raise InputError(f"{path}: node {table[:, 1:][corners < 0][0]} is not defined")
        blocks.append(Block(_SHAPES[shape][0], len(ids) + np.arange(len(rows)), corners))
        ids += table[:, 0].tolist()
    points = np.array(list(nodes.values())).reshape(-1, 3)
    return Mesh(points, tuple(blocks), node_labels, _labels(ids + others))


def _labels(ids: list[int]) -> Labels:
    return Labels(np.array(ids, np.int64), np.zeros(len(ids), np.int64))
