"""Periodic fiber packings by sequential addition and migration (SAM, Schneider 2017)."""

from collections.abc import Callable
from math import ceil, sqrt

import numpy as np
from numpy.typing import ArrayLike

from fedmn.microstructure.box import Box
from fedmn.microstructure.bundles import group, split
from fedmn.microstructure.crowding import (
    cannot_pack,
    least_bundling,
    may_pack_singly,
    require_packable,
)
from fedmn.microstructure.fibers import Fibers
from fedmn.microstructure.lengths import fiber_lengths
from fedmn.microstructure.settings import CellSettings

STAGES = 4

# Single fibers. With other values, a seed would no longer give the cell that it has given.
_MISFIT, _MAX_STEPS = 2e-4, 20_000

# Bundles.
_RAISES = (1.0, 1.15, 1.35, 1.7, 2.2, 3.0, 4.5)
_BUNDLED_MISFIT, _BUNDLED_STEPS, _ROUGH_STEPS = 1e-3, 6000, 300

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
    sparse = may_pack_singly(settings, orientation) and not settings.length_sd
    if sparse and (fibers := add_and_migrate(settings, orientation, seed, progress)):
        return fibers
    least = least_bundling(settings, orientation)
    for attempt, factor in enumerate(_RAISES):
        random = np.random.default_rng([seed, attempt, 1])
        if fibers := migrate_bundles(settings, orientation, factor * least, random, progress):
            return fibers
    reason = f"{settings.fiber_count} fibers found no such arrangement, even in bundles"
    raise cannot_pack(settings, orientation, reason)


def add_and_migrate(
    settings: CellSettings, orientation: ArrayLike, seed: int, progress: Progress = lambda: None
) -> Fibers | None:
    """Add single fibers of one length in `STAGES`, and migrate after each. None if they jam."""
    box, lengths = Box.of(settings, orientation), fiber_lengths(settings)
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
    box, lengths = Box.of(settings, orientation).balanced(), fiber_lengths(settings)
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
