"""Load paths and their results as CSV, in tensor components."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.text.csv_table import read_columns, write_table
from fedmn.mechanics.loadpath import LoadPath, Step
from fedmn.mechanics.mandel import COMPONENTS, SCALE

_NAMES = [kind + component for kind in "es" for component in COMPONENTS]


def read_loadpath(file: str | PathLike[str]) -> LoadPath:
    """One row for each step, with `e11` or `s11` and so on, and perhaps the time `t`."""
    path = Path(file)
    columns = read_columns(path, [*_NAMES, "t"])
    for ij in COMPONENTS:
        if (f"e{ij}" in columns) == (f"s{ij}" in columns):
            fault = "both" if f"e{ij}" in columns else "neither"
            raise InputError(
                f"{path}: has {fault} of the columns e{ij} and s{ij}; prescribe either the strain "
                "or the stress of each component"
            )
        if (largest := np.abs(columns.get(f"e{ij}", 0)).max()) >= 1:
            raise InputError(
                f"{path}: e{ij} reaches {largest:g}; strains are not in percent, so write 0.025 "
                "for 2.5 %"
            )
    controlled = tuple(f"s{ij}" in columns for ij in COMPONENTS)
    loads = [columns["es"[free] + ij] for ij, free in zip(COMPONENTS, controlled, strict=True)]
    try:
        return LoadPath(np.transpose(loads) * SCALE, controlled, columns.get("t"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_steps(path: Path, load_path: LoadPath, steps: Sequence[Step]) -> None:
    rows = np.array([[*(step.strain / SCALE), *(step.stress / SCALE)] for step in steps])
    names = _NAMES
    if load_path.times is not None:
        rows, names = np.column_stack([rows, load_path.times]), [*names, "t"]
    write_table(path, names, rows)
