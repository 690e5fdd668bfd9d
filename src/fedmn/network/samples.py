"""What a network learns from: phase stiffnesses, with a cell's effective stiffness for each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fedmn.geometry.table import Table
from fedmn.mechanics.mandel import Floats


@dataclass(frozen=True)
class Samples(Table):
    """`number` is the place in the cell's Sobol block. Stiffnesses are Mandel matrices in MPa."""

    KIND = "samples"

    matrix: Floats
    fiber: Floats
    effective: Floats
    """NaN where the solver did not converge."""
    held_out: NDArray[np.bool_]
    """Whether the sample serves validation instead of training."""
