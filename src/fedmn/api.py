"""One call for a stiffness and one for a load path, on a cell, a volume or a network."""

import warnings
from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import InputError
from fedmn.geometry.volume import Volume
from fedmn.homogenization.settings import FFTSettings, Method, coarse_voxels, require_solvable
from fedmn.mechanics.laws import PAPER_MATERIAL, Material
from fedmn.mechanics.loadpath import LoadPath
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.small_strain import warn_of_large_strains
from fedmn.microstructure.cell import Cell, composite_share
from fedmn.network.model import Network
from fedmn.network.path import follow_point
from fedmn.network.points import MaterialPoints

Source = Cell | Volume | Network

NO_FIBERS = "a volume has no fiber geometry, so it cannot be made again from coarser voxels"
NO_VOXELS = "a network has no voxels to extrapolate from"


@overload
def effective_stiffness(
    source: Source, material: Material | None = None, *, return_error: Literal[True], **options: Any
) -> tuple[Floats, float]: ...
@overload
def effective_stiffness(
    source: Source,
    material: Material | None = None,
    *,
    return_error: Literal[False] = False,
    **options: Any,
) -> Floats: ...
def effective_stiffness(
    source: Source,
    material: Material | None = None,
    *,
    orientation: ArrayLike | None = None,
    extrapolate: bool = False,
    return_error: bool = False,
    **settings: Any,
) -> Floats | tuple[Floats, float]:
    """The effective elastic stiffness (6, 6) in MPa, in Mandel notation.

    Args:
        source: A cell, a volume or a network.
        material: The phases. By default the network's own, or the paper's.
        orientation: For a network: the eigenvalues (λ₁, λ₂) along x and y, or a 3×3 tensor.
        extrapolate: For a cell: the limit of fine voxels, C_n + m/(n − m) (C_n − C_m), from its
            own n³ voxels and m³ coarser ones (Richardson's extrapolation of first order).
        return_error: With `extrapolate`: also return the estimate of the relative error left.
        settings: For cells and volumes: scheme, tol, max_iterations and threads.

    Example:
        stiffness, error = effective_stiffness(cell, extrapolate=True, return_error=True)
    """
    solver = FFTSettings(**settings)
    _check_options(source, orientation, extrapolate, return_error, settings)
    if isinstance(source, Network):
        return _point(source, material, orientation).stiffness()[0]
    from fedmn.homogenization.extrapolation import stiffness_problem  # Numba is slow to import

    material = material or PAPER_MATERIAL
    grids = _solvable_grids(source, material, solver, None, extrapolate)
    problem = stiffness_problem(grids, [law.stiffness() for law in material.phases], solver)
    sum(problem.solve())
    return (problem.stiffness, problem.error) if return_error else problem.stiffness


@overload
def follow_path(
    source: Source,
    path: LoadPath,
    material: Material | None = None,
    *,
    return_error: Literal[True],
    **options: Any,
) -> tuple[Floats, Floats, float]: ...
@overload
def follow_path(
    source: Source,
    path: LoadPath,
    material: Material | None = None,
    *,
    return_error: Literal[False] = False,
    **options: Any,
) -> tuple[Floats, Floats]: ...
def follow_path(
    source: Source,
    path: LoadPath,
    material: Material | None = None,
    *,
    orientation: ArrayLike | None = None,
    extrapolate: bool = False,
    return_error: bool = False,
    **settings: Any,
) -> tuple[Floats, Floats] | tuple[Floats, Floats, float]:
    """The mean strains and stresses in MPa along a load path, as Mandel vectors (steps, 6).

    The other arguments are those of `effective_stiffness`, and the `settings` also take `method`.
    The error is that of the worst step, relative to the path's largest stress or strain.
    """
    solver = FFTSettings(**settings)
    _check_options(source, orientation, extrapolate, return_error, settings)
    if isinstance(source, Network):
        steps = list(follow_point(_point(source, material, orientation), path))
    else:
        from fedmn.homogenization.extrapolation import path_problem

        material = material or PAPER_MATERIAL
        grids = _solvable_grids(source, material, solver, solver.method, extrapolate)
        problem = path_problem(grids, material, path, solver)
        steps = list(problem.solve())
    means = np.array([step.strain for step in steps]), np.array([step.stress for step in steps])
    warn_of_large_strains(means[0], isinstance(source, Network))
    return (*means, problem.error) if return_error else means


def cell_grids(cell: Cell, extrapolate: bool) -> list[Volume]:
    """The cell's voxels; or, to extrapolate from, two thirds as many along each edge, then those.

    Both then have composite voxels, since the error of plain ones follows no power of their edge.
    """
    if not extrapolate:
        return [cell.volume]
    from fedmn.microstructure.voxelization import voxelize

    own = replace(cell.settings, composite=True)
    coarse = replace(own, voxels=coarse_voxels(own.voxels))
    fine = cell.volume if cell.settings.composite else voxelize(cell.fibers, own)
    return [voxelize(cell.fibers, coarse), fine]


def _solvable_grids(
    source: Cell | Volume,
    material: Material,
    settings: FFTSettings,
    method: Method | None,
    extrapolate: bool,
) -> list[Volume]:
    """The grids to solve on, unless they cannot fit into memory. No `method` means a stiffness."""
    volume = source.volume if isinstance(source, Cell) else source
    share = len(volume.composite.index) / volume.labels.size
    if extrapolate and isinstance(source, Cell):
        share = share or composite_share(replace(source.settings, composite=True))
    require_solvable(
        volume.labels.shape, material, settings, method, share, extrapolate=extrapolate
    )
    return cell_grids(source, extrapolate) if isinstance(source, Cell) else [volume]


def _check_options(
    source: Source,
    orientation: Any,
    extrapolate: bool,
    return_error: bool,
    settings: dict[str, Any],
) -> None:
    if return_error and not extrapolate:
        raise InputError("one grid cannot estimate its error; return_error needs extrapolate=True")
    if extrapolate and not isinstance(source, Cell):
        reason = NO_VOXELS if isinstance(source, Network) else NO_FIBERS
        raise InputError(f"{reason}; leave out extrapolate, or give a cell")
    if isinstance(source, Network) and settings:
        unused = ", ".join(settings)
        warnings.warn(f"a network takes no {unused}; that is for cells and volumes", stacklevel=3)
    if not isinstance(source, Network) and orientation is not None:
        warnings.warn("orientation is for networks, and has no effect on voxels", stacklevel=3)


def _point(network: Network, material: Material | None, orientation: Any) -> MaterialPoints:
    if np.shape(orientation) not in ((2,), (3, 3)):
        raise InputError("a network needs one orientation: two eigenvalues, or a 3×3 tensor")
    return MaterialPoints(network, orientation, material)
