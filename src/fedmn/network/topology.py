"""Which leaves and laminates of a perfect tree a network uses, and the order of its parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.mechanics.mandel import Floats
from fedmn.network.model import MAX_DEPTH


@dataclass(frozen=True)
class Topology:
    """A perfect tree of this `depth` in which only the `leaves` have weight.

    Leaves count from the left, and the even ones are fibers. The parameters are a logit for each of
    them, and then a vector along the normal of each of the `laminates`.
    """

    depth: int
    leaves: tuple[int, ...]

    def __post_init__(self) -> None:
        fits = 0 < self.depth <= MAX_DEPTH and all(0 <= i < 2**self.depth for i in self.leaves)
        if not fits or list(self.leaves) != sorted(set(self.leaves)):
            raise InputError(f"the leaves are not those of a tree of depth {self.depth}, in order")
        if len({leaf % 2 for leaf in self.leaves}) < 2:
            raise InputError("a tree needs leaves of both phases")

    @property
    def parameters(self) -> int:
        return 4 * len(self.leaves) - 3

    @cached_property
    def is_fiber(self) -> NDArray[np.bool_]:
        return np.array(self.leaves) % 2 == 0

    @cached_property
    def laminates(self) -> NDArray[np.int64]:
        """The nodes that have weight in both children, breadth-first numbers in postfix order."""

        def below(node: int, leaves: list[int], middle: int, width: int) -> Iterator[int]:
            if len(leaves) > 1:
                first = [leaf for leaf in leaves if leaf < middle]
                yield from below(2 * node + 1, first, middle - width // 2, width // 2)
                yield from below(
                    2 * node + 2, leaves[len(first) :], middle + width // 2, width // 2
                )
                if 0 < len(first) < len(leaves):
                    yield node

        half = 2 ** (self.depth - 1)
        return np.array(list(below(0, list(self.leaves), half, half)))

    def unpack(self, parameters: Floats, fiber_fraction: float) -> tuple[Floats, Floats]:
        """The perfect tree's weights (2^depth, ...) and vectors (2^depth − 1, 3, ...).

        The weights are a softmax of the logits within each phase, scaled to the phase's fraction.
        """
        count, fibers, rest = len(self.leaves), self.is_fiber, parameters.shape[1:]
        shares = np.exp(parameters[:count])
        shares[fibers] *= fiber_fraction / shares[fibers].sum(axis=0)
        shares[~fibers] *= (1 - fiber_fraction) / shares[~fibers].sum(axis=0)
        weights, vectors = np.zeros((2**self.depth, *rest)), np.zeros((2**self.depth - 1, 3, *rest))
        weights[self._leaves] = shares
        vectors[self.laminates] = parameters[count:].reshape(-1, 3, *rest)
        return weights, vectors

    @cached_property
    def _leaves(self) -> NDArray[np.int64]:
        return np.array(self.leaves)
