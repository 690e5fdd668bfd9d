"""Which single length is as stiff as a distribution of lengths.

The plate is the PBT-GF30 of Dey et al., Int. J. Plasticity 160 (2023) 103484: 17.8 % by volume,
286 ± 132 µm by length, and the mean orientation (0.77, 0.21). Its diameter and glass are assumed.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from fedmn import CellSettings, effective_stiffness, make_material, pack_cell, to_mandel
from fedmn.cli.progress import tracked
from fedmn.mechanics.mandel import Floats
from fedmn.microstructure.fibers import describe_lengths
from fedmn.microstructure.lengths import fiber_lengths

ORIENTATION = (0.77, 0.21)
MATERIAL = make_material(
    matrix={"law": "elastic", "E": 2292, "nu": 0.4},
    fiber={"law": "elastic", "E": 72000, "nu": 0.22},
)
CELL = CellSettings(edge=400, voxels=100, fiber_fraction=0.178, gap=0.1)
PLATE = replace(CELL, fiber_length=286, length_sd=132, length_weighting="length")
LENGTHS = (180, 215, 250, 286)
SEEDS = 5
ANGLES = (0, 30, 60, 90)


def run() -> float:
    cases = {kind: replace(PLATE, length_distribution=kind) for kind in ("weibull", "lognormal")}
    cases |= {length: replace(CELL, fiber_length=length) for length in LENGTHS}
    numbered = tracked(enumerate(cases.items()), "kinds of cells", len(cases))
    return report({name: stiffnesses(settings, SEEDS * n) for n, (name, settings) in numbered})


def stiffnesses(settings: CellSettings, first_seed: int) -> Floats:
    """Shape (SEEDS, 6, 6)."""
    cells = (pack_cell(ORIENTATION, settings, seed=first_seed + k) for k in range(SEEDS))
    return np.array([effective_stiffness(cell, MATERIAL, tol=1e-3) for cell in cells])


def report(found: dict) -> float:
    print("lengths     moduli in MPa at", ANGLES, "degrees, ± the deviation between seeds")
    for name, own in found.items():
        columns = (f"{each.mean():6.0f} ± {each.std(ddof=1):2.0f}" for each in _moduli(own).T)
        print(f"{name!s:10}", *columns)
    lengths = np.arange(LENGTHS[0], LENGTHS[-1] + 1)
    single = CubicSpline(LENGTHS, [found[length].mean(axis=0) for length in LENGTHS])(lengths)
    ratios = []
    for kind in ("weibull", "lognormal"):
        own = found[kind].mean(axis=0)
        misfits = np.linalg.norm(single - own, axis=(1, 2)) / np.linalg.norm(own)
        each = lengths[np.linalg.norm(single - found[kind][:, None], axis=(2, 3)).argmin(axis=1)]
        means = describe_lengths(fiber_lengths(replace(PLATE, length_distribution=kind)))
        print(
            f"{kind}: the best single length is {lengths[misfits.argmin()]} µm"
            f" (single seeds: {each.min()} to {each.max()}); the longest is {means['longest']:.0f}"
        )
        for name, length in (
            ("the best", lengths[misfits.argmin()]),
            ("mean by number", round(means["mean_by_number"])),
            ("mean by length", round(means["mean_by_length"])),
        ):
            at = length - lengths[0]
            off = " ".join(f"{x:+.1%}" for x in _moduli(single[at]) / _moduli(own) - 1)
            print(f"  {name:15} {length} µm: stiffness off by {misfits[at]:.1%}, moduli by {off}")
        ratios.append(lengths[misfits.argmin()] / means["mean_by_number"])
    print("The ratio is the best single length over the mean by number, for Weibull's lengths.")
    return ratios[0]


def _moduli(stiffness: Floats) -> Floats:
    """Young's moduli (..., angles) in the plane of x and y."""
    angles = np.radians(ANGLES)
    along = np.transpose([np.cos(angles), np.sin(angles), 0 * angles])
    dyads = to_mandel(along[:, :, None] * along[:, None, :])
    return 1 / np.einsum("ai,...ij,aj->...a", dyads, np.linalg.inv(stiffness), dyads)
