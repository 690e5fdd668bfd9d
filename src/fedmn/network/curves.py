"""What a network is judged by: full-field stresses along paths of strain."""

from dataclasses import dataclass

from fedmn.geometry.table import Table
from fedmn.mechanics.mandel import Floats


@dataclass(frozen=True)
class Curves(Table):
    """`number` is the loaded Mandel component. Strain and stress are (rows, steps, 6)."""

    KIND = "curves"

    strain: Floats
    stress: Floats
