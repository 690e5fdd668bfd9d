"""A closure as a table, for kernels.

In the eigenframe, it holds A_iijj/(λ_i λ_j) and then A_ijij/(λ_i λ_j) for ij = 12, 13, 23. These
stay bounded on the whole triangle. Its axes are √(λ₂/λ₁) and √(λ₃/λ₂), from 0 to 1.
"""

from functools import cache

import numpy as np

from fedmn.mechanics.mandel import Floats
from fedmn.molding.settings import Closure
from fedmn.orientation.closure import exact_closure

_POINTS = 21


@cache
def closure_table(closure: Closure) -> Floats:
    if closure == "quadratic":
        return np.tile([1.0, 1, 1, 0, 0, 0], (2, 2, 1))
    ratios, pairs = np.linspace(0, 1, _POINTS).clip(1e-2) ** 2, ([0, 0, 1], [1, 2, 2])
    table = np.empty((_POINTS, _POINTS, 6))
    for i, j in np.ndindex(_POINTS, _POINTS):
        values = np.cumprod([1, ratios[i], ratios[j]])
        values /= values.sum()
        table[i, j] = np.tile(exact_closure(values[:2])[pairs] / np.outer(values, values)[pairs], 2)
    return table
