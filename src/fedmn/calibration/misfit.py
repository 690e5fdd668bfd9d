"""How far virtual coupons are from the measured ones, in units of the error to be expected."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from fedmn.calibration.coupon import Coupons, CouponTest
from fedmn.calibration.curve import MODULUS_STRAINS, CreepCurve, Curve
from fedmn.calibration.job import CalibrationJob, Condition, Measurement
from fedmn.calibration.layers import Layers
from fedmn.mechanics.laws import Material
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.temperature import at_temperature
from fedmn.network.model import Network

NetworkOf = Callable[[Material], Network]

FARTHEST = 0.2
"""The strain at which a strength is placed that lies beyond it."""

# One standard deviation each. The errors along a curve go together, so however many rows it has,
# it counts as _INDEPENDENT values.
_CURVE, _MODULUS, _STRENGTH, _CREEP, _DATA_SHEET = 0.015, 0.04, 0.06, 0.02, 0.01
_INDEPENDENT = 8
_LARGE = 1.5
"""In standard deviations."""
_BINS = 24
_STEPS = 18
_STEPS_PER_DECADE = 6


def series(job: CalibrationJob) -> dict[Condition, list[Measurement]]:
    """The coupons that are tested side by side."""
    found = defaultdict(list)
    for coupon, condition in zip(job.coupons, job.conditions(), strict=True):
        found[condition].append(coupon)
    return dict(found)


def fitted_rows(curve: Curve, max_strain: float) -> np.ndarray:
    """Those up to `max_strain`, and up to the strength, since no law softens."""
    return np.abs(curve.strain) <= min(max_strain * (1 + 1e-9), curve.strain_at_strength)


def creep_times(coupons: list[Measurement], per_decade: int = _STEPS_PER_DECADE) -> Floats:
    """The ends of the steps. The load is there from the first, well before any reading."""
    times = np.concatenate([c.data.time for c in coupons if isinstance(c.data, CreepCurve)])
    first, last = times.min() / 30, times.max()
    return np.geomspace(first, last, int(per_decade * np.log10(last / first)) + 1)


def creep_strain(test: CouponTest, time: Floats) -> Floats:
    return np.interp(np.log(time), np.log(test.time[1:]), test.strain[1:])


class Misfit:
    """Called with a compound and a shift of the alignment, it gives the residuals of a job."""

    def __init__(self, job: CalibrationJob, network_of: NetworkOf) -> None:
        self._job, self._network_of, self._series = job, network_of, series(job)
        # A constant of one temperature changes no test at another.
        self._of_series = lru_cache(maxsize=64 * len(self._series))(self._compute)

    def __call__(self, material: Material, shift: float) -> Floats:
        return np.concatenate(
            [
                self._of_series(condition, at_temperature(material, condition.temperature), shift)
                for condition in self._series
            ]
        )

    def _compute(self, condition: Condition, material: Material, shift: float) -> Floats:
        coupons = self._series[condition]
        tests = run_series(
            self._network_of(material),
            material,
            self._job.layers.aligned(shift),
            condition,
            coupons,
            self._strains(coupons),
        )
        return np.hstack(
            [part for pair in zip(coupons, tests, strict=True) for part in self._residuals(*pair)]
        )

    def _strains(self, coupons: list[Measurement]) -> Floats:
        """Few steps: short where the curve bends, and long past the fitted part."""
        low, high = MODULUS_STRAINS
        ends = [c.peak[0] for c in coupons if c.peak]
        curves = [c.data for c in coupons if isinstance(c.data, Curve)]
        ends += [min(curve.strain_at_strength, self._job.max_strain) for curve in curves]
        if (end := min(max(ends, default=0), max(FARTHEST, self._job.max_strain))) <= high:
            return np.array([low, high])
        bend = min(end, max(self._job.max_strain, 2 * high))
        near = np.linspace(high**0.6, bend**0.6, _STEPS) ** (1 / 0.6)
        return np.r_[low, near, np.linspace(bend, end, int(np.ceil((end - bend) / 0.015)) + 1)[1:]]

    def _residuals(self, coupon: Measurement, test: CouponTest) -> Iterator[Floats | float]:
        data = coupon.data
        if isinstance(data, CreepCurve):
            errors = np.log(creep_strain(test, data.time) / data.strain)
            yield _binned(np.log(data.time), errors / _CREEP)
            return
        if isinstance(data, Curve):
            rows = fitted_rows(data, self._job.max_strain)
            strain, stress = np.abs(data.strain[rows]), data.stress[rows]
            computed, peak = test.stress_at(strain), np.abs(stress).max()
            yield _binned(strain, (computed - stress) / peak / _CURVE)
            if not data.crosshead:
                early = slice(max(2, int(np.argmax(np.abs(stress) > 0.3 * peak))))
                slopes = computed[early] @ strain[early], stress[early] @ strain[early]
                yield (slopes[0] / slopes[1] - 1) / _MODULUS
        elif data.modulus:
            yield np.log(test.modulus / data.modulus) / _DATA_SHEET
        if coupon.peak:
            reached = test.stress_at(min(coupon.peak[0], test.strain[-1]))
            yield np.log(reached / coupon.peak[1]) / (
                _STRENGTH if isinstance(data, Curve) else _DATA_SHEET
            )


def run_series(
    network: Network,
    material: Material,
    layers: Layers,
    condition: Condition,
    coupons: list[Measurement],
    strains: Floats,
    per_decade: int = _STEPS_PER_DECADE,
) -> list[CouponTest]:
    """The virtual test of each coupon: through the magnitudes `strains`, or in creep."""
    angles, places = np.unique([coupon.angle for coupon in coupons], return_inverse=True)
    strips = Coupons(network, material, layers, angles, condition.temperature)
    if condition.rate:
        tests = strips.follow(strains / condition.rate, condition.sign * strains)
    else:
        times = creep_times(coupons, per_decade)
        tests = strips.follow(times, np.full(len(times), condition.stress), by_stress=True)
    return [tests[place] for place in places]


def _binned(places: Floats, errors: Floats) -> Floats:
    """Their means over even stretches, weighted to count as `_INDEPENDENT` values.

    A curve is judged by its largest error, which even weights would leave at its end. Chebyshev's
    weight 1/√(1 − x²) spreads it over the curve. Means above `_LARGE` count with their fourth
    power.
    """
    x = (places - places[0]) / (np.ptp(places) or 1)
    bins = (x * (_BINS - 1e-9)).astype(int)
    weights = np.diff(np.arcsin(np.r_[0, (x[1:] + x[:-1]) / 2, 1])) / (np.pi / 2)
    counts = np.bincount(bins)
    means = np.bincount(bins, errors)[counts > 0] / counts[counts > 0]
    shares = np.bincount(bins, weights)[counts > 0]
    return means * np.hypot(1, means / _LARGE) * np.sqrt(shares * min(_INDEPENDENT, len(means)))
