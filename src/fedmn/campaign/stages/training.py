"""One network's training, checkpointed every few seconds."""

import time
from contextlib import suppress
from dataclasses import asdict, replace

from fedmn.campaign.job import Running
from fedmn.campaign.plan import Variant
from fedmn.campaign.results import usable_samples
from fedmn.errors import InputError
from fedmn.formats.hdf5 import read_record, write_record
from fedmn.network.recipe import TrainingState
from fedmn.network.training.trainer import Trainer, initial_state, sweep_learning_rate

_CHECKPOINT_SECONDS = 5.0


def train(running: Running, variant: Variant) -> None:
    settings, samples = running.config.training, usable_samples(running.plan, variant.grid)
    state = initial_state(settings, variant.interpolation, variant.recipe)
    with suppress(InputError):
        state = read_record(running.checkpoint, TrainingState)
    if settings.sweep and state.steps == 0:
        state = replace(state, learning_rate=sweep_learning_rate(samples, settings, state))
    print(f"from epoch {len(state.history)}, at a learning rate of {state.learning_rate:g}")
    saved = time.monotonic()
    for state in Trainer(samples, settings, state).epochs():  # noqa: B020
        if time.monotonic() - saved > _CHECKPOINT_SECONDS:
            write_record(running.checkpoint, state, asdict(settings))
            running.meter.save()
            print(f"epoch {len(state.history)}: loss {state.history[-1, 0]:.4g}", flush=True)
            saved = time.monotonic()
    for path in (running.checkpoint, running.output):
        write_record(path, state, asdict(settings))
