"""A network's parameters with their optimizer, as both recipes move and store them."""

import numpy as np
import torch
from torch import Tensor

from fedmn.errors import ConvergenceError
from fedmn.mechanics.mandel import Floats
from fedmn.network.recipe import TrainingState

_MOMENTS = ("exp_avg", "exp_avg_sq", "max_exp_avg_sq")


class Descent:
    """Adam, or AMSGrad if the state has its third moment.

    Weights move in their `unit`, a power of two near their mean. Steps as long as the angles' would
    prune nearly all of a deep tree at once, and a pruned weight never returns.
    """

    def __init__(self, start: TrainingState, unit: Floats) -> None:
        torch.set_num_threads(1)  # more would only change the order of the sums
        self._start, self._unit = start, torch.tensor(unit)
        self._moments = _MOMENTS[: len(start.moments)]
        parameters = np.append(start.weights / unit, start.angles)
        self._parameters = torch.tensor(parameters, requires_grad=True)
        self._optimizer = torch.optim.Adam(
            [self._parameters], start.learning_rate, amsgrad=self._moments == _MOMENTS, fused=True
        )
        self._optimizer.state[self._parameters] = {
            "step": torch.tensor(float(start.steps)),
            **dict(zip(self._moments, map(torch.tensor, start.moments), strict=True)),
        }

    def network(self) -> tuple[Tensor, Tensor]:
        """Weights and angles."""
        weights, angles = self._parameters.split([len(self._unit), self._start.angles.size])
        return weights * self._unit, angles.view(self._start.angles.shape)

    def set_weights(self, weights: Tensor) -> None:
        self._parameters.data[: len(weights)] = weights.detach() / self._unit

    def set_rate(self, share: float) -> None:
        self._optimizer.param_groups[0]["lr"] = share * self._start.learning_rate

    def step(self, loss: Tensor) -> float:
        self._optimizer.zero_grad()
        loss.backward()
        self._optimizer.step()
        return loss.item()

    def state(self, history: Floats) -> TrainingState:
        averages = self._optimizer.state[self._parameters]
        weights, angles = (part.detach().numpy().copy() for part in self.network())
        moments = np.stack([averages[name].numpy() for name in self._moments])
        steps, rate = int(averages["step"]), self._start.learning_rate
        return TrainingState(weights, angles, moments, steps, rate, history)


def require_finite(loss: float, epoch: int) -> None:
    if not np.isfinite(loss):
        raise ConvergenceError(f"training diverged in epoch {epoch + 1}; lower learning_rate")
