"""A virtual coupon of a compound, and the calibration of a compound to real ones."""

import warnings
from dataclasses import replace
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from fedmn.bounds import require_above, require_within
from fedmn.calibration.coupon import DEFAULT_RATE, Coupons, CouponTest
from fedmn.calibration.fit import Progress, fit_compound
from fedmn.calibration.job import MAX_STRAIN, CalibrationJob
from fedmn.calibration.layers import MOLDED_BAR, Layers, as_layers
from fedmn.calibration.outcome import Calibration
from fedmn.errors import ExtrapolationWarning, InputError
from fedmn.formats.coupon.compound import calibration_record
from fedmn.formats.coupon.job import read_calibration_job
from fedmn.formats.coupon.layers import recorded_layers
from fedmn.formats.network import AnyNetwork, network_for
from fedmn.mechanics.laws import Material
from fedmn.mechanics.small_strain import SMALL_STRAIN, strain_notice
from fedmn.mechanics.temperature import ABSOLUTE_ZERO, ROOM_TEMPERATURE
from fedmn.network.model import Network


def virtual_coupon(
    material: Material,
    angle: float,
    *,
    orientation: Layers | ArrayLike | None = None,
    strain: float = SMALL_STRAIN,
    rate: float = DEFAULT_RATE,
    temperature: float = ROOM_TEMPERATURE,
    network: AnyNetwork | None = None,
) -> CouponTest:
    """A tensile or compression test of a strip with free sides, in nominal values.

    Args:
        material: A compound.
        angle: From the flow, which is along x, to the load; in degrees, towards y.
        orientation: The eigenvalues (λ₁, λ₂) along x and y, a 3×3 tensor, or layers with a common
            strain in their plane. By default, that of the coupons which the compound was fitted
            to; or else that of a molded bar, with a warning.
        strain: Where the test ends, even past failure, as a fraction. Negative in compression.
        rate: The magnitude of the strain rate, in 1/s.
        temperature: In °C.
        network: By default, the shipped one for this compound.

    Example:
        test = virtual_coupon(starting_compound("PA66-GF35"), 45, orientation=(0.7, 0.25))
        print(test.modulus, test.stress[-1])
    """
    require_within("the angle", angle, -360, 360)
    require_above("the rate", rate)
    require_above("the temperature", temperature, ABSOLUTE_ZERO)
    if not 0 < abs(strain) <= MAX_STRAIN:
        raise InputError(
            f"the strain is {strain:g}; give a fraction up to {MAX_STRAIN:g}, such as 0.05 for "
            "5 %, or -0.05 in compression"
        )
    layers = recorded_layers(material) if orientation is None else as_layers(orientation)
    if layers is None:
        layers = as_layers(MOLDED_BAR)
        warnings.warn(
            f"no orientation is given; {MOLDED_BAR} is assumed, as in a molded bar", stacklevel=2
        )
    _warn_of_limits(material, strain, [temperature])
    coupons = Coupons(network_for(material, network), material, layers, [angle], temperature)
    return coupons.stretch(strain, rate)[0]


def calibrate(
    job: CalibrationJob | str | PathLike[str],
    *,
    network: AnyNetwork | None = None,
    progress: Progress = lambda done, total: None,
) -> Calibration:
    """Fit a compound's matrix and its constants of failure to curves and lines of data sheets.

    It warns of each of the result's `doubts`. The result's `material` is ready for `map` and
    `export`, and records what it was fitted to.

    Args:
        job: Its YAML file, or what `make_calibration_job` gives.
        network: By default, the shipped one for the job's compound.
        progress: Is called with the iterations that are done, and their likely number.

    Example:
        line = {"modulus": 11000, "strength": 200, "strain_at_break": 0.03, "angle": 0}
        result = calibrate(make_calibration_job(material="PA66-GF35", coupons=[line]))
        write_material("compound.yaml", result.material)
    """
    job = job if isinstance(job, CalibrationJob) else read_calibration_job(job)
    moves = any(name.lower().endswith(("aspect_ratio", "fiber_fraction")) for name in job.free)
    if moves and isinstance(network, Network):
        raise InputError("free: this network has its fibers fixed; leave out the network, or them")
    result = fit_compound(job, lambda material: network_for(material, network), progress)
    for doubt in result.doubts():
        warnings.warn(doubt, stacklevel=2)
    _warn_of_limits(result.material, job.max_strain, [c.temperature for c in job.conditions()])
    material = replace(result.material, calibration=calibration_record(result))
    return replace(result, material=material)


def _warn_of_limits(material: Material, strain: float, temperatures: list[float]) -> None:
    outside = material.temperature_notice(np.min(temperatures), np.max(temperatures))
    for notice in filter(None, (strain_notice(abs(strain), network=True), outside)):
        warnings.warn(notice, ExtrapolationWarning, stacklevel=3)
