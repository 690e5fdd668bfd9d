"""Which constants a job fits, where they start, and what is known of them beforehand."""

from collections import defaultdict
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import pairwise

import numpy as np

from fedmn.calibration.curve import CreepCurve, Curve
from fedmn.calibration.job import CalibrationJob, Measurement
from fedmn.calibration.names import constants_of, is_under, over_temperature, with_constants
from fedmn.errors import InputError
from fedmn.mechanics.hardening import ExponentialHardening
from fedmn.mechanics.laws import J2, Elastic, Material, Plastic, Polymer
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.temperature import Constant, TemperatureTable, value_at
from fedmn.mechanics.viscosity import Overstress, PronyTerm

ALIGNMENT = "alignment"
_E, _HARDENING, _STRENGTH = "matrix.E", "matrix.hardening", "matrix.hardening.sigma_inf"
_OVERSTRESS, _RELAXATION, _RATIO = (
    "matrix.overstress",
    "matrix.relaxation",
    "matrix.compression_ratio",
)


@dataclass(frozen=True)
class _Prior:
    """A constant is near `usual`, or that multiple `of` another. `spread` is that of its log."""

    usual: float
    spread: float
    of: str | None = None


# Wide enough for dry and wet, cold and hot thermoplastics. They tie the shape of a curve to its
# size, so that three numbers of a data sheet give a curve like a polymer's.
_PRIORS = {
    _E: _Prior(2000.0, 1.2),
    _STRENGTH: _Prior(0.025, 0.7, _E),
    "matrix.hardening.sigma_0": _Prior(0.45, 0.5, _STRENGTH),
    "matrix.hardening.k_0": _Prior(2.0, 0.8, _E),
    "matrix.hardening.k_inf": _Prior(1.0, 1.0, _STRENGTH),
    "matrix.overstress.stress": _Prior(0.008, 1.2, _E),
    "matrix.overstress.exponent": _Prior(8.0, 0.5),
    _RATIO: _Prior(1.2, 0.15),
    ALIGNMENT: _Prior(1.0, 0.35),
}
_PRONY = _Prior(0.15, 1.2)
"""Of a term's modulus over the relaxed one."""
_NEXT_TERM, _NEXT_TEMPERATURE = 0.7, 0.6
_AROUND_THE_START = {"nu": 0.08, "E": 0.1, "aspect_ratio": 0.25, "fiber_fraction": 0.05}
_LIMITS = {"nu": (0.05, 0.495), "exponent": (1.0, 30.0), "compression_ratio": (1.0, 3.0)}
_LIMITS |= {"m": (0.05, 2.0), "aspect_ratio": (8.0, 40.0), "fiber_fraction": (0.04, 0.4)}
_SAME_AT_ALL_TEMPERATURES = (
    ALIGNMENT,
    "aspect_ratio",
    "fiber_fraction",
    "fiber",
    "matrix.nu",
    _RATIO,
)
_DECADES_PER_TERM = 1.5
_STRAIN_OF_A_TIME = 0.01
"""A test at a steady rate probes the time in which it reaches this strain."""


