"""Tensile curves of a known compound from the FFT solver, which `calibration` fits and predicts.

`data/coupons/` keeps them. What is deleted there is made again, in a minute.
"""

from functools import cache
from pathlib import Path

import numpy as np

from fedmn import CellSettings, LoadPath, follow_path, make_material, pack_cell, to_mandel
from fedmn.formats.text.csv_table import write_table
from fedmn.microstructure.cell import Cell

FOLDER = Path(__file__).parents[1] / "data" / "coupons"
ORIENTATION = 0.72, 0.23
FIBER = {"law": "elastic", "E": 72000, "nu": 0.22}
REINFORCEMENT = {"volume_fraction": 0.19, "aspect_ratio": 18}
# The fit has another kind of hardening, so it cannot simply find these constants again.
HARDENING = {"kind": "power", "sigma_0": 20, "k": 100, "m": 0.25}
MATRIX = {"law": "j2", "E": 2600, "nu": 0.38, "hardening": HARDENING}
_STRAINS = np.array([0.25, 0.5, 0.8, 1.1, 1.5, 2.0, 2.6, 3.3, 4.0]) / 100


def field_curve(angle: int) -> np.ndarray:
    """Strain and stress (2, steps + 1) at this angle to the flow, in the limit of fine voxels."""
    if not (file := FOLDER / f"{angle}deg.csv").exists():
        axis = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0]).round(15)
        along = to_mandel(np.outer(axis, axis))
        if angle in (0, 90):
            path = LoadPath(np.outer(_STRAINS, along), tuple((along == 0).tolist()))
        else:
            # A path cannot prescribe a strain off the axes, so this one prescribes all stresses.
            stresses = 1.2 * field_curve(90)[1, 1:]
            path = LoadPath(np.outer(stresses, along), (True,) * 6)
        material = make_material(matrix=MATRIX, fiber=FIBER)
        means = follow_path(_cell(), path, material, extrapolate=True, tol=1e-3)
        rows = np.transpose(np.array(means) @ along).round(6)
        write_table(file, ["strain", "stress"], [(0, 0), *rows])
    return np.loadtxt(file, delimiter=",", skiprows=1).T


@cache
def _cell() -> Cell:
    length, fraction = 10 * REINFORCEMENT["aspect_ratio"], REINFORCEMENT["volume_fraction"]
    settings = CellSettings(
        edge=length + 40, voxels=96, fiber_length=length, fiber_fraction=fraction, gap=0.1
    )
    return pack_cell(ORIENTATION, settings, seed=1)
