"""One call each for a stiffness, an expansion and a load path, on a cell, a volume or a network."""

import warnings
from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import InputError
from fedmn.geometry.volume import Volume
from fedmn.homogenization.settings import FFTSettings, Method, coarse_voxels, require_solvable
from fedmn.mechanics.expansion import thermoelastic
from fedmn.mechanics.laws import PAPER_MATERIAL, Material
from fedmn.mechanics.loadpath import LoadPath, Step
from fedmn.mechanics.mandel import Floats, from_mandel
from fedmn.mechanics.small_strain import warn_of_large_strains
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.mechanics.temperature import ROOM_TEMPERATURE, require_temperatures
from fedmn.microstructure.cell import Cell, composite_share
from fedmn.network.compound import CompoundNetwork
from fedmn.network.model import Network
from fedmn.network.path import follow_point
from fedmn.network.points import MaterialPoints

AnyNetwork = Network | CompoundNetwork
Source = Cell | Volume | AnyNetwork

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
    temperature: float = ROOM_TEMPERATURE,
    **settings: Any,
) -> Floats | tuple[Floats, float]:
    """The effective elastic stiffness (6, 6) in MPa, in Mandel notation.

    Args:
        source: A cell, a volume or a network.
        material: The phases. By default the network's own, or the paper's. A network over
            compounds needs one with `reinforcement`. Phases that relax count as instantaneous.
        orientation: For a network: the eigenvalues (λ₁, λ₂) along x and y, or a 3×3 tensor.
        extrapolate: For a cell: the limit of fine voxels, C_n + m/(n − m) (C_n − C_m), from its
            own n³ voxels and m³ coarser ones (Richardson's extrapolation of first order).
        return_error: With `extrapolate`: also return the estimate of the relative error left.
        temperature: In °C, for constants that are tables.
        settings: For cells and volumes: scheme, tol, max_iterations and threads.

    Example:
        stiffness, error = effective_stiffness(cell, extrapolate=True, return_error=True)
    """
    solver = FFTSettings(**settings)
    _check_options(source, orientation, extrapolate, return_error, settings)
    if isinstance(source, AnyNetwork):
        return _point(source, material, orientation).stiffness(temperature)[0]
    from fedmn.homogenization.extrapolation import stiffness_problem  # Numba is slow to import

    material = material or PAPER_MATERIAL
    grids = _solvable_grids(source, material, solver, None, extrapolate)
    problem = stiffness_problem(grids, phase_stiffnesses(material, temperature), solver)
    sum(problem.solve())
    return (problem.stiffness, problem.error) if return_error else problem.stiffness


def effective_expansion(
    source: Source,
    material: Material | None = None,
    *,
    orientation: ArrayLike | None = None,
    extrapolate: bool = False,
    temperature: float = ROOM_TEMPERATURE,
    **settings: Any,
) -> Floats:
    """The tensor (3, 3) of thermal expansion in 1/K, with elastic phases.

    It is α = −C⁻¹ σ, where σ is the mean stress of warming by 1 K at zero mean strain. The
    arguments are those of `effective_stiffness`, and the phases need an `expansion`.
    """
    solver = FFTSettings(**settings)
    _check_options(source, orientation, extrapolate, False, settings)
    if isinstance(source, AnyNetwork):
        return from_mandel(_point(source, material, orientation).expansion(temperature)[0])
    from fedmn.homogenization.expansion import cell_expansion
    from fedmn.homogenization.extrapolation import stiffness_problem

    phases = phase_stiffnesses(material or PAPER_MATERIAL, temperature)
    linear = thermoelastic(material or PAPER_MATERIAL, temperature)
    grids = _solvable_grids(source, linear, solver, "cg", extrapolate)
    problem = stiffness_problem(grids, phases, solver)
    sum(problem.solve())
    return from_mandel(cell_expansion(grids, linear, temperature, problem.stiffness, solver))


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
    _check_options(source, orientation, extrapolate, return_error, settings)
    steps, error = _solve_path(source, path, material, orientation, extrapolate, settings)
    means = np.array([step.strain for step in steps]), np.array([step.stress for step in steps])
    warn_of_large_strains(means[0], isinstance(source, AnyNetwork))
    return (*means, error) if return_error else means


def path_steps(
    source: Source,
    path: LoadPath,
    material: Material | None = None,
    *,
    orientation: ArrayLike | None = None,
    extrapolate: bool = False,
    **settings: Any,
) -> list[Step]:
    """As `follow_path`, but step by step: each has its `strain`, `stress` and `utilization`.

    The utilization is 1 at failure, and None unless the material has `failure`.

    Example:
        broken = next(step for step in path_steps(cell, path, material) if step.utilization >= 1)
    """
    _check_options(source, orientation, extrapolate, False, settings)
    steps, _ = _solve_path(source, path, material, orientation, extrapolate, settings)
    warn_of_large_strains([step.strain for step in steps], isinstance(source, AnyNetwork))
    return steps


def phase_stiffnesses(material: Material, temperature: float) -> list[PhaseStiffness]:
    """The instantaneous ones. Warns if the temperature lies outside a table."""
    require_temperatures(temperature)
    material.warn_outside_tables(temperature, temperature)
    return [law.stiffness(temperature) for law in material.phases]


def _solve_path(
    source: Source,
    path: LoadPath,
    material: Material | None,
    orientation: ArrayLike | None,
    extrapolate: bool,
    settings: dict[str, Any],
) -> tuple[list[Step], float]:
    solver = FFTSettings(**settings)
    if isinstance(source, AnyNetwork):
        return list(follow_point(_point(source, material, orientation), path)), np.nan
    from fedmn.homogenization.extrapolation import path_problem

    material = material or PAPER_MATERIAL
    grids = _solvable_grids(source, material, solver, solver.method, extrapolate)
    problem = path_problem(grids, material, path, solver)
    return list(problem.solve()), problem.error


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
        reason = NO_VOXELS if isinstance(source, AnyNetwork) else NO_FIBERS
        raise InputError(f"{reason}; leave out extrapolate, or give a cell")
    if isinstance(source, AnyNetwork) and settings:
        unused = ", ".join(settings)
        warnings.warn(f"a network takes no {unused}; that is for cells and volumes", stacklevel=3)
    if not isinstance(source, AnyNetwork) and orientation is not None:
        warnings.warn("orientation is for networks, and has no effect on voxels", stacklevel=3)


def _point(network: AnyNetwork, material: Material | None, orientation: Any) -> MaterialPoints:
    if np.shape(orientation) not in ((2,), (3, 3)):
        raise InputError("a network needs one orientation: two eigenvalues, or a 3×3 tensor")
    return MaterialPoints(network, orientation, material)
