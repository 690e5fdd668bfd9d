"""Periodic fiber packings by sequential addition and migration (SAM, Schneider 2017)."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, pi

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import InputError
from fedmn.mechanics.mandel import Floats
from fedmn.microstructure.settings import CellSettings
from fedmn.orientation.closure import closure_variances, exact_closure
from fedmn.orientation.triangle import eigenvalues, packable

STAGES = 4
_MISFIT = 2e-4
_MAX_STEPS = 20_000
_STEPS_FOR_A4 = 3000  # a few fibers may be unable to match its 14 numbers; then A2 alone counts
_CANDIDATES = 32
# Where migration jams: in neighbors per excluded volume, and in the volume share with the gaps.
_MAX_CROWDING = 11.0
_MAX_DENSITY = 0.6


@dataclass(frozen=True)
class Fibers:
    centers: Floats
    """Shape (n, 3), in [0, edge)."""
    directions: Floats

    def orientation_tensor(self) -> Floats:
        return self.directions.T @ self.directions / len(self.directions)


def require_packable(settings: CellSettings, orientation: ArrayLike) -> None:
    """Refuse a fiber fraction at which fibers of this shape and orientation jam."""
    variances = closure_variances(packable(orientation, settings.min_lambda3))
    first, second = _draw(np.random.default_rng(0), variances, 8000).reshape(2, -1, 3)
    sine = np.linalg.norm(np.cross(first, second), axis=1).mean()
    length, width = settings.fiber_length, settings.spacing
    padded = pi * width**2 * (length / 4 + width / 6)
    excluded = 2 * length**2 * width * sine + 8 * padded  # Onsager's, of two spherocylinders
    limit = settings.fiber_volume * min(_MAX_CROWDING / excluded, _MAX_DENSITY / padded)
    if settings.fiber_fraction > limit:
        raise _jammed(settings, orientation, f"the limit is about {limit:.2f}")


def add_and_migrate(settings: CellSettings, orientation: ArrayLike, seed: int) -> Iterator[Fibers]:
    """The fibers after each of the `STAGES`; the last are the packing."""
    from fedmn.microstructure.migration import migrate, neighbors  # Numba is slow to import

    require_packable(settings, orientation)
    point = packable(orientation, settings.min_lambda3)
    target, variances = exact_closure(point), closure_variances(point)
    edge, half, skin = float(settings.edge), settings.fiber_length / 2, 1.5 * settings.spacing
    geometry = edge, half, float(settings.spacing), skin
    random, total = np.random.default_rng(seed), settings.fiber_count
    # Strata of p₃² give a flat state its few steep fibers, which descent would be slow to make.
    candidates = _draw(random, variances, _CANDIDATES * total)
    strata = np.argsort(candidates[:, 2] ** 2, kind="stable")[_CANDIDATES // 2 :: _CANDIDATES]
    waiting = np.array([edge * random.random((total, 3)), candidates[random.permutation(strata)]])
    fibers, aligned = waiting[:, :0], eigenvalues(point)[1] < 1e-12
    for stage in range(1, STAGES + 1):
        count = ceil(total * stage / STAGES)
        fibers = np.concatenate([fibers, waiting[:, fibers.shape[1] : count]], axis=1)
        tolerance = _MISFIT if stage == STAGES else np.inf
        velocity, steps, done = np.zeros_like(fibers), 0, False
        while steps < _MAX_STEPS and not done:
            order = 0 if aligned else 4 if steps < _STEPS_FOR_A4 else 2
            fibers[0] %= edge
            pairs = neighbors(fibers[0], fibers[1], edge, half, settings.spacing + skin)
            taken, done = migrate(fibers, velocity, pairs, geometry, target, order, tolerance, 500)
            steps += taken
        if not done:
            raise _jammed(settings, orientation, f"{count} fibers found no such arrangement")
        yield Fibers(fibers[0] % edge % edge, fibers[1].copy())  # −1e-17 % edge rounds to edge


def _draw(random: np.random.Generator, variances: Floats, count: int) -> Floats:
    """Directions from the angular central Gaussian."""
    vectors = random.standard_normal((count, 3)) * np.sqrt(variances)
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _jammed(settings: CellSettings, orientation: ArrayLike, reason: str) -> InputError:
    first, second = np.asarray(orientation)
    return InputError(
        f"fiber_fraction {settings.fiber_fraction:g} cannot be packed at the orientation "
        f"({first:.3g}, {second:.3g}): {reason}; lower fiber_fraction, fiber_length or gap"
    )
