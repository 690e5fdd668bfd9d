"""The recipe `gauss-newton` beside the paper's, on the samples of D31 in `data/workstation`.

Both train from scratch with their defaults, and are judged along the curves of all 109 cells.
"""

import time
from collections import deque
from pathlib import Path

import numpy as np

from fedmn import Network
from fedmn.campaign.config import load_config
from fedmn.campaign.paths.campaign import Paths
from fedmn.campaign.stages.results import of_grid
from fedmn.formats.store.hdf5 import read_record
from fedmn.network.curves import Curves
from fedmn.network.recipe import GaussNewtonSettings
from fedmn.network.samples import Samples
from fedmn.network.training.one_compound import train_gauss_newton
from fedmn.network.training.trainer import Trainer, initial_state
from fedmn.network.validation import path_errors
from fedmn.sampling.held_out import not_held_out

ARCHIVE = Path(__file__).parents[1] / "data" / "workstation"


def run() -> float:
    config = load_config(ARCHIVE / "campaign.yaml")
    paths = Paths(config).material
    wide, focused, stresses, curves = (
        read_record(ARCHIVE / f"{series.folder}.h5", kind)
        for series, kind in (
            (paths.wide, Samples),
            (paths.focused[False], Samples),
            (paths.plastic[False], Curves),
            (paths.curves[False], Curves),
        )
    )
    wide = of_grid(wide, "D31", config.sampling.samples["D31"])
    stresses = not_held_out(stresses, config.seed)

    def paper() -> Network:
        trainer = Trainer(wide, config.training, initial_state(config.training, "linear"))
        state = deque(trainer.epochs(), maxlen=1)[0]
        weights = np.maximum(state.weights, 0)
        return Network(weights / weights.sum(), state.angles)

    def gauss_newton() -> Network:
        fraction, settings = config.cell.fiber_fraction, GaussNewtonSettings()
        state = train_gauss_newton(focused, wide, stresses, fraction, "linear", settings)
        return Network(state.weights, state.angles)

    times = []
    for train in (paper, gauss_newton):
        start = time.process_time()
        network = train()
        times.append(time.process_time() - start)
        errors = {name: 100 * values.max() for name, values in path_errors(network, curves).items()}
        figures = ", ".join(f"{name} {value:.2f} %" for name, value in errors.items())
        print(f"{train.__name__:12} {times[-1]:5.1f} core-seconds; {figures}")
    return times[0] / times[1]
