"""Which samples serve validation instead of training."""

import numpy as np

from fedmn.geometry.table import Rows


def is_held_out(seed: int, cell: int, number: int) -> bool:
    """One of each ten samples is. All grids agree on which, however many samples they take."""
    return bool(np.random.default_rng([seed, cell, number // 10]).integers(10) == number % 10)


def not_held_out(table: Rows, seed: int) -> Rows:
    """The rows that train."""
    rows = zip(table.cell.tolist(), table.number.tolist(), strict=True)
    return table[np.array([not is_held_out(seed, *row) for row in rows])]
