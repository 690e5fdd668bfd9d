"""The effective stiffness with nearly rigid fibers, by conjugate gradients on the stress.

On the displacement, the iterations grow with the root of the contrast. To the complementary energy
a rigid fiber is what a pore is to the energy, and they level off.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fedmn.geometry.volume import Volume
from fedmn.homogenization import vectors
from fedmn.homogenization.elastic import ElasticProblem
from fedmn.homogenization.green import Green
from fedmn.homogenization.grid import Grid
from fedmn.homogenization.hooke import LinearVoxels, isotropic
from fedmn.homogenization.medium import slab_medium
from fedmn.homogenization.settings import FFTSettings
from fedmn.homogenization.unit_loads import LOADS, Solution, UnitLoads, not_converged, remaining
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.parallel.ranks import ALONE, Ranks

_RIGID = 5000  # the contrast in shear from which it is faster, as measured on fiber cells


def fiber_problem(
    volume: Volume, phases: Sequence[PhaseStiffness], settings: FFTSettings, ranks: Ranks = ALONE
) -> UnitLoads:
    """The faster of the two, for a matrix with short fibers."""
    matrix, fiber = phases
    rigid = fiber.shear > _RIGID * matrix.shear
    return (DualProblem if rigid else ElasticProblem)(volume, phases, settings, ranks)


class DualProblem(UnitLoads):
    """On the stress, for matrix and fibers."""

    def __init__(
        self,
        volume: Volume,
        phases: Sequence[PhaseStiffness],
        settings: FFTSettings,
        ranks: Ranks = ALONE,
    ) -> None:
        super().__init__()
        matrix = phases[0]
        self._settings = settings
        self._reference = PhaseStiffness(min(matrix.bulk, 30 * matrix.shear), matrix.shear)
        self._grid = grid = Grid(volume, settings, settings.precision([matrix]), ranks)
        medium = slab_medium(volume, grid.slabs.own)
        self._compliance = LinearVoxels(medium, phases, grid.precision, inverse=True)
        self._green = Green(grid, self._reference)
        self._u, self._force = grid.vector_field(), grid.vector_field()
        self._residual, self._direction, self._change = (grid.tensor_field() for _ in range(3))
        self._voxels = volume.labels.size

    def _solutions(self) -> Iterator[Solution]:
        """C_ij = E_i·⟨σ_j⟩ + ⟨σ_i : r_j⟩, with the residual r = E − Sσ.

        The second term is small, so float32 keeps the stresses well enough.
        """
        stresses = []
        for load in LOADS:
            stress = self._grid.tensor_field()
            iterations = self._relax(stress, load)
            stresses.append(stress.astype(np.float32, copy=False))
            yield iterations, self._grid.mean(stress), list(map(self._residual_work, stresses))

    def _residual_work(self, stress: Floats) -> float:
        planes = zip(stress, self._residual, strict=True)
        return self._mean(sum(_dot(a.astype(b.dtype), b) for a, b in planes))

    def _relax(self, stress: Floats, load: Floats) -> int:
        """Each iteration takes the compatible part B G BᵀC₀r out of r. Then C₀r is in balance."""
        residual, direction, change = self._residual, self._direction, self._change
        residual[...], direction[...], change[...] = load[:, None], 0, 0
        sums, decreases = np.zeros(len(stress)), list[float]()
        alpha = beta = rho = 0.0

        def advance(first: int, block: Floats) -> None:
            own = slice(first, first + len(block))
            _combine(stress[own], 1, direction[own], alpha)
            _combine(residual[own], 1, change[own], -alpha)
            isotropic(self._reference, residual[own], block)
            sums[first] = _dot(residual[own], block)

        def conjugate(first: int, block: Floats) -> None:
            own = slice(first, first + len(block))
            _combine(residual[own], 1, block, -1)
            isotropic(self._reference, residual[own], block)
            _combine(direction[own], beta, block, 1)
            change[own] = direction[own]
            self._compliance(first, change[own])
            sums[first] = _dot(direction[own], change[own])

        for iteration in range(self._settings.max_iterations):
            self._grid.forces(self._u, np.zeros(6), advance, self._force)
            previous, rho = rho, self._mean(sums.sum()) - self._green.analyze(self._force)
            beta = rho / previous if iteration else 0.0
            self._green.synthesize(self._u, 0, 1)
            self._grid.forces(self._u, np.zeros(6), conjugate, self._force)
            energy = sum(decreases)
            solved = rho <= 1e-3 * np.finfo(stress.dtype).eps * energy
            if solved or remaining(decreases) <= self._settings.tol * energy:
                return iteration
            if not (curvature := self._mean(sums.sum())) > 0:
                break
            alpha = rho / curvature
            decreases.append(alpha * rho)
        raise not_converged(self._settings.tol, len(decreases))

    def _mean(self, own: float) -> float:
        return float(self._grid.ranks.sum(own)) / self._voxels


def _combine(out: Floats, keep: float, other: Floats, weight: float) -> None:
    vectors.combine(out.reshape(-1), float(keep), other.reshape(-1), float(weight))


def _dot(a: Floats, b: Floats) -> float:
    return vectors.dot(a.reshape(-1), b.reshape(-1))
