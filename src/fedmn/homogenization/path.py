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

    error = np.nan
    """That of the discretization, which one grid cannot estimate."""

    def __init__(
        self,
        volume: Volume,
        material: Material,
        path: LoadPath,
        settings: FFTSettings,
        ranks: Ranks = ALONE,
    ) -> None:
        temperature = float(path.step_temperatures().mean())
        voxels = InelasticVoxels(volume, material, temperature, settings, ranks)
        method = NonlinearCG if settings.method == "cg" else EyreMilton
        self._solver = method(voxels, np.array(path.stress_controlled), settings)
        self._path, self.grid, self.tol = path, voxels.grid, settings.tol
        self._creeps = material.depends_on_time

    def solve(self, coarse: "PathProblem | None" = None) -> Iterator[Step]:
        """Yield each step. It may start from a `coarse` grid's, which has to be one step ahead."""
        if coarse and isinstance(self._solver, NonlinearCG):
            assert isinstance(coarse._solver, NonlinearCG)
            self._solver.start_from(coarse._solver)
        return follow(self._path, self._solver.advance, self._creeps)

    def fields(self) -> tuple[Floats, Floats]:
        """Strain and stress (nx, ny, nz, 6) after the last step taken, on the root."""
        return self._solver.fields()
