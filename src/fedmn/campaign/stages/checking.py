"""A refined network's errors on new fine cells, beside those of the network that it came from."""

from fedmn.campaign.job import Running
from fedmn.campaign.paths.cells import new_cells
from fedmn.campaign.paths.variants import Variant
from fedmn.campaign.stages.results import CHECK_VERSION, read_rows
from fedmn.formats.network import read_network
from fedmn.formats.store.json_file import write_json
from fedmn.mechanics.loadpath import CHECK_PATHS
from fedmn.network.curves import Curves
from fedmn.network.validation import predict, tensor_errors


def check(running: Running, variant: Variant) -> None:
    fine, coarse = map(read_network, running.inputs[:2])
    curves, refinement = read_rows(running.inputs[2:], Curves), running.config.refinement
    after, before = (
        tensor_errors(network, curves, predict(network, curves.orientation, curves.strain))
        for network in (fine, coarse)
    )
    paths = after | {"eta_tensor_before": before["eta_tensor"]}
    content = {
        "network": variant.name,
        "settings": running.config.data()["refinement"],
        "figures": {name: float(values.max()) for name, values in paths.items()},
        "cells": new_cells(refinement.cells),
        "orientations": curves.orientation[:: len(CHECK_PATHS)].tolist(),
        "paths": {
            name: each.reshape(-1, len(CHECK_PATHS)).tolist() for name, each in paths.items()
        },
    }
    write_json(running.output, "check", CHECK_VERSION, content)
