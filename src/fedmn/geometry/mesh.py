"""A finite element mesh. Nodes and elements are addressed by their rows, and named by their ids."""

from collections.abc import Iterator
from dataclasses import dataclass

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
