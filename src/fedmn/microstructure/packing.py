"""Periodic fiber packings by sequential addition and migration (SAM, Schneider 2017)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, sqrt

import numpy as np
from numpy.typing import ArrayLike

from fedmn.mechanics.mandel import Floats, to_mandel
from fedmn.microstructure.bundles import group, split
from fedmn.microstructure.crowding import (
    ROUNDING,
    aimed_orientation,
    cannot_pack,
    crowding,
    draw_directions,
    least_bundling,
    require_packable,
)
from fedmn.microstructure.fibers import Fibers, relative_volumes
from fedmn.microstructure.lengths import fiber_lengths
from fedmn.microstructure.settings import CellSettings
from fedmn.orientation.closure import closure_variances, exact_closure
from fedmn.orientation.triangle import eigenvalues

STAGES = 4
_CANDIDATES = 32
_STEPS_FOR_A4 = 3000  # a few fibers may be unable to match its 14 numbers; then A2 alone counts

# Single fibers. With other values, a seed would no longer give the cell that it has given.
_MAX_UNBUNDLED = 11.0  # crowding
_MISFIT, _MAX_STEPS = 2e-4, 20_000

# Bundles.
_RAISES = (1.0, 1.15, 1.35, 1.7, 2.2, 3.0, 4.5)
_BUNDLED_MISFIT, _BUNDLED_STEPS, _ROUGH_STEPS = 1e-3, 6000, 300
_STIFFNESS, _SOFTEST = 5.0, 0.1

Progress = Callable[[], object]


def pack_fibers(
    settings: CellSettings, orientation: ArrayLike, seed: int, progress: Progress = lambda: None
) -> Fibers:
    """Fibers with the orientation (λ₁, λ₂) that keep their gap, with the least bundling that packs.

    1. Fibers of one length that are not too crowded are tried without bundles.
    2. Otherwise, or if they jam, they start from the bundles that their crowding calls for.
    3. While they still jam, the bundles grow.

    Each stage of each attempt calls `progress`.
    """
    require_packable(settings, orientation)
    sparse = crowding(settings, orientation) <= _MAX_UNBUNDLED * ROUNDING and not settings.length_sd
    if sparse and (fibers := add_and_migrate(settings, orientation, seed, progress)):
        return fibers
    least = least_bundling(settings, orientation)
    for attempt, factor in enumerate(_RAISES):
        random = np.random.default_rng([seed, attempt, 1])
        if fibers := migrate_bundles(settings, orientation, factor * least, random, progress):
            return fibers
    raise cannot_pack(
        settings,
        orientation,
        f"{settings.fiber_count} fibers found no such arrangement, even in bundles; raise edge, or "
        "lower fiber_fraction, fiber_length or gap",
    )


def add_and_migrate(
    settings: CellSettings, orientation: ArrayLike, seed: int, progress: Progress = lambda: None
) -> Fibers | None:
    """Add single fibers of one length in `STAGES`, and migrate after each. None if they jam."""
    box, lengths = _Box.of(settings, orientation), fiber_lengths(settings)
    waiting = box.scatter(np.random.default_rng(seed), len(lengths))
    fibers = waiting[:, :0]
    for stage in range(1, STAGES + 1):
        count = ceil(len(lengths) * stage / STAGES)
        fibers = np.concatenate([fibers, waiting[:, fibers.shape[1] : count]], axis=1)
        tolerance = _MISFIT if stage == STAGES else np.inf
        own = lengths[:count]
        if not box.relax(fibers, own, own, settings.spacing, tolerance, _MAX_STEPS):
            return None
        progress()
    return box.wrap(fibers, lengths, 1.0)


def migrate_bundles(
    settings: CellSettings,
    orientation: ArrayLike,
    bundling: float,
    random: np.random.Generator,
    progress: Progress = lambda: None,
) -> Fibers | None:
    """Pack fibers that start in bundles of `bundling` fibers in the mean. None if they jam.

    1. Pack one thick rod for each bundle, roughly, in the first stages.
    2. Split each rod into its fibers.
    3. Migrate these, each on its own.
    """
    box, lengths = _Box.of(settings, orientation).balanced(), fiber_lengths(settings)
    bundle = group(lengths, bundling, random)
    sizes, volumes = np.bincount(bundle), np.bincount(bundle, lengths).astype(float)
    bundling = len(lengths) / len(sizes)
    waiting = box.scatter(random, len(sizes))
    rods, width = waiting[:, :0], settings.spacing * sqrt(bundling)
    for stage in range(1, STAGES):
        count = ceil(len(sizes) * stage / (STAGES - 1))
        rods = np.concatenate([rods, waiting[:, rods.shape[1] : count]], axis=1)
        box.relax(
            rods, (volumes / sizes)[:count], volumes[:count], width, _BUNDLED_MISFIT, _ROUGH_STEPS
        )
        progress()
    fibers = split(rods, bundle, lengths, settings.spacing, random)
    if box.aligned:
        fibers[1] = rods[1, bundle]
    if not box.relax(fibers, lengths, lengths, settings.spacing, _BUNDLED_MISFIT, _BUNDLED_STEPS):
        return None
    progress()
    return box.wrap(fibers, lengths, bundling)


@dataclass(frozen=True)
class _Box:
    """The periodic cube, and the orientation that fibers (2, n, 3) in it are to have."""

    edge: float
    variances: Floats
    fourth_order: Floats
    aligned: bool
    penalty: Floats

    @staticmethod
    def of(settings: CellSettings, orientation: ArrayLike) -> "_Box":
        point = aimed_orientation(settings, orientation)
        aligned = bool(eigenvalues(point)[1] < 1e-12)
        return _Box(
            float(settings.edge),
            closure_variances(point),
            exact_closure(point),
            aligned,
            np.eye(36),
        )

    def balanced(self) -> "_Box":
        """With a penalty under which all modes of A4 settle about equally fast.

        A mode's stiffness is an eigenvalue of G = ⟨J Jᵀ⟩, where J = ∂p⊗⁴/∂p on the sphere. Flat and
        aligned states have soft modes, which crowded fibers resist; (G + ε)⁻¹ stiffens them.
        """
        p = draw_directions(np.random.default_rng(0), self.variances, 1000)
        tangents = np.eye(3) - p[:, :, None] * p[:, None, :]
        turned = tangents[..., None] * p[:, None, None, :]
        dyad, rate = to_mandel(p[:, :, None] * p[:, None, :]), to_mandel(turned + turned.mT)
        half = rate[..., None] * dyad[:, None, None, :]
        jacobian = (half + half.mT).reshape(-1, 36)
        gram = jacobian.T @ jacobian / len(p)
        return replace(self, penalty=_STIFFNESS * np.linalg.inv(gram + _SOFTEST * np.eye(36)))

    def scatter(self, random: np.random.Generator, count: int) -> Floats:
        """Random centers and directions."""
        # Strata of p₃² give a flat state its few steep fibers, which descent would be slow to make.
        candidates = draw_directions(random, self.variances, _CANDIDATES * count)
        strata = np.argsort(candidates[:, 2] ** 2, kind="stable")[_CANDIDATES // 2 :: _CANDIDATES]
        centers = self.edge * random.random((count, 3))
        return np.array([centers, candidates[random.permutation(strata)]])

    def relax(
        self,
        fibers: Floats,
        lengths: Floats,
        volumes: Floats,
        spacing: float,
        tolerance: float,
        max_steps: int,
    ) -> bool:
        """Migrate `fibers` in place. True once they keep `spacing`, and A4 within `tolerance`."""
        from fedmn.microstructure.migration import migrate, neighbors  # Numba is slow to import

        halves, weights, skin = lengths / 2, relative_volumes(volumes), 1.5 * spacing
        geometry, wraps = (self.edge, float(spacing), skin), lengths + spacing > self.edge
        velocity, steps, done = np.zeros_like(fibers), 0, False
        while steps < max_steps and not done:
            order = 0 if self.aligned else 4 if steps < _STEPS_FOR_A4 else 2
            fibers[0] %= self.edge
            pairs = neighbors(fibers[0], fibers[1], halves, self.edge, spacing + skin)
            pairs = pairs[(pairs[:, 0] != pairs[:, 1]) | wraps[pairs[:, 0]]]
            penalty = self.penalty if order == 4 else np.eye(36)
            goal = self.fourth_order, penalty, order, tolerance, min(500, max_steps)
            taken, done = migrate(fibers, velocity, halves, weights, pairs, geometry, *goal)
            steps += taken
        return done

    def wrap(self, fibers: Floats, lengths: Floats, bundling: float) -> Fibers:
        centers = fibers[0] % self.edge % self.edge  # −1e-17 % edge rounds to edge
        return Fibers(centers, fibers[1].copy(), lengths, bundling)
