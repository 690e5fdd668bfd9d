"""The lengths of a cell's fibers.

The n lengths of a distribution are its quantiles at u = (i + ½)/n, one from each of n equally
likely strata, so that they do not scatter from seed to seed. Both kinds have L ∝ exp(σ z), where
z = ln(−ln(1 − u)) for Weibull's, of shape 1/σ, and z = Φ⁻¹(u) for the log-normal one. σ is chosen
so that these n lengths have the wanted deviation, and their scale so that they have the volume.
"""

from functools import lru_cache

import numpy as np

from fedmn.errors import InputError
from fedmn.mechanics.mandel import Floats
from fedmn.microstructure.fibers import mean_and_sd
from fedmn.microstructure.settings import CellSettings, Distribution, Weighting
from fedmn.parallel.memory import require_memory

_MANY = 100_000  # fibers, whose mean stands for that of any more


def fiber_lengths(settings: CellSettings) -> Floats:
    """In µm and in ascending order, shape (fiber_count,)."""
    require_memory(f"a cell of {settings.fiber_count} fibers", 0, 50.0 * settings.fiber_count)
    if not settings.length_sd:
        return np.full(settings.fiber_count, float(settings.fiber_length))
    relative = _quantiles(settings.fiber_count, *settings.length_shape)
    return relative * (settings.filling_count * settings.fiber_length / relative.sum())


@lru_cache(maxsize=256)
def count_fibers(total: float, kind: Distribution, weighting: Weighting, variation: float) -> int:
    """The number of fibers that are together `total` times as long as the distribution's mean."""
    count = round(total)
    for _ in range(6):  # by length, the mean by number depends a little on the count
        mean = _quantiles(min(count, _MANY), kind, weighting, variation).mean()
        count, last = round(total / mean), count
        if count == last:
            break
    return count


def _quantiles(count: int, kind: Distribution, weighting: Weighting, variation: float) -> Floats:
    """Lengths with the mean 1 and the deviation `variation`."""
    from scipy.optimize import brentq  # slow to import, and one length does without
    from scipy.special import ndtri

    u = (np.arange(count) + 0.5) / max(count, 1)
    z = np.log(-np.log1p(-u)) if kind == "weibull" else ndtri(u)

    def excess(sigma: float) -> float:
        mean, sd = mean_and_sd(np.exp(sigma * z), weighting)
        return sd / mean - variation

    # By length, the deviation falls again once the longest fiber outweighs the rest.
    enough = (sigma for sigma in np.arange(0.25, 2.6, 0.25) if count > 1 and excess(sigma) > 0)
    if (upper := next(enough, None)) is None:
        raise InputError(
            f"the cell holds about {count} fibers, too few for lengths that scatter so widely; "
            "raise edge or lower length_sd"
        )
    lengths = np.exp(brentq(excess, 0, upper, xtol=1e-14) * z)
    return lengths / mean_and_sd(lengths, weighting)[0]
