"""Fitting a network to samples, by the paper's recipe: AMSGrad on a power mean of the errors."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from fedmn.errors import ConvergenceError, InputError
from fedmn.mechanics.stiffness import VOIGT_WEIGHTS
from fedmn.network.recipe import TrainingSettings, TrainingState, history_row
from fedmn.network.samples import Samples
from fedmn.network.training.descent import Descent, require_finite
from fedmn.network.training.fused import fused_stiffness
from fedmn.orientation.shape_functions import SHAPE_COUNTS, Interpolation

_SWEEP_RATES = np.geomspace(1e-3, 1e-1, 9)
_SWEEP_EPOCHS = 20


def initial_state(settings: TrainingSettings, interpolation: Interpolation) -> TrainingState:
    """Uniform weights that sum to one, and uniform angles."""
    random, leaves = np.random.default_rng(settings.seed), 2**settings.depth
    weights = random.random(leaves)
    angles = 2 * np.pi * random.random((leaves - 1, 2, SHAPE_COUNTS[interpolation]))
    if settings.start == "shared":
        angles[...] = angles[..., :1]
    return TrainingState.fresh(weights / weights.sum(), angles, 3, settings.learning_rate)


class Trainer:
    def __init__(
        self,
        samples: Samples,
        settings: TrainingSettings,
        state: TrainingState,
        model: Callable[..., Tensor] = fused_stiffness,
    ) -> None:
        if not samples.converged.all():
            raise ConvergenceError(f"{(~samples.converged).sum()} samples have not converged")
        if samples.held_out.all() or not samples.held_out.any():
            raise InputError("training needs samples to learn from and samples that are held out")
        self._samples, self._settings, self._start, self._model = samples, settings, state, model
        # Each error is Σ |C − C_ref|·scale over the entries.
        norms = np.abs(samples.effective * VOIGT_WEIGHTS).sum(axis=(1, 2), keepdims=True)
        self._columns = (
            samples.orientation,
            samples.matrix,
            samples.fiber,
            samples.effective,
            VOIGT_WEIGHTS / norms,
        )
        self._descent = Descent(state, np.full(len(state.weights), 1 / len(state.weights)))

    def step(self, rows: NDArray[np.int64]) -> float:
        """One update on a batch of samples. Returns its loss."""
        power, weights = self._settings.power, self._descent.network()[0]
        loss = torch.linalg.vector_norm(self._errors(rows), power) / len(rows) ** (1 / power)
        loss = loss + self._settings.penalty * (weights.relu().sum() - 1) ** 2
        return self._descent.step(loss)

    def epochs(self) -> Iterator[TrainingState]:
        """The state after each epoch that is left."""
        settings, state, held_out = self._settings, self._start, self._samples.held_out
        for epoch in range(len(state.history), settings.epochs):
            self._descent.set_rate(settings.modulation(epoch))
            rows = np.random.default_rng([settings.seed, 1, epoch]).permutation(
                np.flatnonzero(~held_out)
            )
            batches = np.split(rows, range(settings.batch_size, len(rows), settings.batch_size))
            try:
                loss = float(np.mean([self.step(batch) for batch in batches]))
                with torch.no_grad():
                    errors = self._errors(np.arange(len(held_out))).numpy()
            except ValueError:  # the kernel's word for a tree without any weight
                loss = np.nan
            require_finite(loss, epoch)
            row = history_row(loss, errors, held_out)
            state = self._descent.state(np.vstack([state.history, row]))
            yield state

    def _errors(self, rows: NDArray[np.int64]) -> Tensor:
        *inputs, effective, scale = (torch.from_numpy(column[rows]) for column in self._columns)
        found = self._model(*self._descent.network(), *inputs)
        return ((found - effective).abs() * scale).sum(dim=(1, 2))


def sweep_learning_rate(
    samples: Samples, settings: TrainingSettings, start: TrainingState
) -> float:
    """The rate that leaves the least loss after a few epochs from the same start."""

    def loss(rate: float) -> float:
        short = replace(settings, epochs=_SWEEP_EPOCHS)
        try:
            *_, last = Trainer(samples, short, replace(start, learning_rate=rate)).epochs()
        except ConvergenceError:
            return np.inf
        return float(last.history[-3:, 0].mean())

    return min(_SWEEP_RATES.tolist(), key=loss)
