"""Synthetic cells: compounds, phases and loads that a teacher answers for, with no FFT solve."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.stats import qmc

from fedmn.errors import InputError
from fedmn.geometry.crowding import largest_sine
from fedmn.network.compound import LEAST_SINE, MARGIN, Sampled
from fedmn.network.recipe import CompoundTrainingSettings
from fedmn.network.solved import SyntheticCell
from fedmn.orientation.triangle import estimated_sine
from fedmn.sampling.draws import (
    draw_compound,
    draw_material,
    draw_orientation,
    draw_step,
    draw_uniaxial_step,
    pressure_sensitive,
    resolved_phases,
)

_STIFFNESSES, _STEPS = 2, 4  # the steps share their phases, and so one group of SIMD lanes
_SIZES = 0.008, 0.1  # of their strains; a reversal spans twice the amplitude of its path
_OUTSIDE = 0.4  # the weight of a cell at which the network warns


def plan_synthetic(settings: CompoundTrainingSettings, sampled: Sampled) -> list[SyntheticCell]:
    """The settings' `synthetic_cells`, and then its `frame_points` with two equal eigenvalues.

    They are drawn as the solved cells are, but reach as far as the network answers with a warning:
    beyond the range, and to orientations that do not pack. Its polynomials then stay tame there.
    """
    if not settings.synthetic_cells:
        return []
    return [
        *islice(_cells(sampled, settings.seed, False), settings.synthetic_cells),
        *islice(_cells(sampled, settings.seed, True), settings.frame_points),
    ]


def _cells(sampled: Sampled, seed: int, compares_frames: bool) -> Iterator[SyntheticCell]:
    sizes = 4, 8 * _STIFFNESSES, 9, 9 * (_STEPS - 1), 3
    sequence = qmc.Sobol(sum(sizes), rng=np.random.default_rng([seed, 2, compares_frames]))
    ranges = np.array([sampled.fiber_fractions, sampled.aspect_ratios])
    wider = ranges * [1 / MARGIN, MARGIN]
    while True:
        found = 0
        for point in sequence.random(256):
            geometry, elastic, plastic, loads, uniaxial = np.split(point, np.cumsum(sizes[:-1]))
            thickness, alignment = geometry[:2]
            orientation = draw_orientation(
                thickness, round(alignment) if compares_frames else alignment
            )
            fraction, aspect = compound = draw_compound(geometry[2:], *wider)
            if (sine := largest_sine(fraction, aspect, sampled.gap)) < LEAST_SINE:
                continue
            inside = (ranges[:, 0] <= compound).all() and (compound <= ranges[:, 1]).all()
            phases = [draw_material(one).phases for one in elastic.reshape(-1, 8)]
            moduli = np.array([[law.stiffness().matrix() for law in pair] for pair in phases])
            steps = [draw_step(one, _SIZES) for one in loads.reshape(-1, 9)]
            steps.append(draw_uniaxial_step(np.append(0, uniaxial[1:]), _SIZES))
            cut = np.pi / 2 * np.clip(1.6 * uniaxial[0] - 0.4, 0, 1)  # often along or across
            material = draw_material(resolved_phases(plastic[:8], fraction))
            if plastic[8] > 0.5:
                material = pressure_sensitive(material, float(2 * plastic[8] - 1))
            found += 1
            yield SyntheticCell(
                orientation,
                fraction,
                aspect,
                matrix=moduli[:, 0].copy(),
                fiber=moduli[:, 1].copy(),
                material=material,
                strains=np.array([step.loads[0] for step in steps]),
                free=np.array([step.stress_controlled for step in steps]),
                angles=np.append(np.zeros(_STEPS - 1), cut),
                weight=1.0 if inside and estimated_sine(orientation) <= sine else _OUTSIDE,
                compares_frames=compares_frames,
            )
        if not found:
            raise InputError("hardly any of these compounds pack; take fewer or shorter fibers")
