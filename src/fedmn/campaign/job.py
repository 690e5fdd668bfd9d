"""One job of a campaign: a stage's function, called from the shell line of its rule."""

import json
from argparse import REMAINDER, ArgumentParser
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, get_origin, get_type_hints

from fedmn.campaign.outcome import BUG, reported
from fedmn.campaign.paths.folders import STAGES, checkpoint_of
from fedmn.campaign.resources.costs import Meter, peak_memory
from fedmn.errors import ConvergenceError, InputError
from fedmn.formats.store.damage import DamagedError
from fedmn.formats.store.files import write_text
from fedmn.formats.store.locks import lock
from fedmn.formats.text.schema import validate
from fedmn.parallel.ranks import Ranks, launched

FAILURES = Path(".fedmn/failures")


@dataclass(frozen=True)
class Job:
    """Where a stage writes, and on what it runs. `threads` are those of each rank."""

    output: Path
    ranks: Ranks
    threads: int
    slabs: bool
    meter: Meter
    settings: dict[str, Any]
    """The stage's own as plain data, to be recorded in its output."""

    @property
    def checkpoint(self) -> Path:
        return checkpoint_of(self.output)


def afresh_mark(output: Path) -> Path:
    """While it is there, the job takes no solve from the other files in its folder."""
    return output.with_suffix(".afresh")


def run_job() -> None:
    parser = ArgumentParser(description="Run one stage in a campaign's directory.")
    parser.add_argument("--ranks", type=int, default=1, help="how many the launcher has started")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--slabs", action="store_true", help="the ranks share each solve")
    parser.add_argument("--short", action="store_true", help="it may run as a fork; see warm.py")
    parser.add_argument("--key", default="", help="of an output whose path has none")
    parser.add_argument("stage", help="MODULE:FUNCTION in fedmn.campaign.stages")
    parser.add_argument("output", type=Path)
    parser.add_argument("settings", type=json.loads, help="its arguments, as JSON")
    parser.add_argument("files", nargs=REMAINDER, help="further ones, as --NAME VALUE ...")
    given = parser.parse_args()
    name = given.output.with_suffix("").as_posix()
    failure = FAILURES / name.replace("/", "-")

    def note(status: int, message: str) -> None:
        with suppress(OSError):
            if not failure.exists() or message not in failure.read_text(encoding="utf-8"):
                write_text(failure, f"{status} {message} (logs/{name}.log)")

    with reported(note):
        ranks = launched(given.ranks)
        earlier = ranks.share(failure.read_text(encoding="utf-8") if failure.exists() else "")[0]
        if earlier.startswith("1 ") and BUG not in earlier:  # a retry would end in the same way
            raise ConvergenceError(earlier[2:].rpartition(" (")[0])
        meter = Meter(given.output, given.key, ranks.size, given.threads)
        job = Job(given.output, ranks, given.threads, given.slabs, meter, given.settings)
        # A job on a cluster may outlive a campaign that was killed. Its successor waits for it.
        held = lock(Path(".fedmn/locks") / failure.name, wait=True) if ranks.is_root else None
        is_kept = STAGES[job.output.parts[0]].keeps == "result" and job.checkpoint.exists()
        if not ranks.share(is_kept)[0]:
            _call(resolve_name(f"fedmn.campaign.stages.{given.stage}"), job, given.files)
        elif held:
            job.checkpoint.replace(job.output)
        memory = float(ranks.sum(peak_memory()))
        if held:
            meter.save(memory)
            for path in (job.checkpoint, afresh_mark(job.output), failure):
                path.unlink(missing_ok=True)


def _call(stage: Callable[..., None], job: Job, words: list[str]) -> None:
    """With each argument as the type that the stage declares."""
    hints, given = get_type_hints(stage), dict(job.settings)
    for option in filter(None, " ".join(["", *words]).split(" --")):
        name, *values = option.split()
        given[name] = values if get_origin(hints[name]) in (list, Sequence) else values[0]
    arguments = {
        name: validate(hints[name], each, job.output, name) for name, each in given.items()
    }
    try:
        stage(job, **arguments)
    except DamagedError as error:
        if Path(str(error.path)).parts[0] not in STAGES:
            raise
        raise InputError(f"{error}. To have it made again, delete it and run again") from None


def failures(directory: Path) -> list[tuple[int, str]]:
    """The status and message of each job that has failed since the campaign last started."""
    paths = sorted((directory / FAILURES).glob("[!.]*"))
    return [(int(note[0]), note[2:]) for note in (p.read_text(encoding="utf-8") for p in paths)]
