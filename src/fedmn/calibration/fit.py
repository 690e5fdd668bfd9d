"""The fit of a compound's constants to its coupons."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from fedmn.calibration.coupon import CouponTest
from fedmn.calibration.curve import MODULUS_STRAINS, CreepCurve, Curve
from fedmn.calibration.job import CalibrationJob, DataSheet, Measurement
from fedmn.calibration.layers import Layers
from fedmn.calibration.misfit import FARTHEST, Misfit, NetworkOf, run_series, series
from fedmn.calibration.names import constants_of, over_temperature
from fedmn.calibration.outcome import Calibration, Comparison, Estimate
from fedmn.calibration.strength import NAMES, fit_failure
from fedmn.calibration.unknowns import Unknowns
from fedmn.errors import ConvergenceError, ExtrapolationWarning, InputError
from fedmn.mechanics.failure import Failure
from fedmn.mechanics.laws import Material, Plastic
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.temperature import value_at
from fedmn.network.model import Network

Progress = Callable[[int, int], object]
"""Is told the iterations that are done, and how many there are likely to be."""

_MAX_EVALUATIONS = 80
_USUAL_ITERATIONS = 10
_DIFFERENCE = 1e-3
_DETERMINED = 0.6
"""A constant counts as determined if the data leave at most this share of its prior's spread."""
_WIDEST = 0.8
"""A wider prior counts as this wide."""


def fit_compound(
    job: CalibrationJob, network_of: NetworkOf, progress: Progress = lambda done, total: None
) -> Calibration:
    """The most probable constants, given the coupons and the priors.

    1. Least squares minimizes |r(x)|² + |p(x)|² over the logarithms x of the free constants. The
       misfits r and the priors p are both in standard deviations.
    2. With their Jacobians R and P, the covariance of x is (RᵀR + PᵀP)⁻¹, and that of the prior
       alone (PᵀP)⁻¹. Misfits larger than expected widen it.
    3. The constants of failure follow from the strengths, at each temperature.
    """
    unknowns = Unknowns(job)
    of_geometry = lru_cache(
        lambda geometry: network_of(replace(job.material, reinforcement=geometry))
    )
    with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
        misfit = Misfit(job, lambda material: of_geometry(material.reinforcement))
        x, estimates = _least_squares(unknowns, misfit, progress)
    material, layers = unknowns.material(x, digits=5), job.layers.aligned(unknowns.shift(x))
    network = network_of(material)
    material, limits, tests = _with_failure(job, unknowns, network, material, layers)
    comparisons = tuple(
        Comparison(coupon, condition, test, job.max_strain)
        for coupon, condition, test in zip(job.coupons, job.conditions(), tests, strict=True)
    )
    notices = (*job.notices, *_notices(job, material))
    return Calibration(job, material, network, layers, (*estimates, *limits), comparisons, notices)


def _least_squares(
    unknowns: Unknowns, misfit: Misfit, progress: Progress
) -> tuple[Floats, list[Estimate]]:
    from scipy.optimize import least_squares

    if not unknowns.keys:
        return unknowns.start, []

    def misfits(x: Floats) -> Floats:
        return misfit(replace(unknowns.material(x), failure=None), unknowns.shift(x))

    count, iterations = len(misfits(unknowns.start)), 0

    def residuals(x: Floats) -> Floats:
        try:
            return np.r_[misfits(x), unknowns.prior(x)]
        except (ConvergenceError, InputError):  # the step that led here is shortened
            return np.r_[np.full(count, np.inf), unknowns.prior(x)]

    def jacobian(x: Floats) -> Floats:
        nonlocal iterations
        progress(iterations, max(_USUAL_ITERATIONS, iterations + 2))
        iterations += 1
        return _differences(residuals, x, unknowns.bounds[1])

    # In steps from the start, since the first trust region is as large as the first x, or 1.
    start = unknowns.start
    found = least_squares(
        lambda step: residuals(start + step),
        np.zeros(len(start)),
        lambda step: jacobian(start + step),
        unknowns.bounds - start,
        ftol=1e-3,
        xtol=1e-4,
        max_nfev=_MAX_EVALUATIONS,
    )
    if not found.success:
        raise ConvergenceError(
            f"the fit did not converge in {iterations} iterations; check each curve with `fedmn "
            "inspect --plot`, or free fewer constants"
        )
    progress(iterations, iterations)
    x, data, prior = start + found.x, found.jac[:count], found.jac[count:]
    scatter = max(1.0, float(np.mean(found.fun[:count] ** 2)))
    slopes = _differences(lambda x: np.log([*unknowns.values(x).values()]), x, unknowns.bounds[1])

    def spreads(precision: Floats) -> Floats:
        return np.sqrt(np.diag(slopes @ np.linalg.solve(precision, slopes.T)))

    after, before = spreads(data.T @ data / scatter + prior.T @ prior), spreads(prior.T @ prior)
    # The shape's priors are ratios, so the data's hold on one constant narrows its followers too.
    own = np.abs(np.diag(slopes)) / np.abs(prior[: len(x)]).diagonal()
    is_table = len(unknowns.temperatures) > 1
    return x, [
        Estimate(
            name, at if is_table else None, value, float(left), bool(left < _DETERMINED * wide)
        )
        for ((name, at), value), left, wide in zip(
            unknowns.values(x).items(),
            after,
            np.minimum(before, own).clip(max=_WIDEST),
            strict=True,
        )
    ]


