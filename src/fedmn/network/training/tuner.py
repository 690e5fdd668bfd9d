"""The recipe `tuned`: Adam on stiffnesses and on stresses past yield, in all equivalent frames.

Linear samples fix only the mean and the variance of the strain in each phase. The stress past yield
depends on its whole distribution, which the plastic samples supply.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import stiffness_error
from fedmn.network.curves import Curves
from fedmn.network.model import Network
from fedmn.network.recipe import TUNING_MATERIAL, TrainingState, TuningSettings, history_row
from fedmn.network.samples import Samples
from fedmn.network.training.descent import Descent, require_finite
from fedmn.network.training.fused import fused_stiffness, fused_stress
from fedmn.orientation.shape_functions import SHAPE_COUNTS, Interpolation
from fedmn.orientation.symmetry import MIRRORS, random_frames

STEPS = 100
"""Of an epoch."""

_BATCH = 4  # samples of each kind; with their mirror images, two groups of lanes
_CORNER_SHARE = 4  # a fit strays most at the corners, so their cells are drawn more often
_LARGE = 0.1  # the error from which a sample's loss grows linearly
_PLASTIC_WEIGHT = 2.0


def smooth_start(
    depth: int, interpolation: Interpolation, settings: TuningSettings
) -> TrainingState:
    """Each normal is the same all over the triangle. Random ones would swing between the cells."""
    random, leaves = np.random.default_rng(settings.seed), 2**depth
    weights = random.random(leaves)
    polar = np.arccos(random.uniform(-1, 1, leaves - 1))
    angles = np.stack([polar, random.uniform(0, 2 * np.pi, leaves - 1)], axis=1)
    angles = angles[..., None].repeat(SHAPE_COUNTS[interpolation], axis=2)
    return start_from(weights / weights.sum(), angles, settings.learning_rate)


def start_from(weights: Floats, angles: Floats, learning_rate: float) -> TrainingState:
    return TrainingState.fresh(weights, angles, 2, learning_rate)


class Tuner:
    """`stiffnesses` pairs each set of samples with how many of it a batch takes."""

    def __init__(
        self,
        stiffnesses: Sequence[tuple[Samples, int]],
        stresses: Curves,
        fiber_fraction: float,
        settings: TuningSettings,
        state: TrainingState,
    ) -> None:
        self._stiffnesses, self._stresses = stiffnesses, stresses
        self._settings, self._start = settings, state
        shares, pairs = np.array([fiber_fraction, 1 - fiber_fraction]), len(state.weights) // 2
        self._shares = torch.tensor(shares)
        if state.steps == 0:
            state = replace(state, weights=self._balanced(torch.tensor(state.weights)).numpy())
        self._descent = Descent(state, np.tile(2 ** np.round(np.log2(shares / pairs)), pairs))

    def epochs(self) -> Iterator[TrainingState]:
        """The state after each epoch that is left. Its errors are those of the first set."""
        state, epochs, shown = self._start, self._settings.epochs, self._stiffnesses[0][0]
        for epoch in range(len(state.history), epochs):
            random, losses = np.random.default_rng([self._settings.seed, 2, epoch]), []
            linear = [_draw_stiffnesses(s[~s.held_out], n, random) for s, n in self._stiffnesses]
            batches = zip(
                *(torch.cat(parts, 1) for parts in zip(*linear, strict=True)), strict=True
            )
            plastic = zip(*_draw_stresses(self._stresses, random), strict=True)
            for step, (first, second) in enumerate(
                zip(batches, plastic, strict=True), epoch * STEPS
            ):
                fall = 0.01 + 0.99 * np.cos(np.pi / 2 * step / (epochs * STEPS)) ** 2
                self._descent.set_rate(min(1, (step + 1) / STEPS) * fall)
                losses.append(self._step(first, second))
                require_finite(losses[-1], epoch)
            weights, angles = (part.detach().numpy() for part in self._descent.network())
            found = Network(weights, angles).homogenize(
                shown.orientation, shown.matrix, shown.fiber
            )
            errors = stiffness_error(found, shown.effective)
            row = history_row(float(np.mean(losses)), errors, shown.held_out)
            state = self._descent.state(np.vstack([state.history, row]))
            yield state

    def _step(self, linear: Sequence[Tensor], plastic: Sequence[Tensor]) -> float:
        weights, angles = self._descent.network()
        weights = self._balanced(weights)
        *inputs, whitening = linear
        relative = whitening @ fused_stiffness(weights, angles, *inputs) @ whitening.mT
        errors = torch.linalg.matrix_norm(relative - torch.eye(6)) / np.sqrt(6)
        loss = torch.nn.functional.huber_loss(errors, torch.zeros_like(errors), delta=_LARGE)
        orientation, strain, stress = plastic
        miss = fused_stress(TUNING_MATERIAL, weights, angles, orientation, strain) - stress
        loss = loss + _PLASTIC_WEIGHT / 2 * (miss.square().sum(1) / stress.square().sum(1)).mean()
        value = self._descent.step(loss)
        self._descent.set_weights(self._balanced(self._descent.network()[0].detach()))
        return value

    def _balanced(self, weights: Tensor) -> Tensor:
        """With exactly the cells' fiber fraction."""
        pairs = weights.relu().view(-1, 2)
        return (pairs * (self._shares / pairs.sum(0))).view(-1)


def _draw(
    table: Samples | Curves, count: int, random: np.random.Generator
) -> tuple[np.ndarray, Floats]:
    """An epoch's rows (STEPS, 4·count), each in the four mirror images of a frame.

    Whatever a cell has that its orientation state does not then cancels within the batch.
    """
    odds = np.where(table.cell < 3, _CORNER_SHARE, 1)
    rows = random.choice(len(table), (STEPS, count), p=odds / odds.sum())
    frames = random_frames(table.orientation[rows.ravel()], random)
    turns = (MIRRORS @ frames[:, None]).reshape(STEPS, -1, 6, 6)
    return rows.repeat(len(MIRRORS), axis=1), turns


def _draw_stiffnesses(samples: Samples, count: int, random: np.random.Generator) -> list[Tensor]:
    """The whitening W has W C Wᵀ = I, so that soft directions count as much as stiff ones."""
    rows, turns = _draw(samples, count, random)
    whitening = np.linalg.inv(np.linalg.cholesky(samples.effective))[rows] @ turns.mT
    phases = (turns @ phase[rows] @ turns.mT for phase in (samples.matrix, samples.fiber))
    return [torch.tensor(column) for column in (samples.orientation[rows], *phases, whitening)]


def _draw_stresses(curves: Curves, random: np.random.Generator) -> list[Tensor]:
    rows, turns = _draw(curves, _BATCH, random)
    tensors = (np.matvec(turns, field[rows, 0]) for field in (curves.strain, curves.stress))
    return [torch.tensor(column) for column in (curves.orientation[rows], *tensors)]
