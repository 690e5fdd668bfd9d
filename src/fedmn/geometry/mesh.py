"""A finite element mesh. Nodes and elements are addressed by their rows, and named by their ids."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Block:
    """Elements of one type, such as C3D10, by ascending row."""

    kind: str
    rows: Indices
    nodes: Indices
    """Shape (elements, nodes of each)."""


@dataclass(frozen=True)
class Labels:
    """What a deck calls its nodes, or its elements. Ids repeat from one instance to the next."""

    ids: Indices
    instance: Indices
    instances: tuple[str, ...] = ("",)

    def __len__(self) -> int:
        return len(self.ids)

    def name(self, row: int) -> str:
        return f"{self.instances[self.instance[row]]}.{self.ids[row]}".lstrip(".")

    def rows(self, instance: str, ids: Indices) -> Indices:
        """Where these ids of an instance stand, or −1."""
        keys, order = self._sorted
        if instance not in self.instances or not len(self):
            return np.full(ids.shape, -1)
        wanted = (self.instances.index(instance) << 32) + ids
        places = keys.searchsorted(wanted).clip(max=len(self) - 1)
        return np.where(keys[places] == wanted, order[places], -1)

    def row(self, instance: str, number: int) -> int:
        """The same for one id, ten times as fast."""
        if instance not in self.instances:
            return -1
        (keys, order), wanted = self._sorted, (self.instances.index(instance) << 32) + number
        place = keys.searchsorted(wanted)
        return int(order[place]) if place < len(keys) and keys[place] == wanted else -1

    def between(self, instance: str, first: int, last: int, step: int) -> Indices:
        """The rows of those ids in a range that there are."""
        (keys, order), base = self._sorted, self.instances.index(instance) << 32
        inside = slice(*keys.searchsorted([base + first, base + last + 1]))
        return order[inside][(keys[inside] - base - first) % step == 0]

    def repeated(self) -> Indices:
        """The rows that have the name of an earlier one."""
        keys, order = self._sorted
        return order[1:][keys[1:] == keys[:-1]]

    @cached_property
    def _sorted(self) -> tuple[Indices, Indices]:
        keys = (self.instance << 32) + self.ids
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    def names(self, rows: Indices) -> str:
        """The first few, for a message."""
        more = f" and {len(rows) - 3} more" * (len(rows) > 3)
        return ", ".join(map(self.name, rows[:3])) + more


@dataclass(frozen=True)
class Mesh:
    points: NDArray[np.floating]
    blocks: tuple[Block, ...]
    nodes: Labels
    elements: Labels
    added: int = 0
    """So many of the last nodes are not the deck's, and results leave them out."""

    def with_nodes(self, like: Indices) -> "Mesh":
        """With one more node for each of these, at its place and of its name."""
        nodes = self.nodes
        ids, instance = (np.append(each, each[like]) for each in (nodes.ids, nodes.instance))
        return replace(
            self,
            points=np.vstack([self.points, self.points[like]]),
            nodes=replace(nodes, ids=ids, instance=instance),
            added=self.added + len(like),
        )

    def select(self, rows: Indices) -> Iterator[Block]:
        """These elements, type by type."""
        for block in self.blocks:
            if (chosen := np.isin(block.rows, rows)).any():
                yield Block(block.kind, block.rows[chosen], block.nodes[chosen])


def find(ids: Indices, wanted: Indices) -> Indices:
    """Where each wanted id stands among `ids`, or −1."""
    if not len(ids):
        return np.full(np.shape(wanted), -1)
    order = np.argsort(ids, kind="stable")
    rows = order[np.searchsorted(ids[order], wanted).clip(max=len(ids) - 1)]
    return np.where(ids[rows] == wanted, rows, -1)
