"""One network's training, checkpointed every few seconds."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np

from fedmn.campaign.job import Running
from fedmn.campaign.paths.variants import Variant
from fedmn.campaign.stages.results import converged, read_rows, usable_samples
from fedmn.errors import InputError
from fedmn.formats.store.hdf5 import read_record, write_record
from fedmn.network.curves import Curves
from fedmn.network.recipe import TrainingState
from fedmn.network.samples import Samples
from fedmn.network.training.trainer import Trainer, initial_state, sweep_learning_rate
from fedmn.network.training.tuner import Tuner, smooth_start, start_from
from fedmn.sampling.sobol import is_held_out

_CHECKPOINT_SECONDS = 5.0
_FOCUSED, _WIDE = 4, 2  # samples in a batch of the recipe `tuned`


def train(running: Running, variant: Variant) -> None:
    settings = asdict(variant.settings(running.plan.config))
    states = (_tuned if variant.is_tuned else _paper)(running, variant)
    state, saved = next(states), time.monotonic()
    print(f"from epoch {len(state.history)}, at a learning rate of {state.learning_rate:g}")
    for state in states:
        if time.monotonic() - saved > _CHECKPOINT_SECONDS:
            write_record(running.checkpoint, state, settings)
            running.meter.save()
            print(f"epoch {len(state.history)}: loss {state.history[-1, 0]:.4g}", flush=True)
            saved = time.monotonic()
    for path in (running.checkpoint, running.output):
        write_record(path, state, settings)


def _paper(running: Running, variant: Variant) -> Iterator[TrainingState]:
    """The start, then the state after each epoch."""
    settings, samples = running.config.training, usable_samples(running.plan, variant.grid)
    state = _resumed(running, initial_state(settings, variant.interpolation))
    if settings.sweep and state.steps == 0:
        state = replace(state, learning_rate=sweep_learning_rate(samples, settings, state))
    yield state
    yield from Trainer(samples, settings, state).epochs()


def _tuned(running: Running, variant: Variant) -> Iterator[TrainingState]:
    plan, config, settings = running.plan, running.config, running.config.tuning
    jobs = [plan.job(file) for file in running.job.inputs]
    focused = read_rows([job.output for job in jobs if job.task.get("focused")], Samples)
    stresses = read_rows([job.output for job in jobs if job.stage == "stresses"], Curves)
    rows = zip(stresses.cell.tolist(), stresses.number.tolist(), strict=True)
    stresses = stresses[np.array([not is_held_out(config.seed, *row) for row in rows])]
    if variant.fine:
        coarse = read_record(running.inputs[-1], TrainingState)
        state = start_from(coarse.weights, coarse.angles, settings.learning_rate)
    else:
        state = smooth_start(config.training.depth, variant.interpolation, settings)
    state = _resumed(running, state)
    sets = [(converged(plan, focused), _FOCUSED), (usable_samples(plan, variant.grid), _WIDE)]
    yield state
    yield from Tuner(sets, stresses, config.cell.fiber_fraction, settings, state).epochs()


def _resumed(running: Running, start: TrainingState) -> TrainingState:
    with suppress(InputError):
        return read_record(running.checkpoint, TrainingState)
    return start
