"""The geometry of a packing."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from fedmn.mechanics.mandel import Floats
from fedmn.microstructure.settings import Weighting


@dataclass(frozen=True)
class Fibers:
    """Straight fibers of one diameter in a periodic cube. Lengths are in µm."""

    centers: Floats
    """Shape (n, 3), in [0, edge)."""
    directions: Floats
    """Unit vectors, shape (n, 3)."""
    lengths: Floats
    """Shape (n,)."""
    bundling: float = 1.0
    """The mean number of fibers in the bundles that the packing started from; 1 for none."""

    def orientation_tensor(self) -> Floats:
        """A2 = Σ Lᵢ pᵢ ⊗ pᵢ / Σ Lᵢ, shape (3, 3): weighted by volume."""
        scaled = self.directions * np.sqrt(relative_volumes(self.lengths))[:, None]
        return scaled.T @ scaled / len(scaled)


def relative_volumes(lengths: Floats) -> Floats:
    """Each fiber's volume over the mean: exactly 1 where all have one length."""
    relative = lengths / lengths.max()
    return relative / relative.mean()


def mean_and_sd(lengths: Floats, weighting: Weighting) -> tuple[float, float]:
    """The mean and the standard deviation, with each fiber counted once or by its length."""
    weights, excess = lengths if weighting == "length" else None, lengths - lengths[0]
    mean = np.average(excess, weights=weights)
    variance = np.average((excess - mean) ** 2, weights=weights)
    return float(lengths[0] + mean), float(np.sqrt(variance))


def describe_lengths(lengths: Floats) -> dict[str, float]:
    """The shortest and the longest, and mean and deviation both by number and by length."""
    found = {"shortest": float(lengths.min()), "longest": float(lengths.max())}
    for by in get_args(Weighting):
        found[f"mean_by_{by}"], found[f"sd_by_{by}"] = mean_and_sd(lengths, by)
    return found
