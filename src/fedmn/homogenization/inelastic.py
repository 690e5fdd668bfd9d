"""What the solvers for load paths share: the voxels' laws and state, and when to stop."""

from dataclasses import replace

import numpy as np

from fedmn.geometry.volume import Volume
from fedmn.homogenization.grid import Grid, Pass
from fedmn.homogenization.medium import phases_present, slab_medium
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.laws import Material
from fedmn.mechanics.loadpath import Conditions
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.temperature import value_at
from fedmn.native import kernels
from fedmn.parallel.ranks import Ranks


class InelasticVoxels:
    """The laws and the state of a slab's voxels.

    A voxel whose local solve fails turns its block into NaN, which all ranks see in the mean.
    `phases` are the elastic stiffnesses at a typical `temperature`, which tune the solvers.
    """

    def __init__(
        self,
        volume: Volume,
        material: Material,
        temperature: float,
        settings: FFTSettings,
        ranks: Ranks,
    ) -> None:
        self.laws = phases_present(volume, material.phases)
        self.phases = [law.stiffness(temperature) for law in self.laws]
        self.grid = Grid(volume, settings, settings.precision(self.phases, settings.method), ranks)
        medium = slab_medium(volume, self.grid.slabs.own)
        native = kernels.Voxels32 if self.grid.precision is np.float32 else kernels.Voxels64
        self._native = native(
            [law.native() for law in self.laws],
            medium.labels,
            medium.starts,
            medium.index,
            medium.fraction,
            medium.normal,
        )
        self._tol = 0.1 * settings.tol
        self._now = Conditions(0.0)
        expansions = [abs(value_at(law.expansion or 0.0, temperature)) for law in self.laws]
        self._expansion = max(expansions)
        # The native sums take the first law for the matrix.
        has_matrix = 0 in volume.phase_of_label(len(material.phases)).values()
        self._criterion = material.failure.native() if material.failure and has_matrix else None
        self._matrix_index = 0.0

    def begin_step(self, now: Conditions) -> None:
        self._now = now
        self._native.begin_step(now.dt, now.temperature, now.stress_free)

    def thermal_strain(self) -> float:
        """About the largest of a phase in this step, with the sign of the warming."""
        return self._expansion * (self._now.temperature - self._now.stress_free)

    def respond(self, commit: bool = False) -> Pass:
        """The pass that turns strain into stress. Only with `commit` does the state advance."""

        def respond(first: int, field: Floats) -> None:
            if not self._native.respond(first, field, self._tol, commit):
                field[...] = np.nan

        return respond

    def assess_failure(self) -> Floats | None:
        """The failure indices of matrix and fibers. Call it once after each committed step."""
        if self._criterion is None:
            return None
        sums = self.grid.ranks.sum(np.array(self._native.phase_sums())).tolist()
        indices = kernels.failure_indices(
            self._criterion, sums, self._matrix_index, self._now.temperature
        )
        self._matrix_index = indices[0]
        return np.array(indices)

    def solve_polarization(
        self, first: int, polarization: Floats, strain: Floats, reference: float
    ) -> None:
        """Solve σ(ε) + reference·ε = polarization for the strain of a block, in place."""
        if not self._native.solve_polarization(
            first, polarization, strain, reference, 0.1 * self._tol
        ):
            strain[...] = np.nan

    def fields(self, strain: Floats) -> tuple[Floats, Floats]:
        """Strain and stress (nx, ny, nz, 6) on the root, from the strain committed last."""
        stress = strain.copy()
        self.begin_step(replace(self._now, dt=0.0))
        self.respond()(0, stress)
        return self.grid.gather(strain), self.grid.gather(stress)


class Convergence:
    """The stopping rule of a load step.

    A step is done once its means have stayed within half of `tol` for a third of its iterations.
    The tolerance is relative to the largest stress and strain of the path so far, since both pass
    through zero. Thermal strains count too, with their stress in the softest phase.
    """

    def __init__(self, tol: float, voxels: InelasticVoxels) -> None:
        self._tol, self._voxels = tol, voxels
        self._softest = min((phase.shear for phase in voxels.phases if phase.shear), default=1.0)
        self._peaks = np.zeros(2)
        self._means: list[Floats] = []

    def start_step(self) -> None:
        self._means.clear()
        thermal = abs(self._voxels.thermal_strain())
        self._peaks = np.maximum(self._peaks, [thermal, thermal * self._softest])

    def allowed(self, strain: Floats, stress: Floats) -> Floats:
        """The errors allowed in the mean strain and stress."""
        levels = np.maximum(self._peaks, np.linalg.norm([strain, stress], axis=1))
        return self._tol * np.maximum(levels, [0, 1e-3 * self._softest * min(levels[0], 1)])

    def reached(self, strain: Floats, stress: Floats) -> bool:
        """Note one iteration's means."""
        self._means.append(np.array([strain, stress]))
        window = max(3, len(self._means) // 3)
        if len(self._means) <= window:
            return False
        spread = np.linalg.norm(np.array(self._means[-window - 1 : -1]) - self._means[-1], axis=2)
        return bool((2 * spread <= self.allowed(strain, stress)).all())

    def end_step(self, strain: Floats, stress: Floats) -> None:
        self._peaks = np.maximum(self._peaks, np.linalg.norm([strain, stress], axis=1))
