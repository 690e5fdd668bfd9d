"""One fit to the twelve curves of PA46-GF30, and each rate predicted from the other two."""

import time
import warnings
from itertools import product

from benchmarks.calibration import CURVES, RATES, TEMPERATURES, measured_errors, measured_fit


def run() -> float:
    if not CURVES.is_dir():
        raise SystemExit(f"there is no {CURVES}; name the measured curves' folder in $FEDMN_CURVES")
    warnings.simplefilter("ignore")
    start = time.process_time()
    joint = measured_fit([*RATES], [*TEMPERATURES])
    print(f"The fit of all twelve took {time.process_time() - start:.0f} s of CPU.")
    print("The largest errors at 0° and 90° up to 5 % strain, in % of the peak.")
    print(" " * 14, "  all twelve", " other rates")
    for rate, at in product(RATES, TEMPERATURES):
        others = measured_fit([other for other in RATES if other != rate], [at])
        errors = (measured_errors(result, rate, at) for result in (joint, others))
        print(f"{rate:9}{at} °C", *errors, flush=True)
    print("The ratio is the largest error of the joint fit, over 4 %.")
    return max(each.error for each in joint.comparisons) / 0.04
