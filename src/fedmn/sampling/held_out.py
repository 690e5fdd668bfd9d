"""Which samples serve validation instead of training."""

import numpy as np


def is_held_out(seed: int, cell: int, number: int) -> bool:
    """One of each ten samples is. All grids agree on which, however many samples they take."""
    return bool(np.random.default_rng([seed, cell, number // 10]).integers(10) == number % 10)
