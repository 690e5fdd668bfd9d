"""Results that are computed row by row, in any order and in any number of attempts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

_UNKNOWN: Any = None


@dataclass(frozen=True)
class Table:
    """Each field is an array with one row for each full-field solve."""

    KIND: ClassVar[str]
    """Its name in a file."""

    cell: NDArray[np.int64]
    """The cell's number in the grids."""
    number: NDArray[np.int64]
    """Which of that cell's solves it is."""
    orientation: NDArray[np.floating]
    """The cell's realized (λ₁, λ₂)."""
    converged: NDArray[np.bool_]
    iterations: NDArray[np.int64]
    seconds: NDArray[np.floating]
    """Core-seconds."""
    discretization_error: NDArray[np.floating] = field(default=_UNKNOWN, kw_only=True)
    """The estimate of the relative error that extrapolation has left; NaN for a single grid."""

    def __post_init__(self) -> None:
        if self.discretization_error is _UNKNOWN:
            object.__setattr__(self, "discretization_error", np.full(len(self), np.nan))

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, rows: NDArray | slice) -> Self:
        return type(self)(**{each.name: getattr(self, each.name)[rows] for each in fields(self)})

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Each row once, by cell and number. Of two attempts, one that converged is kept."""
        columns = {each.name: [getattr(part, each.name) for part in parts] for each in fields(cls)}
        table = cls(**{name: np.concatenate(column) for name, column in columns.items()})
        table = table[np.lexsort([~table.converged, table.number, table.cell])]
        keys = np.stack([table.cell, table.number], axis=1)
        return table[np.unique(keys, axis=0, return_index=True)[1]]


Rows = TypeVar("Rows", bound=Table)
