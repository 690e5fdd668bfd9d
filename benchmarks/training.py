"""A whole training step at depth 8 and batch 32, fused against plain batched PyTorch."""

from collections.abc import Callable

import numpy as np

from benchmarks.measuring import seconds, side_by_side
from fedmn.mechanics.laminate import laminate
from fedmn.network.recipe import TrainingSettings
from fedmn.network.samples import Samples
from fedmn.network.training.fused import fused_stiffness
from fedmn.network.training.plain import plain_stiffness
from fedmn.network.training.trainer import Trainer, initial_state
from fedmn.orientation.grids import grid
from fedmn.sampling.sobol import phases_at, sobol_points

COUNT, STEPS = 33, 10


def run() -> float:
    pairs = [
        [phase.matrix() for phase in phases_at(point, 3.0)] for point in sobol_points(0, 0, COUNT)
    ]
    matrix, fiber = np.ascontiguousarray(np.swapaxes(pairs, 0, 1))
    numbers, effective = np.arange(COUNT), laminate(fiber, matrix, 0.16, [0, 0, 1])
    columns = numbers, numbers, grid("D109")[:COUNT], numbers >= 0, numbers, np.zeros(COUNT)
    samples = Samples(*columns, matrix, fiber, effective, numbers == COUNT - 1)
    # So small a rate prunes no branch, which is the fused kernel's worst case.
    settings = TrainingSettings(learning_rate=1e-9)

    def timer(model: Callable) -> Callable[[], float]:
        trainer = Trainer(samples, settings, initial_state(settings, "linear"), model)
        return lambda: seconds(lambda: [trainer.step(numbers[:32]) for _ in range(STEPS)]) / STEPS

    plain, fused = side_by_side(timer(plain_stiffness), timer(fused_stiffness), rounds=10)
    print(f"plain PyTorch {1e3 * plain:.2f} ms, fused {1e3 * fused:.2f} ms")
    return plain / fused
