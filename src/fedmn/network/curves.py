"""What a network is judged by: full-field stresses along paths of strain."""

from dataclasses import dataclass

from fedmn.geometry.table import Table
from fedmn.mechanics.mandel import Floats


@dataclass(frozen=True)
class Curves(Table):
    """Strain and stress are (rows, steps, 6). On the paper's paths, `number` is the component."""

    KIND = "curves"

    strain: Floats
    stress: Floats
