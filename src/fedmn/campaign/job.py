"""One job of a campaign, as a process in the campaign's directory."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import yaml

from fedmn.campaign.component_settings import Component
from fedmn.campaign.config import Config, load_config
from fedmn.campaign.jobs import Job
from fedmn.campaign.outcome import reported
from fedmn.campaign.plan import Plan
from fedmn.campaign.receipts import write_receipt
from fedmn.campaign.resources.costs import Meter, peak_memory
from fedmn.errors import ConvergenceError, InputError
from fedmn.formats.store.files import write_text
from fedmn.formats.store.locks import lock
from fedmn.parallel.ranks import Ranks, world

CONFIG_FILE = Path("campaign.yaml")
CONFIG_HEADER = (
    "# All settings of a campaign. Rerun it with: fedmn run --config campaign.yaml --out DIR\n"
)
FAILURES = Path(".fedmn/failures")
THREADS = "FEDMN_JOB_THREADS"


@dataclass(frozen=True)
class Running:
    """What a stage's function gets."""

    plan: Plan
    job: Job
    ranks: Ranks
    threads: int
    """Of each rank."""
    meter: Meter

    @property
    def config(self) -> Config:
        return self.plan.config.at(self.job.fine)

    @property
    def component(self) -> Component:
        assert self.config.component
        return self.config.component

    @property
    def inputs(self) -> list[Path]:
        return [Path(name) for name in self.job.inputs]

    @property
    def output(self) -> Path:
        return Path(self.job.output)

    @property
    def checkpoint(self) -> Path:
        """Outlives the job. Snakemake removes the output of a job that fails or runs again."""
        return checkpoint_of(self.output)


def write_config(path: Path, config: Config, archive: str | None = None) -> None:
    data = json.loads(json.dumps(config.data())) | ({"archive": archive} if archive else {})
    text = yaml.safe_dump(data, sort_keys=False, default_flow_style=None)
    write_text(path, CONFIG_HEADER + text)


def checkpoint_of(output: Path) -> Path:
    return output.with_suffix(".checkpoint.h5")


def field_of(output: str | Path) -> Path:
    """Lies beside the figures of a filling or a solution, and stays if its job fails."""
    return Path(output).with_suffix(".vtu")


@contextmanager
def not_retried(running: Running) -> Iterator[None]:
    """For long work that would fail again in the same way."""
    mark = FAILURES / f".{running.job.key}"
    if running.ranks.share(mark.exists())[0]:
        raise ConvergenceError(mark.read_text(encoding="utf-8"))
    try:
        yield
    except ConvergenceError as error:
        if running.ranks.is_root:
            write_text(mark, str(error))
        raise


def run_job(stage: Callable[..., Sequence[Path] | None]) -> None:
    """Run the job that the command line names. `stage` returns any files beside the output."""
    name = sys.argv[1]
    failure = FAILURES / name.replace("/", "-")

    def note(status: int, message: str) -> None:
        with suppress(OSError):
            write_text(failure, f"{status} {message} (logs/{name}.log)")

    with reported(note):
        ranks, plan = world(), Plan(load_config(CONFIG_FILE))
        if name not in plan.jobs and not (plan.pages and name in plan.jobs):
            raise InputError("the settings have changed since this job was queued; run again")
        job = plan.jobs[name]
        threads = int(os.environ.get(THREADS, 1))
        running = Running(plan, job, ranks, threads, Meter(job, ranks.size, threads))
        # A job on a cluster may outlive a campaign that was killed. Its successor waits for it.
        held = lock(Path(".fedmn/locks") / failure.name, wait=True) if ranks.is_root else None
        others = stage(running, **job.task) or []
        memory = float(ranks.sum(peak_memory()))
        if held:
            running.meter.save(memory)
            write_receipt(job, [running.output, *others])
            failure.unlink(missing_ok=True)


def failures(directory: Path) -> list[tuple[int, str]]:
    """The status and message of each job that has failed since the campaign last started."""
    notes = [
        path.read_text(encoding="utf-8") for path in sorted((directory / FAILURES).glob("[!.]*"))
    ]
    return [(int(note[0]), note[2:]) for note in notes]