def _differences(function: Callable[[Floats], Floats], x: Floats, upper: Floats) -> Floats:
    steps = np.where(x + _DIFFERENCE < upper, _DIFFERENCE, -_DIFFERENCE)
    here = function(x)
    slopes = np.transpose([function(x + step) - here for step in np.diag(steps)]) / steps
    return np.where(np.isfinite(slopes), slopes, 0.0)


def _with_failure(
    job: CalibrationJob, unknowns: Unknowns, network: Network, material: Material, layers: Layers
) -> tuple[Material, list[Estimate], list[CouponTest]]:
    """The compound with the constants of failure, these, and its fine test of each coupon."""
    yields = isinstance(material.matrix, Plastic)
    unit = replace(
        material, failure=Failure(plastic_strain=1.0 if yields else None, fiber_stress=1.0)
    )
    tests = _fine_tests(job, network, unit, layers)
    own = {name: getattr(material.failure, name, None) for name in NAMES}
    free = [name for name in NAMES if unknowns.is_free(f"failure.{name}")]
    fitted, estimates = {}, []
    for at in unknowns.temperatures:
        cases = zip(job.coupons, job.conditions(), tests, strict=True)
        broken = [(test, c.peak) for c, under, test in cases if c.peak and under.temperature == at]
        if broken and free:
            fixed = [None if name in free else value_at(own[name] or np.inf, at) for name in NAMES]
            peaks = [(min(strain, FARTHEST), stress) for _, (strain, stress) in broken]
            fitted[at] = fit_failure([test for test, _ in broken], peaks, fixed)
    for name in free if fitted else []:
        limits = {at: pair[NAMES.index(name)] for at, pair in fitted.items()}
        own[name] = None
        if any(limit.spread is not None for limit in limits.values()):
            limits = {at: limit for at, limit in limits.items() if limit.value > 0}
            own[name] = over_temperature({at: float(f"{x.value:.4g}") for at, x in limits.items()})
            estimates += [
                Estimate(
                    f"failure.{name}",
                    at if len(limits) > 1 else None,
                    limit.value,
                    np.inf if limit.spread is None else limit.spread,
                    limit.spread is not None,
                )
                for at, limit in limits.items()
            ]
    failure = Failure(**own) if any(own.values()) else None
    for number, condition in enumerate(job.conditions()):
        sizes = np.array([value_at(own[name] or np.inf, condition.temperature) for name in NAMES])
        indices = tests[number].failure
        scaled = None if indices is None or failure is None else indices / sizes
        tests[number] = replace(tests[number], failure=scaled)
    return replace(material, failure=failure), estimates, tests


def _fine_tests(
    job: CalibrationJob, network: Network, material: Material, layers: Layers
) -> list[CouponTest]:
    """In steps as fine as those of `fedmn coupon`, and to well past each break."""
    tests: dict[Measurement, CouponTest] = {}
    for condition, coupons in series(job).items():
        ends = [2 * min(c.peak[0], FARTHEST) for c in coupons if c.peak]
        step = MODULUS_STRAINS[0]
        near = step * np.arange(1, round(job.max_strain / step) + 6)
        strains = np.r_[near, np.arange(near[-1], max(ends, default=0) + 0.003, 0.003)[1:]]
        found = run_series(network, material, layers, condition, coupons, strains, per_decade=12)
        tests |= dict(zip(coupons, found, strict=True))
    return [tests[coupon] for coupon in job.coupons]


def _notices(job: CalibrationJob, material: Material) -> Iterator[str]:
    before, after = (getattr(each.matrix, "hardening", None) for each in (job.material, material))
    if after and not before:
        yield "the elastic matrix now yields; `fixed: [matrix.hardening]` keeps it elastic"
    if before and after and before.kind != after.kind:
        yield (
            f"the {before.kind} hardening is replaced by an exponential one; `fixed: "
            "[matrix.hardening.kind]` keeps its kind"
        )
    for coupon in job.coupons:
        data = coupon.data
        if isinstance(data, DataSheet) and coupon.peak and not data.strain_at_break:
            yield f"{coupon.name}: has no strain_at_break; {100 * coupon.peak[0]:.2g} % is assumed"
        if isinstance(data, Curve) and coupon.peak and data.strain[-1] == data.strain_at_strength:
            rise = data.strength - np.interp(0.9 * data.strain[-1], data.strain, data.stress)
            if rise > 0.02 * data.strength and not any("break" in text for text in data.notices):
                yield (
                    f"{coupon.name}: ends while it still rises, and its end is taken as the break; "
                    "if the test was stopped, give `broke: false`"
                )
    pairs = list(zip(job.coupons, job.conditions(), strict=True))
    for coupon, condition in pairs if material.depends_on_time else []:
        if not (
            coupon.rate or isinstance(coupon.data, CreepCurve) or getattr(coupon.data, "rate", 0)
        ):
            yield f"{coupon.name}: has no rate; {condition.rate:.2g}/s is assumed"
    if material.failure and "failure.fiber_stress" not in constants_of(material):
        yield "the strengths call for no limit on the fibers' stress, so only the matrix fails"
