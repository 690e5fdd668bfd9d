"""A thin-walled part, as triangles in the middle of its walls."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fedmn.geometry.mesh import Indices


@dataclass(frozen=True)
class Midsurface:
    """Triangles may face either way, and any number of walls may meet at an edge."""

    points: NDArray[np.floating]
    triangles: Indices
    thickness: NDArray[np.floating]
    """Of each triangle."""
