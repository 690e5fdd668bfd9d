"""The constants of failure, from the strengths of coupons whose curves are already fitted."""

from dataclasses import dataclass

import numpy as np

from fedmn.calibration.coupon import CouponTest
from fedmn.mechanics.mandel import Floats

NAMES = "plastic_strain", "fiber_stress"

# One standard deviation each. Strains at break scatter far more than strengths.
_STRENGTH, _STRAIN = 0.03, 0.2
_CANDIDATES = 240
_WORTH_A_CONSTANT = 1.0
"""The fall in χ² for which a criterion on the fibers is added."""


@dataclass(frozen=True)
class Limit:
    """A constant of failure, with the standard deviation of its logarithm.

    Without that, no coupon breaks by it, and `value` is the least that it can be.
    """

    value: float
    spread: float | None


def fit_failure(
    tests: list[CouponTest], peaks: list[tuple[float, float]], fixed: list[float | None]
) -> list[Limit]:
    """The two constants of `NAMES` at which the virtual tests break most like the real ones.

    Each index is inversely proportional to its constant, so one run serves all candidates. The
    larger index decides, which has kinks, so all pairs on a grid are tried.

    Args:
        tests: Run with both constants at 1, to well past the measured break.
        peaks: Each one's measured strain at strength, and its strength in MPa.
        fixed: For each constant its value, infinity to leave it out, or None to fit it.
    """
    indices = [np.maximum.accumulate(test.failure).T for test in tests if test.failure is not None]
    reached = np.array(
        [
            [np.interp(strain, test.strain, index) for index in pair]
            for test, pair, (strain, _) in zip(tests, indices, peaks, strict=True)
        ]
    )
    grids = [_candidates(*pair) for pair in zip(reached.T, fixed, strict=True)]
    cost = np.zeros([len(grid) for grid in grids])
    for test, pair, (strain, strength) in zip(tests, indices, peaks, strict=True):
        breaks = [
            np.interp(grid, index, test.strain) for grid, index in zip(grids, pair, strict=True)
        ]
        first = np.minimum.outer(*breaks).clip(1e-9)
        cost += (np.log(test.stress_at(first) / strength) / _STRENGTH) ** 2
        cost += (np.log(first / strain) / _STRAIN) ** 2
    # The last candidate of a free constant is infinity. The matrix's index comes first, since it
    # alone follows rate and creep.
    price = np.zeros_like(cost)
    price[:, np.isfinite(grids[1])] += _WORTH_A_CONSTANT
    price[~np.isfinite(grids[0])] += 10 * _WORTH_A_CONSTANT
    row, column = divmod(int((cost + price).argmin()), cost.shape[1])
    slices = (cost[:, column], row), (cost[row], column)
    return [
        _limit(grid, *own, least)
        for grid, own, least in zip(grids, slices, reached.max(0), strict=True)
    ]


def _candidates(reached: Floats, fixed: float | None) -> Floats:
    if fixed is not None or reached.max() <= 0:
        return np.array([fixed or np.inf])
    low = max(reached.min(), reached.max() / 30)
    return np.r_[np.geomspace(low / 2, 2 * reached.max(), _CANDIDATES), np.inf]


def _limit(grid: Floats, cost: Floats, best: int, least: float) -> Limit:
    if not np.isfinite(grid[best]):
        return Limit(float(least), None)
    near = np.log(grid[(cost <= cost[best] + 1) & np.isfinite(grid)])
    return Limit(float(f"{grid[best]:.4g}"), float(np.ptp(near) / 2))
