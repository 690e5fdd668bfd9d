"""One network's errors, on the samples and along the full-field curves."""

import numpy as np

from fedmn.campaign.job import Running
from fedmn.campaign.paths.variants import Variant
from fedmn.campaign.stages.results import VALIDATION_VERSION, read_curves, usable_samples
from fedmn.formats.network import read_network
from fedmn.formats.store.json_file import write_json
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.stiffness import stiffness_error
from fedmn.network.samples import Samples
from fedmn.network.validation import path_errors


def validate(running: Running, variant: Variant) -> None:
    network, curves = read_network(running.inputs[0]), read_curves(running.plan)

    def errors(samples: Samples) -> Floats:
        predicted = network.homogenize(samples.orientation, samples.matrix, samples.fiber)
        return stiffness_error(predicted, samples.effective)

    own, common = usable_samples(running.plan, variant.grid), usable_samples(running.plan)
    train, val = errors(own[~own.held_out]), errors(own[own.held_out])
    paths = path_errors(network, curves)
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
        "network": variant.name,
        "settings": running.config.data()["validation"],
        "figures": {name: float(value) for name, value in figures.items()},
        "cells": running.plan.curve_cells,
        "paths": {name: values.reshape(-1, 6).tolist() for name, values in paths.items()},
    }
    write_json(running.output, "validation", VALIDATION_VERSION, content)
