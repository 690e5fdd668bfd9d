"""Solved cells as JSON: a file holds any number of them, one to a line.

Results keep six digits, which is far more than they are accurate to.
"""

from collections.abc import Iterable
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fedmn.formats.material import material_data, parse_material
from fedmn.formats.store.json_file import read_json, write_json
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.network.solved import SolvedCell, SolvedPath, SolvedStiffness

KIND, FORMAT_VERSION = "solved cells", 1

_UPPER = np.triu_indices(6)


def write_solved_cells(file: str | PathLike[str], cells: Iterable[SolvedCell]) -> None:
    """Store cells, sorted by their role and number."""
    ordered = sorted(cells, key=lambda cell: (cell.role, cell.number))
    content = {"cells": [_rounded(_cell_data(cell)) for cell in ordered]}
    write_json(Path(file), KIND, FORMAT_VERSION, content, depth=2)


def read_solved_cells(file: str | PathLike[str]) -> list[SolvedCell]:
    """The cells in a file. Raises an `InputError` if it is damaged or of another kind."""
    return [_cell(data, file) for data in read_json(Path(file), KIND, FORMAT_VERSION)["cells"]]


def _cell_data(cell: SolvedCell) -> dict[str, Any]:
    return {field.name: getattr(cell, field.name) for field in fields(cell)} | {
        "stiffnesses": [
            asdict(one) | {"effective": one.effective[_UPPER]} for one in cell.stiffnesses
        ],
        "paths": [vars(one) | {"material": material_data(one.material)} for one in cell.paths],
    }


def _cell(data: dict[str, Any], file: object) -> SolvedCell:
    stiffnesses = (
        SolvedStiffness(
            _phase(one["matrix"]), _phase(one["fiber"]), _symmetric(one["effective"]), one["error"]
        )
        for one in data["stiffnesses"]
    )
    paths = (
        SolvedPath(
            parse_material(one["material"], file),
            tuple(one["free"]),
            np.array(one["strain"]),
            np.array(one["stress"]),
            one["error"],
        )
        for one in data["paths"]
    )
    nested = {"stiffnesses": stiffnesses, "paths": paths, "orientation": data["orientation"]}
    own: dict[str, Any] = data | {key: tuple(values) for key, values in nested.items()}
    return SolvedCell(**own)


def _phase(data: dict[str, Any]) -> PhaseStiffness:
    return PhaseStiffness(data["bulk"], data["shear"], data["softening"], tuple(data["direction"]))


def _symmetric(upper: list[float]) -> np.ndarray:
    matrix = np.empty((6, 6))
    matrix[_UPPER] = matrix.T[_UPPER] = upper
    return matrix


def _rounded(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _rounded(value) for key, value in data.items()}
    if isinstance(data, list | tuple | np.ndarray):
        return [_rounded(value) for value in data]
    return float(f"{data:.6g}") if isinstance(data, float) else data
