"""One network's errors, on the samples and along the full-field curves."""

from pathlib import Path
from typing import Any

import numpy as np

from fedmn.campaign.job import Job
from fedmn.campaign.stages.results import VALIDATION_VERSION, converged, of_grid, read_rows
from fedmn.formats.network import read_network
from fedmn.formats.store.json_file import write_json
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import stiffness_error
from fedmn.network.curves import Curves
from fedmn.network.samples import Samples
from fedmn.network.validation import path_errors


def validate(
    job: Job,
    published: Path,
    samples: list[Path],
    curves: list[Path],
    grid: str,
    count: int,
    drop: bool,
    section: dict[str, Any],
) -> None:
    """The network has trained on `count` samples of each cell of `grid`. `section` is recorded."""
    network, full_field = read_network(published), read_rows(curves, Curves)

    def errors(some: Samples) -> Floats:
        predicted = network.homogenize(some.orientation, some.matrix, some.fiber)
        return stiffness_error(predicted, some.effective)

    common = converged(read_rows(samples, Samples), drop)
    own = of_grid(common, grid, count)
    train, val = errors(own[~own.held_out]), errors(own[own.held_out])
    paths = path_errors(network, full_field)
    figures = {
        "train_mean": train.mean(),
        "train_max": train.max(),
        "val_mean": val.mean(),
        "val_max": val.max(),
        "common_mean": errors(common[common.held_out]).mean(),
        **{name: values.max() for name, values in paths.items()},
        "active_weights": np.mean(network.weights > 0),
        "fiber_fraction": network.fiber_fraction,
    }
    content = {
        "network": published.stem,
        "settings": section,
        "figures": {name: float(value) for name, value in figures.items()},
        "cells": np.unique(full_field.cell).tolist(),
        "paths": {name: values.reshape(-1, 6).tolist() for name, values in paths.items()},
    }
    write_json(job.output, "validation", VALIDATION_VERSION, content)
