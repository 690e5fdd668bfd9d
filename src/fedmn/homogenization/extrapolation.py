"""The limit of fine voxels, from two grids of one cell (Richardson's extrapolation).

With composite voxels, the error of a mean is of first order in the voxel's edge. So results r on
m and on n > m voxels along the cell's edge give

    r∞ = r_n + w (r_n − r_m),   w = m / (n − m).

What is left is of higher order. It is estimated as a fraction of that correction, plus the
solver's tolerance, which the formula amplifies by 1 + 2w.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from fedmn.geometry.volume import Volume
from fedmn.homogenization.elastic import ElasticProblem
from fedmn.homogenization.path import PathProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.homogenization.unit_loads import UnitLoads
from fedmn.mechanics.laws import Material
from fedmn.mechanics.loadpath import LoadPath, Step, check_conditions
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.parallel.ranks import ALONE, Ranks

Solver = Callable[[Volume, Sequence[PhaseStiffness], FFTSettings, Ranks], UnitLoads]

_HIGHER_ORDER = 1 / 3  # of the correction; 0.03 to 0.6 on the trial cells that chose it


def stiffness_problem(
    grids: Sequence[Volume],
    phases: Sequence[PhaseStiffness],
    settings: FFTSettings,
    ranks: Ranks = ALONE,
    solver: Solver = ElasticProblem,
) -> "UnitLoads | ExtrapolatedStiffness":
    """The stiffness on one grid, or its limit from a coarse and a fine one."""
    problems = [solver(volume, phases, settings, ranks) for volume in grids]
    return problems[0] if len(grids) == 1 else ExtrapolatedStiffness(*problems)


def path_problem(
    grids: Sequence[Volume],
    material: Material,
    path: LoadPath,
    settings: FFTSettings,
    ranks: Ranks = ALONE,
) -> "PathProblem | ExtrapolatedPath":
    """A load path on one grid, or its limit from a coarse and a fine one."""
    check_conditions(path, material)
    material.warn_outside_tables(path.step_temperatures().min(), path.step_temperatures().max())
    problems = [PathProblem(volume, material, path, settings, ranks) for volume in grids]
    return problems[0] if len(grids) == 1 else ExtrapolatedPath(*problems)


class ExtrapolatedStiffness:
    """Solves the six unit loads on both grids, each from the coarse one's displacement.

    Exhaust `solve`, then read `stiffness`, and `error`, the estimate of its relative error in the
    Frobenius norm. The local `fields` are those of the fine grid.
    """

    def __init__(self, coarse: UnitLoads, fine: UnitLoads) -> None:
        self.coarse, self.fine, self.grid = coarse, fine, fine.grid
        self.stiffness, self.error = np.full((6, 6), np.nan), np.nan

    def solve(self) -> Iterator[int]:
        """Yield the iterations that each load took, on both grids together."""
        for pair in zip(self.coarse.solve(), self.fine.solve(self.coarse), strict=True):
            yield sum(pair)
        fine, weight = self.fine.stiffness, _weight(self.coarse.grid.shape, self.grid.shape)
        correction = weight * (fine - self.coarse.stiffness)
        self.stiffness = _definite_sum(fine, correction)
        size = _relative(correction.reshape(1, -1), self.stiffness.reshape(1, -1))
        self.error = _estimate(size, weight, max(self.fine.tolerances))

    def fields(self, mean_strain: Floats) -> tuple[Floats, Floats]:
        assert isinstance(self.fine, ElasticProblem)
        return self.fine.fields(mean_strain)


class ExtrapolatedPath:
    """Solves a load path on both grids, step by step, the fine one guided by the coarse one.

    Stresses and strains are both extrapolated, so that prescribed components stay as they are.
    `error` estimates the largest error of the steps so far, over the largest stress or strain. The
    local `fields` are those of the fine grid.
    """

    def __init__(self, coarse: PathProblem, fine: PathProblem) -> None:
        self.coarse, self.fine, self.error = coarse, fine, np.nan

    def solve(self) -> Iterator[Step]:
        weight = _weight(self.coarse.grid.shape, self.fine.grid.shape)
        peaks = np.zeros((2, 2))  # of the corrections and the results, in strain and stress
        for coarse, fine in zip(self.coarse.solve(), self.fine.solve(self.coarse), strict=True):
            means = np.array([fine.strain, fine.stress])
            correction = weight * (means - [coarse.strain, coarse.stress])
            means += correction
            peaks = np.maximum(peaks, np.linalg.norm([correction, means], axis=2))
            self.error = _estimate(_relative(*peaks[..., None]), weight, self.fine.tol)
            failure = fine.failure
            if failure is not None and coarse.failure is not None:
                failure = np.maximum(failure + weight * (failure - coarse.failure), 0)
            yield Step(means[0], means[1], coarse.iterations + fine.iterations, failure)

    def fields(self) -> tuple[Floats, Floats]:
        return self.fine.fields()


def _weight(coarse: Sequence[int], fine: Sequence[int]) -> float:
    return coarse[0] / (fine[0] - coarse[0])


def _relative(corrections: Floats, results: Floats) -> float:
    """The largest ratio of their rows' norms."""
    sizes, scales = np.linalg.norm([corrections, results], axis=2)
    return float((sizes / np.where(scales > 0, scales, 1)).max())


def _estimate(correction: float, weight: float, tol: float) -> float:
    return _HIGHER_ORDER * correction + (1 + 2 * weight) * tol


def _definite_sum(stiffness: Floats, correction: Floats) -> Floats:
    """Their sum, kept positive semidefinite.

    Where coarse voxels bridge nearly rigid fibers, the correction can take away more than there
    is. So a direction that would lose x > 1/2 of its stiffness keeps 1/(4x), which joins smoothly.
    """
    moduli, axes = np.linalg.eigh(stiffness)
    solid = moduli > 1e-12 * moduli[-1]
    roots, axes = np.sqrt(moduli[solid]), axes[:, solid]
    losses, directions = np.linalg.eigh(-(axes / roots).T @ correction @ (axes / roots))
    factors = np.where(losses > 0.5, 0.25 / np.maximum(losses, 0.5), 1 - losses)
    basis = (axes * roots) @ directions
    total = (basis * factors) @ basis.T
    return (total + total.T) / 2
