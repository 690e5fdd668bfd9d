"""The jobs of a campaign, and where each keeps its result."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any, get_args

from fedmn.campaign.component_settings import Target
from fedmn.campaign.config import Config, Study
from fedmn.campaign.jobs import Job
from fedmn.campaign.paths.cases import Case, study_cases
from fedmn.campaign.paths.cells import choosing_cells, new_cells, validation_cells
from fedmn.campaign.paths.component import ComponentPlan
from fedmn.campaign.paths.keys import key_of, keyed
from fedmn.campaign.paths.variants import Variant, coarse_variants, fine_variant, grid_names
from fedmn.errors import InputError
from fedmn.mechanics.loadpath import CHECK_PATHS
from fedmn.orientation.grids import grid
from fedmn.orientation.triangle import CORNER_NAMES

TARGETS: dict[str, tuple[str, ...]] = {
    **{f"{name}_study": (name,) for name in get_args(Study)},
    **{name: (name,) for name in get_args(Target)},
    "studies": get_args(Study),
}
"""The workflow's further rules, with the names of their pages."""


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self._data = config, config.data()
        self.jobs: dict[str, Job] = {}
        """By name, with each after those that it needs."""
        self.networks: dict[str, str] = {}
        """The file with each network's errors. A component alone needs no networks."""
        self.check: str | None = None
        """The same for the refined network."""
        self.shown_cells: list[str] = []
        settings = {k: v for k, v in self._data.items() if k not in ("parallel", "component")}
        if config.component is None or config.component.needs_training:
            self._add_material(key_of("export", settings))
        for name in config.studies.include:
            self.study_files(name)
        self.component = config.component and ComponentPlan(config, self._networks(), self._add)
        self.key = key_of("report", settings, self.component and self.component.key)
        others = (job.output for job in self.jobs.values() if job.stage != "pack")
        results = (*self.shown_cells, *others)
        self.report = self._add(Job("report", "report/index.html", self.key, results))
        self.main_jobs = list(self.jobs.values())
        """What the campaign runs, unless it is aimed at other targets."""

    def aim_at(self, targets: Sequence[str]) -> list[str]:
        """Their pages, whose jobs become the main ones. With no target, the report."""
        if not (pages := [self.page(name) for target in targets for name in TARGETS[target]]):
            return [self.report]
        needed = set(pages)
        for job in reversed(self.jobs.values()):
            needed.update(job.inputs if job.output in needed else ())
        self.main_jobs = [job for job in self.jobs.values() if job.output in needed]
        return pages

    def _add_material(self, key: str) -> None:
        config = self.config
        self.grids = grid_names(config)
        self.curve_cells = [
            *choosing_cells(config.validation.grid_cells, len(grid(self.grids[-1]))),
            *validation_cells(config.validation.cells),
        ]
        self.sample_files = self._samples(self.grids[-1])
        self.curve_files = self._curves(self.curve_cells)
        self.variants, self.refined = coarse_variants(config), fine_variant(config)
        self.networks = {name: self._validation(each) for name, each in self.variants.items()}
        self.check = self._check(self.refined) if self.refined else None
        if config.export:
            self._add(Job("export", "umat/umat.cpp", key, self._judged))
        self.shown_cells = [self.cell_file(corner) for corner in range(len(CORNER_NAMES))]

    @property
    def _judged(self) -> tuple[str, ...]:
        """The files that decide which network is the best."""
        return (*self.networks.values(), *([self.check] if self.check else []))

    def _networks(self) -> dict[str, list[Job]]:
        """The jobs that a component waits for, by the name that it gives its network."""
        own = {Path(job.output).stem: [job] for job in self.jobs.values() if job.stage == "publish"}
        return own | {"best": [self.job(file) for file in self._judged]}

    def job(self, output: str) -> Job:
        return self.jobs[output.rpartition(".")[0]]

    def wanted_jobs(self, is_finished: Callable[[Job], bool]) -> list[Job]:
        """The main jobs, without cells on which nothing is left to solve: an archive has none."""
        used = {file for job in self.main_jobs if not is_finished(job) for file in job.inputs}
        return [job for job in self.main_jobs if job.stage != "pack" or job.output in used]

    def cell_file(self, cell: int, fine: bool = False) -> str:
        key = self._cells_key(fine)
        return self._add(Job("pack", f"cells/{key}/{cell:03d}.h5", key, (), {"cell": cell}, fine))

    def wide_files(self, name: Any) -> list[str]:
        """Those with the paper's samples of one grid. The last of a cell may hold more."""
        count = self.config.sampling.samples[name]
        return [file for file in self._samples(name) if self.job(file).task["numbers"][0] < count]

    def study_files(self, study: Study) -> list[str]:
        """One for each of its cases."""
        return [self._case(case) for case in study_cases(self.config, study)]

    @cached_property
    def pages(self) -> dict[str, str]:
        """Those of the further targets that suit the settings. Adds their jobs."""
        pages = {}
        for name in (*get_args(Study), *get_args(Target)):
            with suppress(InputError):
                pages[name] = self.page(name)
        return pages

    def page(self, name: Any) -> str:
        """That of a study or of a component's target, or why there is none."""
        if name in get_args(Study):
            files, task = self.study_files(name), {"study": name}
        elif self.component:
            files, task = self.component.files(name), {"target": name}
        else:
            raise InputError(f"the target {name} needs a component; add that section")
        return self._add(Job("report", f"report/{name}.html", self.key, tuple(files), task))

    def _add(self, job: Job) -> str:
        return self.jobs.setdefault(job.name, job).output

    def _cells_key(self, fine: bool) -> str:
        return key_of("pack", self.config.at(fine).cell, self.config.seed)

    def _samples_key(self, focused: bool = False, fine: bool = False) -> str:
        sampling = asdict(self.config.at(fine).sampling)
        own = _only(sampling, "tol") if focused else _only(sampling, "decades", "tol")
        return key_of("sample", self._cells_key(fine), self.config.scheme, own)

    def _samples(self, name: Any, focused: bool = False, fine: bool = False) -> list[str]:
        """The files that hold a grid's samples, and perhaps more."""
        sampling, files = self.config.at(fine).sampling, []
        folder = f"samples/{self._samples_key(focused, fine)}"
        for cell in range(len(grid(name))):
            wide = max(
                count for other, count in sampling.samples.items() if cell < len(grid(other))
            )
            count = sampling.focused if focused else wide
            task = {"cell": cell, "focused": focused}
            files += self._batches("sample", folder, task, count, asdict(sampling), fine)
        return files

    def _stresses(self, name: Any, fine: bool = False) -> list[str]:
        sampling = asdict(self.config.at(fine).sampling)
        key = key_of("stresses", self._cells_key(fine), self.config.scheme, sampling["tol"])
        folder, count = f"stresses/{key}", sampling["plastic"]
        return [
            file
            for cell in range(len(grid(name)))
            for file in self._batches("stresses", folder, {"cell": cell}, count, sampling, fine)
        ]

    def _curves(self, cells: list[int], fine: bool = False) -> list[str]:
        validation = asdict(self.config.at(fine).validation)
        path = _only(validation, "amplitude", "steps", "method", "tol") | (
            {"check": 1} if fine else {}
        )
        cells_key, material = self._cells_key(fine), self._data["material"]
        folder = f"curves/{key_of('curves', cells_key, self.config.scheme, path, material)}"
        count = len(CHECK_PATHS) if fine else 6
        return [
            file
            for cell in cells
            for file in self._batches("curves", folder, {"cell": cell}, count, validation, fine)
        ]

    def _batches(
        self,
        stage: str,
        folder: str,
        task: dict[str, Any],
        count: int,
        settings: dict[str, Any],
        fine: bool,
    ) -> list[str]:
        cell, key = task["cell"], key_of(stage, folder, settings["max_iterations"])
        files = []
        for start in range(0, count, settings["batch"]):
            numbers = range(start, min(start + settings["batch"], count))
            output = f"{folder}/{cell:03d}/{start:05d}-{numbers.stop:05d}.h5"
            inputs = (self.cell_file(cell, fine),)
            files.append(
                self._add(Job(stage, output, key, inputs, task | {"numbers": numbers}, fine))
            )
        return files

    @property
    def _dropped(self) -> int | None:
        """The limit that decides which samples are left out, if any are."""
        sampling = self.config.sampling
        return sampling.max_iterations if sampling.unconverged == "drop" else None

    def _training(self, variant: Variant) -> Job:
        name, fine, config = variant.name, variant.fine, self.config.at(variant.fine)
        files, settings = self.wide_files(variant.grid), keyed(variant.settings(self.config))
        if variant.is_tuned:
            files += self._samples(variant.grid, True, fine) + self._stresses(variant.grid, fine)
            files += [self._training(variant.coarse).output] if fine else []
            # Not the files themselves, whose names change with the size of a batch.
            sources = sorted({file.split("/")[1] for file in files})
            counts = [config.training.depth, config.sampling.focused, config.sampling.plastic]
            settings |= {"sources": sources, "counts": counts}
        count = config.sampling.samples[variant.grid]
        key = key_of("train", self._samples_key(), name, count, settings, self._dropped)
        job = Job(
            "train", f"training/{key}/{name}.h5", key, tuple(files), {"variant": variant}, fine
        )
        return self.job(self._add(job))

    def _network(self, variant: Variant) -> Job:
        training = self._training(variant)
        key, output = (
            key_of("publish", training.key, self._data["material"]),
            f"networks/{variant.name}.json",
        )
        job = Job("publish", output, key, (training.output,), training.task, variant.fine)
        return self.job(self._add(job))

    def _validation(self, variant: Variant) -> str:
        network = self._network(variant)
        key = key_of("validate", network.key, self.curve_files, self.sample_files, self._dropped)
        inputs = (network.output, *self.curve_files, *self.sample_files)
        output = f"validation/{key}/{variant.name}.json"
        return self._add(Job("validate", output, key, inputs, network.task))

    def _check(self, variant: Variant) -> str:
        networks = self._network(variant), self._network(variant.coarse)
        curves = self._curves(new_cells(self.config.refinement.cells), fine=True)
        key, inputs = (
            key_of("check", networks[0].key, curves),
            (*(n.output for n in networks), *curves),
        )
        output = f"checks/{key}/{variant.name}.json"
        return self._add(Job("check", output, key, inputs, networks[0].task, fine=True))

    def _case(self, case: Case) -> str:
        config = self.config
        path = [config.studies.steps, config.validation.amplitude, config.validation.tol]
        moduli = [law.stiffness() for law in config.material.phases]
        load = [self._data["material"], path] if case.plastic else [moduli, config.studies.tol]
        key = key_of("case", case, config.scheme, load)
        name = f"{CORNER_NAMES[case.corner]}-{case.cell.edge:.0f}um-{case.cell.voxels}"
        return self._add(Job("case", f"studies/{key}/{name}.json", key, task={"case": case}))


def _only(settings: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: settings[name] for name in names}
