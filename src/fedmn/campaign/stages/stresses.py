"""Plastic samples of one cell: the stress after one large step, for a batch of strains."""

from fedmn.campaign.job import Running
from fedmn.campaign.stages.curves import run_paths
from fedmn.mechanics.loadpath import LoadPath
from fedmn.network.recipe import TUNING_MATERIAL
from fedmn.sampling.sobol import sample_strain


def stresses(running: Running, cell: int, numbers: range) -> None:
    config = running.config
    paths = {n: LoadPath(sample_strain(config.seed, cell, n)[None]) for n in numbers}
    run_paths(running, paths, TUNING_MATERIAL, config.sampling_solver, "sampling")
