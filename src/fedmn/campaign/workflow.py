"""All that the Snakefile asks of Python, so that the rules hold no logic."""

import os
import sys
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from typing import Any, TextIO

from snakemake.io import ancient

from fedmn.campaign.config import load_config
from fedmn.campaign.directory import check_campaign, take_over
from fedmn.campaign.files import ROOT
from fedmn.campaign.job import CONFIG_FILE, failures
from fedmn.campaign.jobs import Job
from fedmn.campaign.outcome import reported
from fedmn.campaign.plan import TARGETS, Plan
from fedmn.campaign.receipts import is_finished
from fedmn.campaign.resources.placement import Placement
from fedmn.parallel.threads import available_cores

_DIRECTORY = "FEDMN_CAMPAIGN"  # leads the Snakemake inside a cluster job to its campaign

# With these, Snakemake looks at a campaign without running it, and must not change or lock it.
_LOOKING = """--dry-run --dryrun --lint --report --summary --detailed-summary --dag --rulegraph
    --filegraph --list --list-rules --list-target-rules --unlock"""


def only_looks(arguments: list[str]) -> bool:
    """Whether Snakemake runs no job with this command line."""
    short = any(
        word[:1] == "-" and word[1:].isalpha() and set(word) & set("nlSD") for word in arguments
    )
    return short or any(word.partition("=")[0] in _LOOKING.split() for word in arguments)


class Campaign:
    """The methods that take `wildcards` are for rules whose wildcard `job` is a job's name."""

    def __init__(self, workflow: Any, overrides: dict[str, Any]) -> None:
        self._lock: TextIO | None = None
        self._workflow = workflow
        # On a cluster, Snakemake starts itself again inside each job, where a retry gains nothing.
        self.retries = 2 if workflow.is_main_process else 0
        self.conda_environment = str(ROOT / "envs" / "conda.yaml")
        os.environ.setdefault("FEDMN_SOURCE", str(ROOT))  # for its post-deploy script
        uses_conda = "CONDA" in {
            method.name for method in workflow.deployment_settings.deployment_method
        }
        self._python = "python" if uses_conda else sys.executable
        with reported():
            if workflow.is_main_process:
                config = load_config(**overrides)
                # With --directory, Snakemake is there already.
                self.directory = (
                    Path() if workflow.overwrite_workdir else config.directory
                ).absolute()
                os.environ[_DIRECTORY] = str(self.directory)
            else:
                self.directory = Path(os.environ[_DIRECTORY])
                config = load_config(self.directory / CONFIG_FILE)
            self.plan = Plan(config)
            _ = self.plan.pages  # so that their results are checked too
            defaults = workflow.resource_settings.default_resources or {}
            node = defaults.get("cores_per_node")
            cores = node.value if node else workflow.resource_settings.cores or available_cores()
            self._placement = Placement(self.plan.config, int(cores), node is not None)
            if workflow.is_main_process:
                check_campaign(self.plan, self.directory, node is not None)
                if not only_looks(sys.argv[1:]):
                    self._start()

    def _start(self) -> None:
        for job in self.plan.main_jobs:
            self._placement.require_memory(job)
        self.directory.mkdir(parents=True, exist_ok=True)
        with chdir(self.directory):
            self._lock, changed = take_over(self.plan)
        for path in changed:
            print(
                f"warning: {path} is not as it was written; kept as .bak and made again",
                file=sys.stderr,
            )

    def outputs(self) -> list[str]:
        """All are asked for by name, or Snakemake would not miss one that only others need."""
        jobs = self.plan.wanted_jobs(lambda job: is_finished(self.directory, job))
        return [job.output for job in jobs]

    def command(self, script: str) -> Callable[..., list[str]]:
        """Snakemake reruns nothing for a change in a parameter that depends on the threads."""
        words = [self._python, "-P", str(ROOT / "workflow" / "scripts" / script)]
        return lambda wildcards, threads: [*words, wildcards.job]

    def page(self, name: str) -> Callable[[Any], str]:
        """The input of a further target. Asked for only then, it says why that cannot run."""
        return lambda _: self.plan.page(name)

    def inputs(self, wildcards: Any) -> list[str]:
        """Keys and receipts tell what is outdated, so the times of files must not."""
        return [ancient(name) for name in self._job(wildcards).inputs]

    def threads(self, wildcards: Any) -> int:
        """On one machine, Snakemake counts a job's ranks as its threads."""
        placement, job = self._placement, self._job(wildcards)
        return placement.threads(job) * (1 if placement.on_cluster else placement.ranks(job))

    def resources(self) -> dict[str, Callable[..., Any]]:
        placement, job = self._placement, self._job

        def launcher(wildcards: Any, threads: int) -> str:
            ranks = placement.ranks(job(wildcards))
            ranks = threads if ranks > 1 and not placement.on_cluster else ranks
            return placement.launcher(ranks, threads)

        if not placement.on_cluster:
            return {
                "launcher": launcher,
                "mem_mb": lambda wildcards: round(placement.memory(job(wildcards)) / 1e6),
            }
        return {
            "launcher": launcher,
            "tasks": lambda wildcards: placement.ranks(job(wildcards)),
            "mpi": lambda wildcards: "srun" if placement.ranks(job(wildcards)) > 1 else None,
            "mem_mb_per_cpu": lambda wildcards, attempt: placement.megabytes(
                job(wildcards), attempt
            ),
            "runtime": lambda wildcards, attempt: placement.minutes(job(wildcards), attempt),
        }

    def explain_failure(self) -> None:
        for _, message in failures(self.directory):
            print(f"error: {message}", file=sys.stderr)

    def announce(self) -> None:
        targets = sorted(TARGETS.keys() & set(self._workflow.dag_settings.targets))
        for page in self.plan.aim_at(targets):
            if (self.directory / page).exists():
                print(self.directory / page)

    def _job(self, wildcards: Any) -> Job:
        return self.plan.jobs[wildcards.job]