class Unknowns:
    """The logarithms x of the free constants, each at one of the job's temperatures or at all.

    That of the alignment is the shift of ln(a11/a22). That of a Prony term is of its modulus over
    the relaxed one, so that the shares always sum to less than 1.
    """

    def __init__(self, job: CalibrationJob) -> None:
        self._job, self._asked = job, _asked(job)
        self.temperatures = sorted({condition.temperature for condition in job.conditions()})
        self.base = self._with_the_needed_parts()
        self._own = constants_of(self.base) | {ALIGNMENT: 1.0}
        names = [name for name in self._own if _can_be_fitted(name) and self.is_free(name)]
        self.keys: list[tuple[str, float | None]] = [
            (name, temperature) for name in names for temperature in self._temperatures_of(name)
        ]
        self._priors = {name: self._prior(name) for name in names}
        guesses = np.log([self._guess(*key) for key in self.keys])
        limits = [_LIMITS.get(name.rpartition(".")[2]) for name, _ in self.keys]
        spans = [
            np.log(own) if own else [x - 7, x + 7] for own, x in zip(limits, guesses, strict=True)
        ]
        self.bounds = np.reshape(spans, (-1, 2)).T
        self.start = np.clip(guesses, self.bounds[0] + 0.01, self.bounds[1] - 0.01)

    def is_free(self, name: str) -> bool:
        """By the longest name in `free` and `fixed` that covers it, or else by the data."""
        if groups := [group for group in self._asked if is_under(name, group)]:
            return self._asked[max(groups, key=len)]
        coupons, signs = self._job.coupons, {c.sign for c in self._job.conditions() if c.rate}
        is_determined = {
            ALIGNMENT: True,
            "failure": any(c.peak for c in coupons),
            _E: any(getattr(c.data, "modulus", True) for c in coupons),
            _HARDENING: any(c.peak or isinstance(c.data, Curve) for c in coupons),
            _OVERSTRESS: self._job.shows_time(),
            _RELAXATION: self._job.shows_time(),
            _RATIO: len(signs) == 2,
        }
        return any(is_under(name, group) for group, is_so in is_determined.items() if is_so)

    def values(self, x: Floats) -> dict[tuple[str, float | None], float]:
        """The constants themselves. The alignment is the mean a11."""
        found = dict(zip(self.keys, np.exp(x).tolist(), strict=True))
        for at in self.temperatures:
            terms = [key for key in found if key[1] == at and is_under(key[0], _RELAXATION)]
            kept = [
                name for name in self._own if name.endswith(".share") and (name, at) not in found
            ]
            rest = 1 - sum(value_at(self._own[name], at) for name in kept)
            total = 1 + sum(found[key] for key in terms)
            found |= {key: rest * found[key] / total for key in terms}
        if (ALIGNMENT, None) in found:
            found[ALIGNMENT, None] = float(self._job.layers.aligned(self.shift(x)).mean[0, 0])
        return found

    def shift(self, x: Floats) -> float:
        return float(dict(zip(self.keys, x, strict=True)).get((ALIGNMENT, None), 0.0))

    def material(self, x: Floats, digits: int = 15) -> Material:
        tables = defaultdict[str, dict[float, float]](dict)
        for (name, at), value in self.values(x).items():
            tables[name][self.temperatures[0] if at is None else at] = float(f"{value:.{digits}g}")
        constants = {name: self._constant(name, table) for name, table in tables.items()}
        return with_constants(self.base, constants)

    def prior(self, x: Floats) -> Floats:
        """The residuals of what is known beforehand, in standard deviations."""
        logs = dict(zip(self.keys, x, strict=True))

        def log_of(name: str | None, at: float | None) -> float:
            if name is None or (name, at) in logs:
                return 0.0 if name is None else logs[name, at]
            return np.log(value_at(self._own[name], at or 0.0))

        off = {
            (name, at): logs[name, at] - log_of(prior.of, at) - np.log(prior.usual)
            for name, at in self.keys
            for prior in [self._priors[name]]
        }
        residuals = [value / self._priors[name].spread for (name, _), value in off.items()]
        for name in [name for name in self._priors if name != _E]:
            steps = np.diff([value for (own, _), value in off.items() if own == name])
            residuals += list(steps / _NEXT_TEMPERATURE)
        for at in self.temperatures:
            terms = [off[key] for key in off if key[1] == at and is_under(key[0], _RELAXATION)]
            residuals += list(np.diff(terms) / _NEXT_TERM)
        return np.array(residuals)

    def _temperatures_of(self, name: str) -> list[float] | list[None]:
        is_same = any(is_under(name, group) for group in _SAME_AT_ALL_TEMPERATURES)
        return [None] if is_same else self.temperatures

    def _constant(self, name: str, values: dict[float, float]) -> Constant:
        """A table that is fitted at one temperature keeps its shape."""
        own = self._own[name]
        if len(values) > 1 or not isinstance(own, TemperatureTable):
            return over_temperature(values)
        ((at, value),) = values.items()
        if not (before := value_at(own, at)):
            return value
        return replace(own, values=tuple(each * value / before for each in own.values))

    def _prior(self, name: str) -> _Prior:
        if is_under(name, _RELAXATION):
            return _PRONY
        if name in _PRIORS and (_PRIORS[name].of or _E) in self._own:
            return _PRIORS[name]
        spread = _AROUND_THE_START.get(name.rpartition(".")[2], 1.5)
        return _Prior(value_at(self._own[name], self.temperatures[0]) or 1.0, spread)

    def _guess(self, name: str, at: float | None) -> float:
        """From the data and the priors, so that the start's own values do not matter."""
        if name not in self._priors:
            return value_at(self._own[name], at or 0.0)
        pairs = zip(self._job.coupons, self._job.conditions(), strict=True)
        sizes = [_matrix_like(coupon) for coupon, own in pairs if own.temperature == at]
        if found := [size[name] for size in sizes if name in size]:
            return float(np.exp(np.mean(np.log(found))))
        prior = self._priors[name]
        return prior.usual * (self._guess(prior.of, at) if prior.of else 1.0)

    def _with_the_needed_parts(self) -> Material:
        """The start, with a law that has each free constant. Their values come later."""
        material = self._job.material
        law = material.matrix
        if not isinstance(law, Elastic | Plastic):
            raise InputError("material: its matrix is void; give it a law")
        entries = {key: value for key, value in vars(law).items() if key != "law"}
        keeps_kind = any(
            is_under(name, _HARDENING) and not (free and name in (_HARDENING, *_PRIORS))
            for name, free in self._asked.items()
        )
        exponential = isinstance(entries.get("hardening"), ExponentialHardening)
        if self._has_free(_HARDENING) and not (exponential or keeps_kind):
            entries["hardening"] = ExponentialHardening(1.0, 2.0, 2.0, 1.0)
        if "hardening" not in entries and self._job.shows_time():
            raise InputError(
                "material: rates and creep need a matrix that yields; give it `law: j2`"
            )
        if "hardening" not in entries:
            return material
        if self._has_free(_OVERSTRESS) and not entries.get("overstress"):
            entries["overstress"] = Overstress(20.0, _PRIORS[f"{_OVERSTRESS}.exponent"].usual)
        if self._has_free(_RELAXATION) and not entries.get("relaxation"):
            entries["relaxation"] = tuple(PronyTerm(0.01, time) for time in self._times())
        is_polymer = {"overstress", "relaxation"} & set(entries) or self.is_free(_RATIO)
        return replace(
            material, phases=((Polymer if is_polymer else J2)(**entries), material.fiber)
        )

    def _has_free(self, group: str) -> bool:
        members = [name for name, free in self._asked.items() if free and is_under(name, group)]
        return self.is_free(group) or bool(members)

    def _times(self) -> list[float]:
        """Of Prony terms, evenly over the decades that the tests probe."""
        probed = [_STRAIN_OF_A_TIME / c.rate for c in self._job.conditions() if c.rate]
        for curve in (c.data for c in self._job.coupons if isinstance(c.data, CreepCurve)):
            probed += [max(curve.time[0], 1.0), 3 * curve.time[-1]]
        low, high = np.log10([min(probed), max(probed)])
        edges = np.linspace(low, high, max(1, int(np.ceil((high - low) / _DECADES_PER_TERM))) + 1)
        return [float(f"{10 ** ((a + b) / 2):.2g}") for a, b in pairwise(edges)]


