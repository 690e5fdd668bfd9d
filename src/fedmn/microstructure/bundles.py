"""Bundles of nearly parallel fibers, from which a crowded packing starts."""

import numpy as np
from numpy.typing import NDArray

from fedmn.mechanics.mandel import Floats

_SCATTER = 0.5  # of a fiber's ends along and across its bundle, in spacings


def group(lengths: Floats, bundling: float, random: np.random.Generator) -> NDArray[np.int64]:
    """The bundle (n,) of each fiber, for `lengths` in ascending order.

    A bundle has fibers of like length, and as many as a whole number next to `bundling`.
    """
    count = max(1, round(len(lengths) / bundling))
    return random.permutation(count)[np.arange(len(lengths)) * count // len(lengths)]


def split(
    rods: Floats,
    bundle: NDArray[np.int64],
    lengths: Floats,
    spacing: float,
    random: np.random.Generator,
) -> Floats:
    """Centers and directions (2, n, 3) of fibers that lie side by side within `rods` (2, m, 3).

    The k fibers of a bundle lie on a ring around its axis, about `spacing` apart, and a single one
    takes the rod's place.
    """
    sizes = np.bincount(bundle)[bundle]
    first = np.flatnonzero(np.diff(bundle, prepend=-1))
    place = np.arange(len(bundle)) - np.repeat(first, sizes[first])
    centers, axes = rods[:, bundle]
    across = np.cross(rods[1], random.standard_normal(rods[1].shape))[bundle]
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    angle = (2 * np.pi * place / sizes)[:, None]
    outward = np.cos(angle) * across + np.sin(angle) * np.cross(axes, across)
    radius = spacing / 2 * np.sqrt(sizes - 1)[:, None]
    scatter = _SCATTER * spacing * (sizes > 1)[:, None] * random.standard_normal((2, *axes.shape))
    centers = centers + radius * outward + (scatter[0] * axes).sum(axis=1, keepdims=True) * axes
    directions = axes + scatter[1] / np.maximum(lengths, 5 * spacing)[:, None]
    return np.array([centers, directions / np.linalg.norm(directions, axis=1, keepdims=True)])
