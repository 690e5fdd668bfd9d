"""A finished training as a network file, with the campaign's material."""

from dataclasses import asdict

import numpy as np

from fedmn.campaign.job import Running
from fedmn.campaign.paths.variants import Variant
from fedmn.formats.network import write_network
from fedmn.formats.store.hdf5 import read_record
from fedmn.network.model import Network
from fedmn.network.recipe import TrainingState


def publish(running: Running, variant: Variant) -> None:
    config, data = running.config, running.config.data()
    state = read_record(running.inputs[0], TrainingState)
    origin = {key: data[key] for key in ("seed", "cell", "scheme")} | {
        "name": variant.name,
        "samples_per_cell": data["sampling"]["samples"][variant.grid],
        "tol": config.sampling.tol,
        "training": asdict(variant.settings(running.plan.config))
        | {"learning_rate": state.learning_rate},
    }
    if variant.is_tuned:
        origin |= {name: data["sampling"][name] for name in ("focused", "plastic")}
    weights = np.maximum(state.weights, 0)
    network = Network(
        weights / weights.sum(), state.angles, config.material, config.sampling.decades, origin
    )
    write_network(running.output, network)