def _matrix_like(coupon: Measurement) -> dict[str, float]:
    """The matrix's modulus and strength, by a rule of thumb for the fibers' effect."""
    along, data, found = np.cos(np.radians(coupon.angle)) ** 4, coupon.data, {}
    modulus = data.stress / data.strain[0] if isinstance(data, CreepCurve) else data.modulus
    if modulus:
        found[_E] = modulus / (2 + 2 * along)
    if strength := getattr(data, "strength", None):
        found[_STRENGTH] = strength / (1.3 + along)
    return found


def _can_be_fitted(name: str) -> bool:
    """By the residuals. Failure is fitted afterwards, and no coupon here tells the rest."""
    return not is_under(name, "failure") and not name.endswith((".density", ".expansion", ".time"))


def _asked(job: CalibrationJob) -> dict[str, bool]:
    """Whether each name that the job lists is free."""
    known = [name for name in constants_of(job.material) if _can_be_fitted(name)]
    known += [
        *_PRIORS,
        _RELAXATION,
        f"{_HARDENING}.kind",
        "failure.plastic_strain",
        "failure.fiber_stress",
    ]
    known += [name.rsplit(".", depth)[0] for name in known for depth in (1, 2, 3)]
    spelled, asked = {name.lower(): name for name in known}, dict[str, bool]()
    for key, names in (("free", job.free), ("fixed", job.fixed)):
        for given in names:
            if not (name := spelled.get(given.strip().lower().removeprefix("reinforcement."))):
                ends = [name for name in spelled if name.endswith(f".{given.lower()}")]
                close = ends or get_close_matches(given.lower(), spelled, n=1)
                remedy = f"choose from {', '.join(sorted(set(known)))}"
                remedy = f"did you mean {spelled[close[0]]!r}?" if close else remedy
                raise InputError(f"{key}: {given!r} is no constant that can be fitted; {remedy}")
            if asked.setdefault(name, key == "free") != (key == "free"):
                raise InputError(f"{name} is both free and fixed; remove one")
    return asked
