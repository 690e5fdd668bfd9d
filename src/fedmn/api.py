"""One call for a stiffness and one for a load path, on a cell, a volume or a network."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import InputError
from fedmn.geometry.volume import Volume
from fedmn.homogenization.settings import FFTSettings, Method, require_solvable
from fedmn.mechanics.laws import PAPER_MATERIAL, Material
from fedmn.mechanics.loadpath import LoadPath
from fedmn.mechanics.mandel import Floats
from fedmn.microstructure.cell import Cell
from fedmn.network.model import Network
from fedmn.network.path import follow_point
from fedmn.network.points import MaterialPoints

Source = Cell | Volume | Network


def effective_stiffness(
    source: Source,
    material: Material | None = None,
    *,
    orientation: ArrayLike | None = None,
    **settings: Any,
) -> Floats:
    """The elastic stiffness (6, 6), in Mandel notation.

    A network needs an `orientation`: its eigenvalues (λ₁, λ₂) along x and y, or a 3×3 tensor. Cells
    and volumes take the `settings` scheme, tol, max_iterations and threads.
    """
    solver = FFTSettings(**settings)
    if isinstance(source, Network):
        return _point(source, material, orientation).stiffness()[0]
    from fedmn.homogenization.elastic import ElasticProblem  # Numba is slow to import

    material = material or PAPER_MATERIAL
    phases = [law.stiffness() for law in material.phases]
    problem = ElasticProblem(_volume(source, material, solver, None), phases, solver)
    sum(problem.solve())
    return problem.stiffness


def follow_path(
    source: Source,
    path: LoadPath,
    material: Material | None = None,
    *,
    orientation: ArrayLike | None = None,
    **settings: Any,
) -> tuple[Floats, Floats]:
    """The Mandel strains and stresses (steps, 6). Besides the same settings, it takes `method`."""
    solver = FFTSettings(**settings)
    if isinstance(source, Network):
        steps = list(follow_point(_point(source, material, orientation), path))
    else:
        from fedmn.homogenization.path import PathProblem

        material = material or PAPER_MATERIAL
        volume = _volume(source, material, solver, solver.method)
        steps = list(PathProblem(volume, material, path, solver).solve())
    return np.array([step.strain for step in steps]), np.array([step.stress for step in steps])


def _point(network: Network, material: Material | None, orientation: Any) -> MaterialPoints:
    if np.shape(orientation) not in ((2,), (3, 3)):
        raise InputError("a network needs one orientation: two eigenvalues, or a 3×3 tensor")
    return MaterialPoints(network, orientation, material)


def _volume(
    source: Cell | Volume, material: Material, settings: FFTSettings, method: Method | None
) -> Volume:
    volume = source.volume if isinstance(source, Cell) else source
    share = len(volume.composite.index) / volume.labels.size
    require_solvable(volume.labels.shape, material, settings, method, share)
    return volume
