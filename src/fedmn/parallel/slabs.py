"""A periodic grid cut along its first axis, one slab of planes for each rank."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fedmn.parallel.ranks import Ranks


def split(count: int, parts: int) -> list[slice]:
    """Consecutive ranges of nearly equal length. With too few items, the last are empty."""
    size, larger = divmod(count, parts)
    return [slice(a, b) for a, b in pairwise(i * size + min(i, larger) for i in range(parts + 1))]


class Slabs:
    """Fields on a slab have one halo plane at each end. Spare ranks hold no planes."""

    def __init__(self, ranks: Ranks, planes: int) -> None:
        self.ranks = ranks
        self.ranges = split(planes, ranks.size)
        self.own = self.ranges[ranks.rank]
        self.count = self.own.stop - self.own.start
        self._holders = min(ranks.size, planes)

    def fill_halos(self, field: NDArray) -> None:
        """Copy the neighbors' outer planes into the halos."""
        if self.count:
            field[0], field[-1] = self._pass_on(field[-2], 1), self._pass_on(field[1], -1)

    def fold_halos(self, field: NDArray) -> None:
        """Add the halos to the planes that they stand for."""
        if self.count:
            field[1] += self._pass_on(field[-1], 1)
            field[-2] += self._pass_on(field[0], -1)

    def gather(self, planes: NDArray) -> NDArray:
        """All ranks' planes on the root, and none elsewhere."""
        if not self.ranks.is_root:
            self.ranks.exchange({0: np.ascontiguousarray(planes)}, {})
            return planes[:0]
        whole = np.empty((self.ranges[-1].stop, *planes.shape[1:]), planes.dtype)
        whole[self.own] = planes
        self.ranks.exchange({}, {peer: whole[at] for peer, at in enumerate(self.ranges) if peer})
        return whole

    def fetch(self, planes: NDArray, wanted: Sequence[NDArray]) -> NDArray:
        """The planes `wanted[rank]`, ascending, of a field of which this rank has its `planes`."""
        rank, own = self.ranks.rank, self.own
        sent = {
            peer: planes[numbers[(own.start <= numbers) & (numbers < own.stop)] - own.start]
            for peer, numbers in enumerate(wanted)
        }
        found = np.empty((len(wanted[rank]), *planes.shape[1:]), planes.dtype)
        received = {
            peer: found[slice(*np.searchsorted(wanted[rank], [at.start, at.stop]))]
            for peer, at in enumerate(self.ranges)
        }
        received.pop(rank)[...] = sent.pop(rank)
        self.ranks.exchange(
            {peer: part for peer, part in sent.items() if len(part)},
            {peer: part for peer, part in received.items() if len(part)},
        )
        return found

    def _pass_on(self, plane: NDArray, direction: int) -> NDArray:
        if self._holders == 1:
            return plane
        received, rank = np.empty_like(plane), self.ranks.rank
        self.ranks.exchange(
            {(rank + direction) % self._holders: plane},
            {(rank - direction) % self._holders: received},
        )
        return received
