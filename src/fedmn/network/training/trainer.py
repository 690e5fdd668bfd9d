"""Fitting a network to samples, by AMSGrad on the paper's loss."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from fedmn.errors import ConvergenceError, InputError
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import VOIGT_WEIGHTS
from fedmn.network.recipe import HISTORY_COLUMNS, Recipe, TrainingSettings, TrainingState
from fedmn.network.samples import Samples
from fedmn.network.training.fused import fused_stiffness
from fedmn.orientation.shape_functions import SHAPE_COUNTS, Interpolation

_MOMENTS = ("exp_avg", "exp_avg_sq", "max_exp_avg_sq")
_SWEEP_RATES = np.geomspace(1e-3, 1e-1, 9)
_SWEEP_EPOCHS = 20


def initial_state(
    settings: TrainingSettings, interpolation: Interpolation, recipe: Recipe = "paper"
) -> TrainingState:
    """Uniform weights that sum to one, and uniform angles."""
    random, leaves = np.random.default_rng(settings.seed), 2**settings.depth
    weights = random.random(leaves)
    angles = 2 * np.pi * random.random((leaves - 1, 2, SHAPE_COUNTS[interpolation]))
    if recipe == "smooth":
        angles[...] = angles[..., :1]
    moments, history = np.zeros((3, leaves + angles.size)), np.empty((0, len(HISTORY_COLUMNS)))
    return TrainingState(
        weights / weights.sum(), angles, moments, 0, settings.learning_rate, history
    )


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
        torch.set_num_threads(1)  # more would only change the order of the sums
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
        # Weights move in units of their mean. Steps as long as the angles' would prune nearly all
        # of a deep tree at once, and a pruned weight never returns.
        self._unit = 1 / len(state.weights)
        parameters = np.append(state.weights / self._unit, state.angles)
        self._parameters = torch.tensor(parameters, requires_grad=True)
        self._optimizer = torch.optim.Adam(
            [self._parameters], state.learning_rate, amsgrad=True, fused=True
        )
        self._optimizer.state[self._parameters] = {
            "step": torch.tensor(float(state.steps)),
            **dict(zip(_MOMENTS, map(torch.tensor, state.moments), strict=True)),
        }

    def step(self, rows: NDArray[np.int64]) -> float:
        """One update on a batch of samples. Returns its loss."""
        self._optimizer.zero_grad()
        power, weights = self._settings.power, self._split()[0]
        loss = torch.linalg.vector_norm(self._errors(rows), power) / len(rows) ** (1 / power)
        loss = loss + self._settings.penalty * (weights.relu().sum() - 1) ** 2
        loss.backward()
        self._optimizer.step()
        return loss.item()

    def epochs(self) -> Iterator[TrainingState]:
        """The state after each epoch that is left."""
        settings, state, held_out = self._settings, self._start, self._samples.held_out
        for epoch in range(len(state.history), settings.epochs):
            self._optimizer.param_groups[0]["lr"] = state.learning_rate * settings.modulation(epoch)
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
            if not np.isfinite(loss):
                raise ConvergenceError(
                    f"training diverged in epoch {epoch + 1}; lower learning_rate"
                )
            train, val = errors[~held_out], errors[held_out]
            row = [loss, train.mean(), train.max(), val.mean(), val.max()]
            state = self._state(np.vstack([state.history, row]))
            yield state

    def _split(self) -> tuple[Tensor, Tensor]:
        weights, angles = self._parameters.split(
            [self._start.weights.size, self._start.angles.size]
        )
        return weights * self._unit, angles.view(self._start.angles.shape)

    def _errors(self, rows: NDArray[np.int64]) -> Tensor:
        *inputs, effective, scale = (torch.from_numpy(column[rows]) for column in self._columns)
        return ((self._model(*self._split(), *inputs) - effective).abs() * scale).sum(dim=(1, 2))

    def _state(self, history: Floats) -> TrainingState:
        averages = self._optimizer.state[self._parameters]
        weights, angles = (part.detach().numpy().copy() for part in self._split())
        moments = np.stack([averages[name].numpy() for name in _MOMENTS])
        steps, rate = int(averages["step"]), self._start.learning_rate
        return TrainingState(weights, angles, moments, steps, rate, history)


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
