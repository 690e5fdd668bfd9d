"""Why the paper's recipe fits our wide samples worse than the paper's: one cell, several data sets.

The cell is the center of the triangle, the only one of D4 without a symmetry. All sets have the
same phases: those that `plain_samples` has solved on 160³ plain voxels.
"""

from dataclasses import replace

import numpy as np

from benchmarks.plain_samples import DATA, archived, stored_file
from fedmn import Network, read_network
from fedmn.formats.store.hdf5 import read_record
from fedmn.mechanics.laws import PAPER_MATERIAL
from fedmn.mechanics.stiffness import VOIGT_WEIGHTS
from fedmn.network.recipe import TrainingSettings
from fedmn.network.samples import Samples
from fedmn.network.training.trainer import Trainer, initial_state

CELL, SEEDS = 3, (0, 1)
_HIGH = 100  # the fibers' shear modulus over the matrix's, or its inverse


def run() -> float:
    ratio = compare_voxels()
    other_causes()
    print("The ratio is the mean training error on 160³ plain voxels over that on 64³ composite.")
    return ratio


def compare_voxels() -> float:
    plain = read_record(stored_file(CELL), Samples)
    coarse = archived(CELL)[plain.number]
    print(f"{len(plain)} samples, {plain.held_out.sum()} of them held out. Errors are in %.")
    print(f"{'':30} training   largest  held out  stiff fibers  soft fibers  others")
    show("64³ composite against 160³", errors(coarse.effective, plain), plain)
    means = []
    for name, samples in (("64³ composite", coarse), ("160³ plain", plain)):
        for seed in SEEDS:
            made = predictions(fit(samples, seed), samples)
            means.append(show(f"{name}, seed {seed}", errors(made, samples), samples))
    # The last network's own samples, which the recipe could fit exactly.
    own = replace(plain, effective=made)
    show("made by a network", errors(predictions(fit(own, len(SEEDS)), own), own), own)
    return float(np.mean(means[len(SEEDS) :]) / np.mean(means[: len(SEEDS)]))


def other_causes() -> None:
    print("The first 100 samples on 64³ composite voxels:")
    samples = archived(CELL)[:100]
    network = read_network(DATA / "workstation/networks/D4-linear.json")
    for name, data, changes in (
        ("the recipe", samples, {}),
        ("made by D4-linear", replace(samples, effective=predictions(network, samples)), {}),
        # The printed loss is 32^0.9 times smaller than the power mean, beside the same penalty.
        ("the loss as printed", samples, {"penalty": 1e3 * 32**0.9}),
        ("batches of 8", samples, {"batch_size": 8}),
    ):
        show(name, errors(predictions(fit(data, 0, **changes), data), data), data)


def fit(samples: Samples, seed: int, **changes: float) -> Network:
    """By the paper's recipe: depth 8, and 3000 epochs."""
    settings = TrainingSettings(seed=seed, **changes)
    for state in Trainer(samples, settings, initial_state(settings, "linear")).epochs():
        last = state
    weights = last.weights.clip(0)
    return Network(weights / weights.sum(), last.angles, PAPER_MATERIAL)


def predictions(network: Network, samples: Samples) -> np.ndarray:
    return network.homogenize(samples.orientation, samples.matrix, samples.fiber)


def errors(found: np.ndarray, samples: Samples) -> np.ndarray:
    """The paper's, in %."""
    difference, size = np.abs([found - samples.effective, samples.effective]) * VOIGT_WEIGHTS
    return 100 * difference.sum(axis=(1, 2)) / size.sum(axis=(1, 2))


def show(name: str, values: np.ndarray, samples: Samples) -> float:
    """Print one row, and return its mean over the training samples."""
    # The matrix has one soft direction and one modulus in bulk, so the median is its 2G.
    contrast = samples.fiber[:, 3, 3] / np.median(np.linalg.eigvalsh(samples.matrix), axis=1)
    stiff, soft, trained = contrast > _HIGH, contrast < 1 / _HIGH, values[~samples.held_out]
    groups = [values[rows].mean() for rows in (samples.held_out, stiff, soft, ~stiff & ~soft)]
    print(
        f"{name:30}", *(f"{x:9.2f}" for x in (trained.mean(), trained.max(), *groups)), flush=True
    )
    return float(trained.mean())
