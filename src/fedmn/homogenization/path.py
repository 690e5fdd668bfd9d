"""The mean stress of a volume along a load path."""

from collections.abc import Iterator

import numpy as np

from fedmn.geometry.volume import Volume
from fedmn.homogenization.eyre_milton import EyreMilton
from fedmn.homogenization.inelastic import InelasticVoxels
from fedmn.homogenization.nonlinear_cg import NonlinearCG
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.laws import Material
from fedmn.mechanics.loadpath import LoadPath, Step, follow
from fedmn.mechanics.mandel import Floats
from fedmn.parallel.ranks import ALONE, Ranks


class PathProblem:
    """Solves a load path on a volume, from its virgin state. Iterate over `solve`, once."""

    def __init__(
        self,
        volume: Volume,
        material: Material,
        path: LoadPath,
        settings: FFTSettings,
        ranks: Ranks = ALONE,
    ) -> None:
        voxels = InelasticVoxels(volume, material.phases, settings, ranks)
        method = NonlinearCG if settings.method == "cg" else EyreMilton
        self._solver = method(voxels, np.array(path.stress_controlled), settings)
        self._path = path

    def solve(self) -> Iterator[Step]:
        return follow(self._path, self._solver.advance)

    def fields(self) -> tuple[Floats, Floats]:
        """Strain and stress (nx, ny, nz, 6) after the last step taken, on the root."""
        return self._solver.fields()
