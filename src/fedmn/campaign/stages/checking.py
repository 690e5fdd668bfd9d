"""A refined network's errors on new fine cells, beside those of the network that it came from."""

from pathlib import Path
from typing import Any

import numpy as np

from fedmn.campaign.job import Job
from fedmn.campaign.stages.results import CHECK_VERSION, read_rows
from fedmn.formats.network import read_network
from fedmn.formats.store.json_file import write_json
from fedmn.mechanics.loadpath import CHECK_PATHS
from fedmn.network.curves import Curves
from fedmn.network.validation import predict, tensor_errors


def check(job: Job, fine: Path, coarse: Path, curves: list[Path], section: dict[str, Any]) -> None:
    """`section` has the refinement's settings, to be recorded."""
    exact = read_rows(curves, Curves)
    after, before = (
        tensor_errors(network, exact, predict(network, exact.orientation, exact.strain))
        for network in map(read_network, (fine, coarse))
    )
    paths = after | {"eta_tensor_before": before["eta_tensor"]}
    content = {
        "network": fine.stem,
        "settings": section,
        "figures": {name: float(values.max()) for name, values in paths.items()},
        "cells": np.unique(exact.cell).tolist(),
        "orientations": exact.orientation[:: len(CHECK_PATHS)].tolist(),
        "paths": {
            name: each.reshape(-1, len(CHECK_PATHS)).tolist() for name, each in paths.items()
        },
    }
    write_json(job.output, "check", CHECK_VERSION, content)
