"""How well `calibrate` fits and predicts: simulated curves, measured ones, and its time.

The measured curves of PA46-GF30 are other people's. `$FEDMN_CURVES` names their folder.
"""

import os
import subprocess
import warnings
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml
from scipy.interpolate import PchipInterpolator

from benchmarks.coupon_fields import FIBER, MATRIX, ORIENTATION, REINFORCEMENT, field_curve
from benchmarks.measuring import FEDMN, seconds
from fedmn import Calibration, calibrate, make_calibration_job, read_tests, virtual_coupon
from fedmn.formats.text.csv_table import write_table

CURVES = Path(os.environ.get("FEDMN_CURVES", Path(__file__).parents[2] / "shared/files/curves"))
RATES = {"slow": 3e-4, "3-per-s": 3.0, "60-per-s": 60.0}
TEMPERATURES = 23, 80
NOISE = 0.01
"""One standard deviation, as a share of the peak stress."""

# Far from either matrix, since no start may matter.
_START = {
    "law": "j2",
    "E": 1000,
    "nu": 0.4,
    "hardening": {"kind": "linear", "sigma_0": 10, "k": 10},
}
# The matrix's density follows from the compound's, 1.41. The fibers' length is not known.
_PA46 = {
    "matrix": _START | {"density": 1.18},
    "fiber": FIBER | {"density": 2.55},
    "reinforcement": {"mass_fraction": 0.3, "aspect_ratio": 20},
}
_DRAWS = 5


def run() -> float:
    warnings.simplefilter("ignore")
    with TemporaryDirectory() as name:
        worst = max(simulated_error(Path(name), seed) for seed in range(_DRAWS))
        command = [*FEDMN, "calibrate", "job.yaml", "-o", "compound.yaml"]
        wall = seconds(lambda: subprocess.run(command, cwd=name, check=True, capture_output=True))
    used = os.times().children_user + os.times().children_system
    print(f"`fedmn calibrate` of two curves, with its page: {wall:.1f} s, {used:.1f} s of CPU")
    if CURVES.is_dir():
        _report_measured()
    else:
        print(f"There is no {CURVES}, so the measured curves are left out.")
    print("The ratio is the largest error of the simulated prediction, over 3 %.")
    return worst / 0.03


def simulated_error(folder: Path, seed: int) -> float:
    """Of the curve at 45° over its peak, after a fit to noisy ones at 0° and 90°."""
    random = np.random.default_rng(seed)
    for angle in (0, 90):
        steps, stresses = field_curve(angle)
        strain = np.linspace(0, steps[-1], 201)
        stress = PchipInterpolator(steps, stresses)(strain)
        stress += random.normal(0, NOISE * stresses[-1], len(strain))
        write_table(folder / f"{angle}.csv", ["strain", "stress"], np.transpose([strain, stress]))
    job = {
        "material": {"matrix": _START, "fiber": FIBER, "reinforcement": REINFORCEMENT},
        "orientation": list(ORIENTATION),
        "coupons": [{"file": f"{angle}.csv", "angle": angle} for angle in (0, 90)],
    }
    (folder / "job.yaml").write_text(yaml.safe_dump(job))
    result = calibrate(folder / "job.yaml")
    errors = [_error(result, angle, *field_curve(angle)) for angle in (0, 90, 45)]
    print(
        f"FFT, noise {seed}: fitted {100 * errors[0]:.1f} and {100 * errors[1]:.1f} %, predicted "
        f"at 45° {100 * errors[2]:.1f} %; E {result.material.matrix.E:.0f} for {MATRIX['E']} MPa"
    )
    return errors[2]


def measured_fit(rates: list[str], temperatures: list[int]) -> Calibration:
    """To the curves of PA46-GF30 at 0° and 90°."""
    coupons = [
        {"file": _file(rate, at, angle), "angle": angle, "rate": RATES[rate], "temperature": at}
        for rate, at, angle in product(rates, temperatures, (0, 90))
    ]
    return _fit(coupons)


def sheet_fit(rate: str, temperature: int) -> Calibration:
    """To three numbers of the curve at 0°, as a data sheet would give them."""
    curve = read_tests(_file(rate, temperature, 0))[0].curve
    line = {"modulus": curve.modulus, "strength": curve.strength, "angle": 0}
    line |= {"strain_at_break": curve.strain_at_strength, "temperature": temperature}
    return _fit([line | {"rate": RATES[rate]}])


def _fit(coupons: list[dict[str, Any]]) -> Calibration:
    job = make_calibration_job(material=_PA46, orientation=(0.698, 0.238), coupons=coupons)
    return calibrate(job)


def _report_measured() -> None:
    print("PA46-GF30: the largest errors at 0° and 90° up to 5 % strain, in % of the peak.")
    print(" " * 14, "fitted alone", "   a11     E", "  data sheet", " its strength at 90°")
    for rate, at in product(RATES, TEMPERATURES):
        alone, sheet = measured_fit([rate], [at]), sheet_fit(rate, at)
        across = virtual_coupon(sheet.material, 90, strain=0.2, temperature=at).at_break[1]
        print(
            f"{rate:9}{at} °C",
            measured_errors(alone, rate, at),
            f"{alone.layers.mean[0, 0]:6.2f}{alone.material.matrix.E:6.0f}",
            measured_errors(sheet, rate, at),
            f"{across / read_tests(_file(rate, at, 90))[0].curve.strength - 1:+10.0%}",
            flush=True,
        )


def _file(rate: str, temperature: int, angle: int) -> Path:
    return CURVES / f"pa46-gf30_{rate}_{temperature}C_{angle}deg.csv"


def measured_errors(result: Calibration, rate: str, at: int) -> str:
    """Against the files' own rows, before a toe is removed."""
    errors = []
    for angle in (0, 90):
        rows = read_tests(_file(rate, at, angle))[0].recorded
        strain, stress = rows[rows[:, 0] <= 0.05].T
        errors.append(_error(result, angle, strain, stress, rate=RATES[rate], temperature=at))
    return "".join(f"{100 * error:6.1f}" for error in errors)


def _error(
    result: Calibration, angle: float, strain: np.ndarray, stress: np.ndarray, **conditions: Any
) -> float:
    test = virtual_coupon(result.material, angle, strain=strain[-1], **conditions)
    return float(np.abs(test.stress_at(strain) - stress).max() / stress.max())
