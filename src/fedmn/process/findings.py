"""What a user should know of an analysis beside its numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from fedmn.mechanics.small_strain import SMALL_STRAIN, strain_notice
from fedmn.mechanics.units import UnitSystem
from fedmn.structure.outcome import Frame
from fedmn.structure.peak import Peak
from fedmn.structure.problem import LoadStep

SMALL_ROTATION = np.sqrt(2 * SMALL_STRAIN)
"""In radians. Small-strain theory takes a rotation θ for a strain of θ²/2."""


def steps_without_load(steps: Sequence[LoadStep]) -> Iterator[str]:
    """A step that takes an earlier load off has a purpose, and is not named."""
    was_loaded = False
    for number, step in enumerate(steps, 1):
        is_free = ~np.isin(step.loaded, step.prescribed)
        is_loaded = is_free.any() or np.nan_to_num(step.displacements).any()
        if not (is_loaded or was_loaded):
            why = "its forces all act on supports" if len(step.loaded) else "nothing moves the part"
            yield f"step {number} has no load: {why}"
        was_loaded = bool(is_loaded)


def beyond_small_strains(frames: Sequence[Frame], has_network: bool) -> Iterator[str]:
    """Of the increments with the largest strain and the largest rotation."""
    strained = max(frames, key=lambda frame: frame.largest_strain)
    if notice := strain_notice(strained.largest_strain, has_network):
        yield f"in increment {strained.increment}, {notice}"
    turned = max(frames, key=lambda frame: frame.largest_rotation)
    if turned.largest_rotation > SMALL_ROTATION:
        reached, limit = np.degrees([turned.largest_rotation, SMALL_ROTATION])
        yield (
            f"in increment {turned.increment}, a rotation reaches {reached:.3g}°, past the "
            f"{limit:.0f}° of small-strain theory, so the result is not reliable; it needs large "
            "deflections (NLGEOM) in Abaqus or CalculiX"
        )


def describe_peak(peak: Peak, units: UnitSystem) -> Iterator[str]:
    place = ", ".join(f"{x:.6g}" for x in peak.place)
    yield (
        f"peak von Mises stress: {peak.von_mises:.6g} {units.stress} at node {peak.node} "
        f"({place}) {units.length}, in increment {peak.increment} of step {peak.step}"
    )
    if peak.singularity:
        yield (
            f"the peak sits at {peak.singularity}, where the stress grows as the mesh is refined; "
            "judge the part by the stress a few elements away"
        )
