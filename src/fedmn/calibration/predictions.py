"""What a calibrated compound does at angles that nobody measured."""

from dataclasses import dataclass

import numpy as np

from fedmn.calibration.coupon import DEFAULT_RATE, Coupons, CouponTest
from fedmn.calibration.curve import MODULUS_STRAINS
from fedmn.calibration.job import Condition
from fedmn.calibration.misfit import FARTHEST
from fedmn.calibration.outcome import Calibration
from fedmn.mechanics.mandel import Floats

ANGLES = np.linspace(0, 90, 7)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Tensile `tests` at each of the `ANGLES`, and the `expansion` in 1/K, if there is one."""

    condition: Condition
    tests: list[CouponTest]
    expansion: Floats | None

    @property
    def modulus(self) -> list[float]:
        return [test.modulus for test in self.tests]

    @property
    def strength(self) -> list[float]:
        """NaN where a test ends before it breaks."""
        return [(test.at_break or (np.nan, np.nan))[1] for test in self.tests]


def sweep_angles(calibration: Calibration) -> list[Sweep]:
    """One for each rate and temperature that was tested, to past the break."""
    sweeps, material = [], calibration.material
    tested = [each.condition for each in calibration.comparisons]
    tensile = [Condition(c.temperature, c.rate) for c in tested if c.rate]
    for condition in dict.fromkeys(
        tensile or [Condition(c.temperature, DEFAULT_RATE) for c in tested]
    ):
        peaks = [c.coupon.peak for c in calibration.comparisons if c.condition == condition]
        end = max([calibration.job.max_strain, *(2.5 * peak[0] for peak in peaks if peak)])
        low, high = MODULUS_STRAINS
        strains = np.r_[low, np.linspace(high**0.5, min(end, 1.5 * FARTHEST) ** 0.5, 50) ** 2]
        coupons = Coupons(
            calibration.network, material, calibration.layers, ANGLES, condition.temperature
        )
        tests = coupons.follow(strains / (condition.rate or DEFAULT_RATE), strains)
        sweeps.append(Sweep(condition, tests, coupons.expansion() if material.expands else None))
    return sweeps
