"""What the rules ask of Python, apart from paths: settings, resources, a launcher and the hooks."""

import json
import os
import shlex
import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from fedmn.campaign.checks import check_campaign, idle_settings
from fedmn.campaign.config import load_config
from fedmn.campaign.directory import CONFIG_FILE, check_directory
from fedmn.campaign.files import ROOT
from fedmn.campaign.job import failures
from fedmn.campaign.outcome import reported
from fedmn.campaign.paths.campaign import TARGETS, Paths, pages_of
from fedmn.campaign.paths.folders import BATCHED, stage_of
from fedmn.campaign.resources.launchers import cores_per_node
from fedmn.campaign.resources.placement import Placement
from fedmn.campaign.start import RECEIPTS, start
from fedmn.campaign.warm import start_server

# These lead the Snakemake inside a cluster's job to its campaign, and to the same requests.
_DIRECTORY, _NODE = "FEDMN_CAMPAIGN", "FEDMN_CORES_PER_NODE"
_SCRIPT = str(ROOT / "workflow" / "scripts" / "stage.py")
_ON_CELLS = "pack", "case", "solve_cell", *BATCHED
_WORTH_A_SERVER = 3  # short jobs on cells, which load the solvers


class Campaign:
    """Making one reads the settings and checks them. It writes nothing."""

    def __init__(self, workflow: Any, overrides: dict[str, Any]) -> None:
        self._workflow, self.environment = workflow, str(ROOT / "envs" / "conda.yaml")
        os.environ.setdefault("FEDMN_SOURCE", str(ROOT))  # for its post-deploy script
        with reported():
            if not workflow.is_main_process:
                self.directory = Path(os.environ[_DIRECTORY])
                self.paths = Paths(load_config(self.directory / CONFIG_FILE))
                return
            self.paths = Paths(config := load_config(**overrides))
            # With --directory, Snakemake is there already.
            self.directory = (Path() if workflow.overwrite_workdir else config.directory).absolute()
            os.environ[_DIRECTORY] = str(self.directory)
            check_campaign(self.paths, self.directory)
            overridden = ["out has no effect beside --directory"]
            notices = overridden * bool(config.out and workflow.overwrite_workdir)
            _notify(notices + idle_settings(self.paths))

    @cached_property
    def _placement(self) -> Placement:
        """Snakemake knows its executor only after it has loaded the rules."""
        workflow = self._workflow
        defaults = dict((workflow.resource_settings.default_resources or {}).items())
        node, partition = (
            defaults[name].raw if name in defaults else None
            for name in ("cores_per_node", "slurm_partition")
        )
        on_slurm = "slurm" in type(workflow.executor_settings).__module__
        # A dry run hides its executor. That of a cluster leaves this trace.
        on_slurm |= bool(workflow.dryrun and workflow.execution_settings.use_threads)
        if workflow.is_main_process and (node or on_slurm):
            os.environ[_NODE] = str(node or cores_per_node(partition))
        elif workflow.is_main_process or _NODE not in os.environ:
            return Placement(self.paths, workflow.resource_settings.cores or 1)
        return Placement(self.paths, int(os.environ[_NODE]), on_cluster=True)

    def call(self, stage: str) -> Callable[..., str]:
        """The start of a shell line: the launcher, a stage's function, its output and settings.

        Snakemake does not watch such a parameter, but the key that changes with the settings.
        """

        def words(wildcards: Any, output: Any, threads: int, resources: Any) -> str:
            file, python = output[0], "python" if self._uses_conda else sys.executable
            before, after = self._placement.launch(file, threads, resources.get("tasks", 1))
            after += ["--key", self.paths.key(file)] * (file in self.paths.published)
            settings = json.dumps(self.paths.settings[self.paths.key(file)], default=asdict)
            return shlex.join([*before, python, "-P", _SCRIPT, *after, stage, file, settings])

        return words

    @property
    def _uses_conda(self) -> bool:
        return any(m.name == "CONDA" for m in self._workflow.deployment_settings.deployment_method)

    def threads(self, wildcards: Any, rulename: str) -> int:
        return self._requests(rulename, tuple(wildcards.items()), 1)["threads"] or 1

    @property
    def resources(self) -> dict[str, Callable[..., Any]]:
        """Each rule's, from the estimate for its job. Those that do not apply are None."""

        def request(name: str) -> Callable[..., Any]:
            return lambda wildcards, rulename, attempt: self._requests(
                rulename, tuple(wildcards.items()), attempt
            ).get(name)

        names = "mem_mb", "disk_mb", "mem_mb_per_cpu", "runtime", "tasks", "nodes", "mpi"
        return {name: request(name) for name in names}

    @cache  # noqa: B019 - there is one campaign in a process, and Snakemake asks for each resource
    def _requests(self, rule: str, wildcards: tuple[Any, ...], attempt: int) -> dict[str, Any]:
        file = self._workflow.get_rule(rule).output[0].apply_wildcards(dict(wildcards))
        return self._placement.requests(str(file), attempt)

    @property
    def is_unrecorded(self) -> bool:
        """Whether the directory has results, but no records of them by these rules."""
        has_records = any(Path().glob(".snakemake/metadata/*")) and not RECEIPTS.exists()
        return CONFIG_FILE.exists() and not has_records

    def start(self) -> None:
        def pending() -> list[str]:
            return [job.output[0] for job in workflow.dag.needrun_jobs() if not job.is_norun]

        workflow, placement = self._workflow, self._placement
        with reported():
            check_directory(self.directory, placement.on_cluster)
            _notify(placement.idle_settings())
            if not workflow.touch:
                placement.require_memory(pending())
                start(self.paths, workflow)
                short = sum(stage_of(f) in _ON_CELLS and placement.is_short(f) for f in pending())
                if short >= _WORTH_A_SERVER and not self._uses_conda:
                    start_server(_SCRIPT)

    def announce(self) -> None:
        targets = sorted(TARGETS.keys() & set(self._workflow.dag_settings.targets))
        for page in pages_of(targets):
            if (file := self.directory / "report" / f"{page}.html").exists():
                print(file)

    def explain_failure(self) -> None:
        for _, message in failures(self.directory):
            print(f"error: {message}", file=sys.stderr)


def _notify(notices: list[str]) -> None:
    for notice in notices:
        print(f"notice: {notice}", file=sys.stderr)
