"""Starting Snakemake for `fedmn run`, and following it."""

import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from fedmn.campaign.config import Config
from fedmn.campaign.directory import check_campaign, require_idle
from fedmn.campaign.files import ROOT
from fedmn.campaign.job import failures, write_config
from fedmn.campaign.plan import TARGETS, Plan
from fedmn.campaign.resources.forecast import forecast
from fedmn.campaign.resources.placement import Placement
from fedmn.campaign.resources.progress import UNITS, stage_progress
from fedmn.campaign.workflow import only_looks
from fedmn.cli.progress import Bars
from fedmn.formats.store.json_file import digest
from fedmn.parallel.memory import available_memory
from fedmn.parallel.threads import available_cores


def launch(config: Config, profile: str | None, cores: int | None, arguments: list[str]) -> None:
    plan, directory = Plan(config), config.directory.absolute()
    own = [*(["--profile", profile] if profile else []), *arguments]
    own = [
        _find_profile(word) if own[i - 1 : i] == ["--profile"] else word
        for i, word in enumerate(own)
    ]
    local = not any(word.startswith(("--profile", "--executor")) for word in own)
    placement = Placement(config, cores or available_cores(), not local)
    check_campaign(plan, directory, on_cluster=False)
    only_targets = TARGETS.keys() >= set(arguments)
    pages = plan.aim_at(arguments if only_targets else [])
    if not only_looks(arguments):
        require_idle(directory)
        for job in plan.main_jobs:
            placement.require_memory(job)
    caveat = "\nThat is the whole campaign; a target after -- takes its place." * (not only_targets)
    print(forecast(plan, directory, placement) + caveat, file=sys.stderr, flush=True)

    # Jobs on a cluster read this file again, so each set of settings has one of its own.
    request = (
        directory / ".fedmn" / "requests" / f"{digest([config.data(), config.archive])[:12]}.yaml"
    )
    write_config(request, config, config.archive)
    defaults = [
        "--cores",
        str(placement.cores),
        "--resources",
        f"mem_mb={available_memory() / 1e6:.0f}",
    ]
    command = [sys.executable, "-m", "snakemake", "--configfile", str(request), *defaults * local]
    command += ["--scheduler", "greedy", "--snakefile", str(ROOT / "Snakefile")]
    command += ["--directory", str(directory), *own]
    # A job that a script puts in the background ignores SIGINT, and Snakemake would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Whoever speaks to Snakemake wants to hear from it.
    status = _follow(command, plan, directory) if only_targets else _wait(subprocess.Popen(command))
    if status:
        raise SystemExit(max((status for status, _ in failures(directory)), default=max(status, 1)))
    if only_targets:
        print(*(directory / page for page in pages), sep="\n")


def _find_profile(name: str) -> str:
    """The shipped profile serves from any directory."""
    shipped = [
        path for path in (ROOT / name, ROOT / "profiles" / name) if (path / "config.yaml").is_file()
    ]
    return name if Path(name).exists() or not shipped else str(shipped[0])


def _follow(command: list[str], plan: Plan, directory: Path) -> int:
    log = directory / "logs" / "snakemake.log"
    log.parent.mkdir(exist_ok=True)
    with log.open("w") as output, Bars() as bars:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        while (status := _wait(process, 1 + len(plan.main_jobs) / 100)) is None:
            counts = stage_progress(plan, directory)
            bars.show({UNITS[stage]: count for stage, count in counts.items() if stage in UNITS})
    lines = log.read_text(errors="replace").splitlines()
    notes = [line for line in lines if line.startswith(("warning: ", "error: "))]
    errors = [line for line in notes if line.startswith("error")][:1]
    if status and not errors:
        errors = [f"error: the campaign stopped; {log} says why, and the same command resumes it"]
    for line in [line for line in notes if line.startswith("warning")] + errors:
        print(line, file=sys.stderr)
    return status


def _wait(process: subprocess.Popen, seconds: float | None = None) -> int | None:
    """The exit status, once there is one. A signal ends Snakemake and its jobs on this machine."""

    def stop(*_: object) -> None:
        with suppress(psutil.Error):
            jobs = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGINT)  # on which it cancels those on a cluster
            for job in jobs:
                with suppress(psutil.Error):
                    job.terminate()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    with suppress(subprocess.TimeoutExpired):
        return process.wait(seconds)
    return None
