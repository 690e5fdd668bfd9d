"""One mold filling, from its job to its files."""

from collections.abc import Iterator
from pathlib import Path

from fedmn.errors import ConvergenceError
from fedmn.formats.mesh.filling import write_filling
from fedmn.molding.filling import Filling
from fedmn.molding.welds import weld_cells


def fill_mold(filling: Filling, output: Path) -> Iterator[float]:
    """The share that is filled after each step. A short shot is written, and then raised."""
    yield from filling.run()
    write_filling(output, filling)
    if filling.is_short:
        raise ConvergenceError(
            f"short shot: the pressure reached its limit of {filling.process.pressure_limit:g} MPa "
            f"after {filling.time:.3g} s, with {100 * filling.filled:.1f} % of the part filled; "
            f"add gates, or change the rate or the temperatures. {output} has what was filled"
        )


def filling_figures(filling: Filling) -> dict[str, float]:
    volumes = filling.cavity.volumes
    return {
        "triangles": len(volumes),
        "volume": float(volumes.sum()),
        "fill_time": float(filling.time),
        "pressure": filling.gate_pressure,
        "coldest": float(filling.temperature.min()),
        "weld_cells": int(weld_cells(filling.cavity, filling.arrival).sum()),
    }
