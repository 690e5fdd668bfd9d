"""What to solve for a network over compounds: Sobol points over cells, phases and loads.

A cell is known by its role and its number. Each role has a sequence of its own, so the cells that
train, those that choose and those that test share no packing, no phases and no load. Any first n
cells of a role fill the range evenly, and a campaign can always be given more.
"""

from dataclasses import dataclass
from functools import cache
from math import log, pi
from typing import get_args

import numpy as np
from scipy.stats import norm, qmc

from fedmn.bounds import require_above
from fedmn.errors import InputError
from fedmn.mechanics.hardening import ExponentialHardening
from fedmn.mechanics.laws import J2, Elastic, Material
from fedmn.mechanics.loadpath import LoadPath
from fedmn.mechanics.mandel import SPHERICAL, Floats
from fedmn.mechanics.stiffness import PhaseStiffness
from fedmn.microstructure.crowding import require_packable
from fedmn.microstructure.settings import CellSettings
from fedmn.network.compound import Sampled
from fedmn.network.solved import Role
from fedmn.orientation.triangle import CORNERS
from fedmn.sampling.sobol import flow_direction

_DIAMETER, _GAP = 10.0, 0.1
_MATRIX_MODULI, _FIBER_MODULI = (400.0, 4000.0), (70e3, 240e3)
_VOXELS = 96, 108, 120, 128, 144, 160, 180, 192, 216  # quick to transform, as are two thirds
_STEPS = 3  # plastic ones, on a cell that trains
_LEGS = 3, 2, 3  # the steps of a path: out, around a corner, and back through zero


@dataclass(frozen=True, kw_only=True)
class CompoundRange:
    """The compounds to draw cells from. The defaults are those of `short-fiber`."""

    fiber_fractions: tuple[float, float] = (0.04, 0.40)
    """By volume."""
    aspect_ratios: tuple[float, float] = (8.0, 40.0)
    fibers: int = 120
    """The fewest in a cell."""
    voxels: int | None = None
    """Along an edge of the finer grid. By default, as many as the cell's gaps need."""

    def __post_init__(self) -> None:
        require_above("fibers", self.fibers)
        for name, most in (("fiber_fractions", 0.44), ("aspect_ratios", 100)):
            low, high = getattr(self, name)
            if not 0 < low < high <= most:
                raise InputError(f"{name} must rise, from above 0 to {most} at most")

    def sampled(self) -> Sampled:
        """As a network records it."""
        contrasts = _FIBER_MODULI[0] / _MATRIX_MODULI[1], _FIBER_MODULI[1] / _MATRIX_MODULI[0]
        return Sampled(self.fiber_fractions, self.aspect_ratios, contrasts, _GAP)


@dataclass(frozen=True)
class CellPlan:
    """A cell to pack, the phases of its one stiffness, and its load paths with their materials."""

    role: Role
    number: int
    orientation: Floats
    settings: CellSettings
    seed: int
    phases: tuple[PhaseStiffness, PhaseStiffness]
    paths: list[tuple[Material, LoadPath]]


