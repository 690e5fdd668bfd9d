"""The jobs of a campaign, and where each keeps its result.

A result's path holds a key: a digest of all settings that affect it, and of no others. So a changed
setting leads to new paths, and whatever is found at a path can be reused.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, get_args

from fedmn.campaign.cases import Case, study_cases
from fedmn.campaign.cells import choosing_cells, new_cells, validation_cells
from fedmn.campaign.config import Config, Study
from fedmn.campaign.variants import Variant, coarse_variants, fine_variant, grid_names
from fedmn.errors import InputError
from fedmn.formats.json_file import digest
from fedmn.mechanics.loadpath import CHECK_PATHS
from fedmn.orientation.grids import grid
from fedmn.orientation.triangle import CORNER_NAMES

# Raise a stage's number with any change of the code that corrects its results.
_REVISIONS = {
    "pack": 1,
    "sample": 1,
    "stresses": 1,
    "train": 1,
    "curves": 1,
    "validate": 2,
    "check": 1,
    "case": 1,
}

STAGES = {
    "pack": "Cells",
    "sample": "Sampling",
    "stresses": "Plastic samples",
    "train": "Training",
    "publish": "Networks",
    "curves": "Full-field curves",
    "validate": "Validation",
    "check": "Check of refinement",
    "export": "Export",
    "case": "Studies",
    "report": "Report",
}


@dataclass(frozen=True)
class Job:
    stage: str
    output: str
    """Relative to the campaign's directory."""
    key: str
    """The output is current if this is the key that it was made with."""
    inputs: tuple[str, ...] = ()
    task: dict[str, Any] = field(default_factory=dict)
    """The arguments of the stage's function."""
    fine: bool = False
    """Whether it works on the finer cells of the refinement."""

    @property
    def name(self) -> str:
        return self.output.rpartition(".")[0]


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self._data = config, config.data()
        self.key = _key("report", {k: v for k, v in self._data.items() if k != "parallel"})
        self.jobs: dict[str, Job] = {}
        """By name, with each after those that it needs."""
        self.grids = grid_names(config)
        self.curve_cells = [
            *choosing_cells(config.validation.grid_cells, len(grid(self.grids[-1]))),
            *validation_cells(config.validation.cells),
        ]
        self.sample_files = self._samples(self.grids[-1])
        self.curve_files = self._curves(self.curve_cells)
        self.variants, self.refined = coarse_variants(config), fine_variant(config)
        self.networks = {name: self._validation(each) for name, each in self.variants.items()}
        """The file with each network's errors."""
        self.check = self.refined and self._check(self.refined)
        """The same for the refined network."""
        if config.export:
            judged = (*self.networks.values(), *([self.check] if self.check else []))
            self._add(Job("export", "umat/umat.cpp", self.key, judged))
        for name in config.studies.include:
            self.study_files(name)
        self.shown_cells = [self.cell_file(corner) for corner in range(len(CORNER_NAMES))]
        others = (job.output for job in self.jobs.values() if job.stage != "pack")
        results = (*self.shown_cells, *others)
        self.report = self._add(Job("report", "report/index.html", self.key, results))
        self.main_jobs = list(self.jobs.values())
        """What the campaign runs unless another target is named."""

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
    def study_pages(self) -> dict[Study, str]:
        """The pages of the studies that suit the cell. Adds their jobs."""
        pages = {}
        for study in get_args(Study):
            try:
                files = tuple(self.study_files(study))
            except InputError:
                continue
            page = Job("report", f"report/{study}.html", self.key, files, {"study": study})
            pages[study] = self._add(page)
        return pages

    def _add(self, job: Job) -> str:
        return self.jobs.setdefault(job.name, job).output

    def _cells_key(self, fine: bool) -> str:
        return _key("pack", asdict(self.config.at(fine).cell), self.config.seed)

    def _samples_key(self, focused: bool = False, fine: bool = False) -> str:
        sampling = asdict(self.config.at(fine).sampling)
        own = _only(sampling, "tol") if focused else _only(sampling, "decades", "tol")
        return _key("sample", self._cells_key(fine), self.config.scheme, own)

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
        key = _key("stresses", self._cells_key(fine), self.config.scheme, sampling["tol"])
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
        folder = f"curves/{_key('curves', cells_key, self.config.scheme, path, material)}"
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
        cell, key = task["cell"], _key(stage, folder, settings["max_iterations"])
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
        files, settings = self.wide_files(variant.grid), asdict(variant.settings(self.config))
        if variant.is_tuned:
            files += self._samples(variant.grid, True, fine) + self._stresses(variant.grid, fine)
            files += [self._training(variant.coarse).output] if fine else []
            # Not the files themselves, whose names change with the size of a batch.
            sources = sorted({file.split("/")[1] for file in files})
            counts = [config.training.depth, config.sampling.focused, config.sampling.plastic]
            settings |= {"sources": sources, "counts": counts}
        count = config.sampling.samples[variant.grid]
        key = _key("train", self._samples_key(), name, count, settings, self._dropped)
        job = Job(
            "train", f"training/{key}/{name}.h5", key, tuple(files), {"variant": variant}, fine
        )
        return self.job(self._add(job))

    def _network(self, variant: Variant) -> Job:
        training = self._training(variant)
        key, output = (
            _key("publish", training.key, self._data["material"]),
            f"networks/{variant.name}.json",
        )
        job = Job("publish", output, key, (training.output,), training.task, variant.fine)
        return self.job(self._add(job))

    def _validation(self, variant: Variant) -> str:
        network = self._network(variant)
        key = _key("validate", network.key, self.curve_files, self.sample_files, self._dropped)
        inputs = (network.output, *self.curve_files, *self.sample_files)
        output = f"validation/{key}/{variant.name}.json"
        return self._add(Job("validate", output, key, inputs, network.task))

    def _check(self, variant: Variant) -> str:
        networks = self._network(variant), self._network(variant.coarse)
        curves = self._curves(new_cells(self.config.refinement.cells), fine=True)
        key, inputs = (
            _key("check", networks[0].key, curves),
            (*(n.output for n in networks), *curves),
        )
        output = f"checks/{key}/{variant.name}.json"
        return self._add(Job("check", output, key, inputs, networks[0].task, fine=True))

    def _case(self, case: Case) -> str:
        config = self.config
        path = [config.studies.steps, config.validation.amplitude, config.validation.tol]
        moduli = [asdict(law.stiffness()) for law in config.material.phases]
        load = [self._data["material"], path] if case.plastic else [moduli, config.studies.tol]
        key = _key("case", asdict(case), config.scheme, load)
        name = f"{CORNER_NAMES[case.corner]}-{case.cell.edge:.0f}um-{case.cell.voxels}"
        return self._add(Job("case", f"studies/{key}/{name}.json", key, task={"case": case}))


def _key(stage: str, *settings: Any) -> str:
    return digest([stage, _REVISIONS.get(stage), settings])[:12]


def _only(settings: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: settings[name] for name in names}
