"""Plastic samples of one cell: the stress after one large step, for a batch of strains."""

from pathlib import Path

import numpy as np

from fedmn.campaign.job import Job
from fedmn.campaign.paths.folders import numbers_in
from fedmn.campaign.stages.batches import Batch
from fedmn.campaign.stages.curves import run_paths
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.loadpath import LoadPath
from fedmn.network.recipe import TUNING_MATERIAL
from fedmn.sampling.sobol import sample_strain


def stresses(
    job: Job, packed: Path, cell: int, batch: str, seed: int, solver: FFTSettings, extrapolate: bool
) -> None:
    own = Batch(packed, cell, numbers_in(batch), solver, extrapolate)
    paths = {n: LoadPath(sample_strain(seed, cell, n)[None], times=np.ones(1)) for n in own.numbers}
    run_paths(job, own, paths, TUNING_MATERIAL, "sampling")