def plan_cell(
    role: Role, number: int, seed: int = 0, compounds: CompoundRange | None = None
) -> CellPlan:
    """The cell with this number, counted from 0.

    A cell that trains has three single plastic steps, each with its own phases. The matrix of its
    stiffness is elastic in two cells of three, and else the tangent of one that has relaxed and
    yields. Every other cell has an elastic stiffness and one path. A cell
    that repeats is the choosing cell of its number, packed anew.
    """
    packing = int(np.random.SeedSequence([seed, _stream(role), number]).generate_state(1)[0])
    stream = _stream("choose" if role == "repeat" else role)
    orientation, settings = plan_geometry(role, number, seed, compounds or CompoundRange())
    phases, fraction = _point(8, (seed, stream, 1), number), settings.fiber_fraction
    matrix, fiber = (law.stiffness() for law in _material(phases).phases)
    if role == "train":
        if number % 3 == 2:
            matrix = _tangent(matrix, _point(6, (seed, stream, 2), number // 3))
        steps = [_point(17, (seed, stream, 3), _STEPS * number + i) for i in range(_STEPS)]
        paths = [(_material(_resolved(step[:8], fraction)), _step(step[8:])) for step in steps]
    else:
        material = _material(_resolved(phases, fraction))
        paths = [(material, _turning_path(_point(15, (seed, stream, 3), number)))]
    return CellPlan(role, number, orientation, settings, packing, (matrix, fiber), paths)


def plan_geometry(
    role: Role, number: int, seed: int, compounds: CompoundRange
) -> tuple[Floats, CellSettings]:
    """The orientation and the settings of `plan_cell` alone, which decide what the cell costs."""
    return _geometry(compounds, seed, _stream("choose" if role == "repeat" else role), number)


def cell_settings(
    fraction: float, aspect_ratio: float, compounds: CompoundRange | None = None
) -> CellSettings:
    """The smallest cell that stands for a compound, with the voxels that its gaps need.

    It has the range's `fibers`, and four diameters between a fiber and its own periodic image.
    The voxels per diameter rise from 4 at 14 % of fibers to 7 at 34 %, within 96³ to 216³ voxels.
    """
    compounds, length = compounds or CompoundRange(), aspect_ratio * _DIAMETER
    share = pi / 4 * _DIAMETER**2 * length / fraction  # of the cell, for each fiber
    count = max(compounds.fibers, round((length + 4 * _DIAMETER) ** 3 / share))
    edge = (count * share) ** (1 / 3)
    wanted = edge / _DIAMETER * np.interp(fraction, [0.14, 0.34], [4, 7])
    return CellSettings(
        edge=edge,
        voxels=compounds.voxels or min(_VOXELS, key=lambda voxels: abs(log(voxels / wanted))),
        fiber_length=length,
        fiber_diameter=_DIAMETER,
        fiber_fraction=fraction,
        gap=_GAP,
    )


def _stream(role: Role) -> int:
    return get_args(Role).index(role)


def _point(dimensions: int, seeds: tuple[int, ...], number: int) -> Floats:
    sequence = qmc.Sobol(dimensions, rng=np.random.default_rng(seeds))
    return (sequence.fast_forward(number) if number else sequence).random(1)[0]


def _geometry(
    compounds: CompoundRange, seed: int, stream: int, number: int
) -> tuple[Floats, CellSettings]:
    """Points that are too crowded to pack are passed over."""
    found, tried = -1, -1
    while found < number:
        tried += 1
        if tried > 20 * (found + 2):
            raise InputError("hardly any of these compounds pack; take fewer or shorter fibers")
        found += _candidate(compounds, seed, stream, tried) is not None
    candidate = _candidate(compounds, seed, stream, tried)
    assert candidate is not None
    return candidate


@cache
def _candidate(
    compounds: CompoundRange, seed: int, stream: int, number: int
) -> tuple[Floats, CellSettings] | None:
    thickness, alignment, fraction, aspect = _point(4, (seed, stream, 0), number).tolist()
    # Walls are flat, so flat states get more cells. One in six lies on an edge of the triangle.
    isotropic = np.clip(1.08 * thickness - 0.05, 0, 1) ** 2.2
    aligned = np.clip(1.12 * alignment - 0.06, 0, 1)
    weights = [(1 - isotropic) * aligned, isotropic, (1 - isotropic) * (1 - aligned)]
    orientation = weights @ CORNERS
    settings = cell_settings(
        float(np.interp(fraction, [0, 1], compounds.fiber_fractions)),
        float(np.interp(aspect, [0, 1], np.sqrt(compounds.aspect_ratios))) ** 2,
        compounds,
    )
    try:
        require_packable(settings, orientation)
    except InputError:
        return None
    return orientation, settings


def _between(low: float, high: float, share: float) -> float:
    """Evenly in the logarithm."""
    return float(low * (high / low) ** share)


def _material(point: Floats) -> Material:
    """From soft and hot to stiff, with little to much hardening, and more glass than carbon."""
    modulus = _between(*_MATRIX_MODULI[::-1], point[0] ** 1.5)
    # A polymer that softens keeps much of its bulk modulus.
    nu = float(np.clip(0.5 - modulus / (6 * _between(1700, 6000, point[1])), 0.3, 0.47))
    first = modulus * _between(0.005, 0.025, point[2])
    rise = first * _between(0.1, 2, point[3])
    slope = modulus * _between(0.002, 0.1, point[4])
    initial_slope = slope + rise * _between(30, 300, point[5])
    matrix = J2(modulus, nu, ExponentialHardening(first, first + rise, initial_slope, slope))
    fiber = Elastic(_between(*_FIBER_MODULI, point[6] ** 2), float(0.2 + 0.1 * point[7]))
    return Material((matrix, fiber))


def _resolved(point: Floats, fraction: float) -> Floats:
    """Moves the phases of a dense cell's path towards those that its voxels can resolve.

    Voxels bridge the gaps between fibers. With 30 % of them in a matrix that is soft or hardly
    hardens, the stress on the finer grid is up to several times its limit, and no limit is found.
    """
    kept = np.interp(fraction, [0.15, 0.30], [1, 0.55])
    softness, bulk, first, rise, slope, initial_slope, contrast, nu = point
    first, slope = 1 - kept * (1 - first), 1 - kept * (1 - slope)
    return np.array([kept * softness, bulk, first, rise, slope, initial_slope, kept * contrast, nu])


def _tangent(elastic: PhaseStiffness, point: Floats) -> PhaseStiffness:
    shear, left = elastic.shear * _between(1, 0.2, point[0]), _between(1, 0.05, point[1])
    return PhaseStiffness(elastic.bulk, shear, 1 - left, flow_direction(*point[2:].tolist()))


def _strain(point: Floats, free: np.ndarray, size: float) -> Floats:
    """In any direction of the components that are not free of stress, but with little dilation.

    Otherwise the matrix's pressure would hide what the fibers do.
    """
    direction = norm.ppf(point)
    if not free[:3].any():
        direction -= 0.7 * SPHERICAL @ direction
    direction[free] = 0
    return size * direction / np.linalg.norm(direction)


def _free(point: Floats) -> np.ndarray:
    """Which components are free of stress: none in a third of the cases, else one to five."""
    count = int(np.clip(7.5 * point[0] - 1.5, 0, 5))
    order = np.random.default_rng(int(point[1] * 2**30)).permutation(6)
    return order < count


def _step(point: Floats) -> LoadPath:
    free = _free(point[:2])
    strain = _strain(point[3:9], free, _between(0.015, 0.06, point[2]))
    return LoadPath(strain[None], tuple(free.tolist()))


def _turning_path(point: Floats) -> LoadPath:
    free, size = _free(point[:2]), _between(0.02, 0.05, point[2])
    out, turned = (_strain(part, free, size) for part in (point[3:9], point[9:15]))
    corners = np.array([0 * out, out, turned, -0.7 * turned])
    reached = np.arange(1, sum(_LEGS) + 1)
    loads = [np.interp(reached, np.cumsum([0, *_LEGS]), column) for column in corners.T]
    return LoadPath(np.transpose(loads), tuple(free.tolist()))
