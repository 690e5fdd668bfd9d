"""A measured stress–strain curve, without its toe and its tail."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import InputError
from fedmn.mechanics.mandel import Floats

MODULUS_STRAINS = 0.0005, 0.0025
"""Between these, ISO 527-1 takes the modulus."""

_WINDOW = 0.15
"""The share of the strength over which a slope is taken."""
_SIGNIFICANT = 4.0
"""In standard deviations of the noise."""


@dataclass(frozen=True, eq=False)
class Curve:
    """A test at a steady rate, from rest. In compression, strain and stress are negative.

    Attributes:
        strain: Nominal, as a fraction, of growing magnitude, shape (n,).
        stress: Nominal, in MPa, shape (n,).
        modulus: In MPa: the slope between 0.05 and 0.25 % strain, or farther if that is noisy.
        rate: The strain rate in 1/s, if the times are known.
        crosshead: Whether the strain includes the give of the machine.
        notices: What was changed, assumed or left out.
    """

    strain: Floats
    stress: Floats
    modulus: float
    rate: float | None = None
    crosshead: bool = False
    notices: tuple[str, ...] = ()

    @property
    def strength(self) -> float:
        """The largest magnitude of the stress, in MPa."""
        return float(np.abs(self.stress).max())

    @property
    def strain_at_strength(self) -> float:
        """The magnitude of the strain where the stress first reaches the strength."""
        return float(abs(self.strain[np.abs(self.stress).argmax()]))

    @property
    def sign(self) -> float:
        """1 in tension, and −1 in compression."""
        return float(np.sign(self.strain[-1]))


@dataclass(frozen=True, eq=False)
class CreepCurve:
    """The `strain` (n,) at the `time` (n,) in s since a steady `stress` in MPa was applied."""

    time: Floats
    strain: Floats
    stress: float
    notices: tuple[str, ...] = ()


def clean_curve(strain: ArrayLike, stress: ArrayLike, time: ArrayLike | None = None) -> Curve:
    """The curve in a tester's record of nominal strain, stress in MPa and time in s, each (n,).

    1. The record ends where the stress falls abruptly.
    2. Loops of unloading are left out.
    3. A toe, from slack or from seating in the grips, is replaced by the steepest straight part,
       extended to zero stress, and the strain counts from there (as in ASTM D638, annex A1).
    """
    x, y = np.array(strain, dtype=float), np.array(stress, dtype=float)
    if x.shape != y.shape or x.ndim != 1 or len(x) < 3 or not np.isfinite(x + y).all():
        raise InputError("a curve needs at least three finite pairs of strain and stress")
    sign = np.sign(y[np.abs(y).argmax()])
    y *= sign
    x *= np.sign(x[y.argmax()] - x[0])
    if not x.any():
        raise InputError("the stress does not rise with the strain; is this a tensile test?")
    notices, end = [], _break(x, y)
    if end < len(y) - 1:
        notices.append(f"{len(y) - 1 - end} rows after the break are left out")
    kept = np.flatnonzero(_is_first_loading(x[: end + 1], y[: end + 1]))
    if len(kept) <= end:
        notices.append(f"{end + 1 - len(kept)} rows of unloading and reloading are left out")
    x, y = x[kept], y[kept]
    start, origin = _toe(x, y)
    if origin:
        notices.append(f"the toe is removed: the strain counts from {100 * origin:.3g} %")
    x, y = x[start:] - origin, y[start:]
    rate = None if time is None else _rate(x, y, np.asarray(time, dtype=float)[kept][start:])
    x, y = np.r_[0, np.maximum.accumulate(x[x > 0])], np.r_[0, y[x > 0]]
    return Curve(sign * x, sign * y, _modulus(x, y), rate, notices=tuple(notices))


def _noise(values: Floats) -> float:
    """The standard deviation of a sensor, from third differences, which a smooth curve lacks."""
    return float(np.median(np.abs(np.diff(values, 3)))) / 3 if len(values) > 8 else 0.0


def _break(x: Floats, y: Floats) -> int:
    """The last row before the stress drops for good, faster than it rose on average."""
    peak = int(y.argmax())
    carried = np.flatnonzero(y >= y[peak] / 2)[-1]
    steep = y[peak] / (x[peak] - x[0])
    # Going back from the end, the drop begins where stress plus steep × strain is highest.
    drop = y[peak : carried + 1] + steep * np.maximum.accumulate(x[peak : carried + 1])
    end = peak + int(drop.argmax())
    return len(y) - 1 if y[end] - y[-1] <= 6 * _noise(y) + 1e-9 * y[peak] else end


def _is_first_loading(x: Floats, y: Floats) -> np.ndarray:
    behind = np.maximum.accumulate(x) - x
    unloaded = (behind > 0) & (np.maximum.accumulate(y) - y > 0.05 * y.max() + 6 * _noise(y))
    # Each stretch behind the farthest strain goes as a whole.
    stretches = np.cumsum(behind == 0)
    loops = np.unique(stretches[unloaded & (behind > 0.02 * np.ptp(x[: y.argmax() + 1]))])
    if len(loops) > 2:
        raise InputError(
            f"the specimen is unloaded {len(loops)} times, so this is a cyclic test and no tensile "
            "curve; export the first loading alone"
        )
    return ~(np.isin(stretches, loops) & (behind > 0))


def _line(x: Floats, y: Floats, noise: float) -> tuple[float, float, float]:
    """The slope of a regression, its standard error, and the strain at which it has no stress."""
    spread = float(((x - x.mean()) ** 2).sum())
    slope = float((x - x.mean()) @ y) / spread if spread else 0.0
    if slope <= 0:
        return 0.0, np.inf, 0.0
    return slope, noise / spread**0.5, float(x.mean() - y.mean() / slope)


def _toe(x: Floats, y: Floats) -> tuple[int, float]:
    """The first row of the straight part, and the strain at which that part has no stress."""
    peak, noise = int(y.argmax()), _noise(y)
    reached = np.maximum.accumulate(y[: peak + 1])
    lowest = max(0.02 * y[peak], y[0])

    def window(low: float, share: float = _WINDOW) -> slice:
        stop = int(np.searchsorted(reached, low + share * y[peak]))
        below = np.flatnonzero(y[:stop] <= low)
        start = min(below[-1] if len(below) else 0, max(peak - 1, 0))
        return slice(start, max(stop, start + 2))

    windows = [window(low) for low in np.linspace(lowest, max(lowest, 0.4 * y[peak]), 12)]
    lines = [_line(x[rows], y[rows], noise) for rows in windows]
    best = int(np.argmax([slope - 3 * error for slope, error, _ in lines]))
    if lines[best][0] - 3 * lines[best][1] < 1.05 * lines[0][0] + 3 * min(lines[0][1], lines[0][0]):
        best = 0
    # A curve that starts as steep as it ever gets has no toe, even with a kink from a new speed.
    foot = window(lowest, _WINDOW / 5)
    if (first := _line(x[foot], y[foot], noise))[0] - 3 * first[1] > 0.95 * lines[best][0]:
        best, windows[0], lines[0] = 0, foot, first
    slope, error, origin = lines[best]
    if not slope:
        raise InputError("the stress does not rise with the strain; is this a tensile test?")
    rows = windows[best]
    width = float(x[rows].mean() - origin)
    # The bend of a curve without a toe puts the line's foot a little below zero.
    is_offset = abs(origin) > 3 * width * error / slope + (0.05 if origin > 0 else 0.15) * width
    if origin > 0:
        # Without a toe, no stress lies below the chord from the recorded origin.
        before = slice(max(1, (rows.start + rows.stop) // 2))
        lack = y[rows].mean() / x[rows].mean() * x[before] - y[before]
        is_shown = lack.sum() > _SIGNIFICANT * noise * np.sqrt(len(lack))
    else:
        is_loaded = y[0] > 0.002 * y[peak] + _SIGNIFICANT * noise
        is_shown = x[0] < origin / 2 or (is_loaded and x[0] < -origin / 2)
    return (rows.start, origin) if is_offset and is_shown else (0, 0.0)


def _modulus(x: Floats, y: Floats) -> float:
    """Noise widens the range. Where that is not enough, the line starts at the origin."""
    low, high = MODULUS_STRAINS
    noise, farthest = _noise(y), x[max(1, int(np.argmax(y > 0.3 * y.max())) - 1)]
    if ((x >= low) & (x <= high)).sum() < 6 and noise < 1e-3 * y.max():
        high = min(high, x[-1])
        low = min(low, high / 5)
        return float(np.diff(np.interp([low, high], x, y))[0] / (high - low))
    while True:
        rows = (x >= low) & (x <= high)
        slope, error, _ = _line(x[rows], y[rows], noise) if rows.sum() > 2 else (0, np.inf, 0)
        if error < 0.02 * slope:
            return slope
        if high >= farthest:
            rows = x <= high
            return float(x[rows] @ y[rows] / (x[rows] @ x[rows]))
        high *= 1.25


def _rate(x: Floats, y: Floats, time: Floats) -> float | None:
    """In the upper half of the rise, since many methods take the modulus at a lower speed."""
    peak = int(y.argmax())
    first = min(int(np.argmax(y >= y[peak] / 2)), peak - 1)
    elapsed = time[peak] - time[first]
    return float((x[peak] - x[first]) / elapsed) if elapsed > 0 and x[peak] > x[first] else None
