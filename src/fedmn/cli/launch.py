"""Starting Snakemake for `fedmn run`, and following it."""

import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from fedmn.campaign.checks import check_campaign, idle_settings
from fedmn.campaign.config import Config
from fedmn.campaign.directory import is_running, snakemakes_locks, write_config
from fedmn.campaign.files import ROOT
from fedmn.campaign.job import failures
from fedmn.campaign.paths.campaign import TARGETS, Paths, pages_of
from fedmn.campaign.paths.folders import STAGES
from fedmn.campaign.resources.forecast import forecast
from fedmn.campaign.resources.placement import Placement
from fedmn.campaign.resources.progress import stage_progress
from fedmn.cli.progress import Bars, notify
from fedmn.errors import InputError
from fedmn.formats.store.json_file import digest
from fedmn.parallel.memory import available_memory
from fedmn.parallel.threads import available_cores


def launch(config: Config, profile: str | None, cores: int | None, arguments: list[str]) -> None:
    paths, directory = Paths(config), config.directory.absolute()
    own = [*(["--profile", profile] if profile else []), *arguments]
    own = [_find_profile(w) if own[i - 1 : i] == ["--profile"] else w for i, w in enumerate(own)]
    local = not any(word.startswith(("--profile", "--executor")) or word == "-e" for word in own)
    placement = Placement(paths, cores or available_cores(), not local)
    check_campaign(paths, directory)
    # Whoever speaks to Snakemake wants to hear from it.
    followed = TARGETS.keys() >= set(arguments)
    files, busy = paths.files(arguments * followed), is_running(directory)
    if followed:
        if busy:
            raise InputError(
                f"{directory}: is locked by a running campaign; wait for it, or use --out. If it "
                "was killed on another machine, add `-- --unlock` once"
            )
        placement.require_memory(files)
        notify(idle_settings(paths) + placement.idle_settings())
    notify(["--cores has no effect on a cluster; set parallel.ranks"] * bool(cores and not local))
    for stale in () if busy else snakemakes_locks(directory):
        stale.unlink(missing_ok=True)
    caveat = "\nThat is the whole campaign; a target after -- takes its place." * (not followed)
    print(forecast(placement, files, directory) + caveat, file=sys.stderr, flush=True)

    # Jobs on a cluster read this file again, so each set of settings has one of its own.
    request = directory / ".fedmn/requests" / f"{digest([config.data(), config.archive])[:12]}.yaml"
    write_config(request, config, archive=config.archive)
    machine = f"--cores {placement.cores} --resources mem_mb={available_memory() / 1e6:.0f}".split()
    command = [sys.executable, "-m", "snakemake", "--configfile", str(request), *machine * local]
    command += ["--workflow-profile", str(ROOT / "profiles" / "default")]
    command += ["--snakefile", str(ROOT / "Snakefile"), "--directory", str(directory), *own]
    # A job that a script puts in the background ignores SIGINT, and Snakemake would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    status = (
        _follow(command, paths, files, directory) if followed else _wait(subprocess.Popen(command))
    )
    if status:
        raise SystemExit(max((status for status, _ in failures(directory)), default=max(status, 1)))
    if followed:
        print(*(directory / "report" / f"{page}.html" for page in pages_of(arguments)), sep="\n")


def _find_profile(name: str) -> str:
    """The shipped profile serves from any directory."""
    shipped = [
        path for path in (ROOT / name, ROOT / "profiles" / name) if (path / "config.yaml").is_file()
    ]
    return name if Path(name).exists() or not shipped else str(shipped[0])


def _follow(command: list[str], paths: Paths, files: list[str], directory: Path) -> int:
    log = directory / "logs" / "snakemake.log"
    log.parent.mkdir(exist_ok=True)
    with log.open("w") as output, Bars() as bars:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        while (status := _wait(process, 1 + len(files) / 100)) is None:
            counts = stage_progress(paths, files, directory)
            bars.show({STAGES[name].unit: n for name, n in counts.items() if STAGES[name].unit})
    lines = log.read_text(errors="replace").splitlines()
    notes = [line for line in lines if line.startswith(("warning: ", "error: "))]
    errors = [line for line in notes if line.startswith("error")][:1]
    if status and not errors:
        is_full = shutil.disk_usage(directory).free < 1e6  # then no log may have room to say so
        reason = "No space left on device; make room" if is_full else f"{log} says why"
        errors = [f"error: the campaign stopped; {reason}, and the same command resumes it"]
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
