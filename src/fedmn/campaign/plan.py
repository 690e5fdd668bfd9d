"""The jobs of a campaign, and where each keeps its result.

A result's path holds a key: a digest of all settings that affect it, and of no others. So a changed
setting leads to new paths, and whatever is found at a path can be reused.
"""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, get_args

import numpy as np

from fedmn.campaign.config import Config, Study
from fedmn.errors import InputError
from fedmn.formats.json_file import digest
from fedmn.microstructure.settings import CellSettings
from fedmn.network.recipe import Recipe
from fedmn.orientation.grids import grid
from fedmn.orientation.shape_functions import Interpolation
from fedmn.orientation.triangle import CORNER_NAMES, barycentric

# Raise a stage's number with any change of the code that corrects its results.
_REVISIONS = {"pack": 1, "sample": 1, "train": 1, "curves": 1, "validate": 1, "case": 1}

STAGES = {
    "pack": "Cells",
    "sample": "Sampling",
    "train": "Training",
    "publish": "Networks",
    "curves": "Full-field curves",
    "validate": "Validation",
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

    @property
    def name(self) -> str:
        return self.output.rpartition(".")[0]


@dataclass(frozen=True)
class Case:
    """One solve of a study."""

    cell: CellSettings
    corner: int
    seed: int
    plastic: bool


@dataclass(frozen=True)
class Variant:
    """One of a campaign's networks."""

    grid: Any
    interpolation: Interpolation
    recipe: Recipe

    @property
    def name(self) -> str:
        return f"{self.grid}-{self.interpolation}-{self.recipe}".removesuffix("-paper")


def validation_cells(count: int) -> list[int]:
    """Cells outside D31, each as far as possible from those before it."""
    first = len(grid("D31"))
    points = barycentric(grid("D109")[first:])
    distances, chosen = np.linalg.norm(points - 1 / 3, axis=1), []
    for _ in range(count):
        chosen.append(int(distances.round(9).argmax()))
        to_last = np.linalg.norm(points - points[chosen[-1]], axis=1)
        distances = np.minimum(distances, to_last) if len(chosen) > 1 else to_last
    return sorted(first + index for index in chosen)


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self._data = config, config.data()
        self.key = _key("report", {k: v for k, v in self._data.items() if k != "parallel"})
        self.jobs: dict[str, Job] = {}
        """By name, with each after those that it needs."""
        sampling, validation = self._data["sampling"], self._data["validation"]
        self._cells = _key("pack", self._data["cell"], config.seed)
        self._samples = _key(
            "sample", self._cells, config.scheme, _only(sampling, "decades", "tol")
        )
        path = _only(validation, "amplitude", "steps", "method", "tol")
        self._curves = _key("curves", self._cells, config.scheme, path, self._data["material"])

        self.grids = sorted(config.sampling.samples, key=lambda name: len(grid(name)))
        self.curve_cells = [
            *range(validation["grid_cells"]),
            *validation_cells(validation["cells"]),
        ]
        self.sample_files = {cell: self._sample(cell) for cell in range(len(grid(self.grids[-1])))}
        self.curve_files = [
            file
            for cell in self.curve_cells
            for file in self._batches("curves", f"curves/{self._curves}", cell, 6, validation)
        ]
        choices = product(config.recipes, self.grids, config.interpolations)
        variants = [Variant(name, interpolation, recipe) for recipe, name, interpolation in choices]
        self.variants = {variant.name: variant for variant in variants}
        self.networks = {variant.name: self._network(variant) for variant in variants}
        """The file with each network's errors."""
        if config.export:
            self._add(Job("export", "umat/umat.cpp", self.key, tuple(self.networks.values())))
        for name in config.studies.include:
            self.study_files(name)
        results = tuple(job.output for job in self.jobs.values())
        self.report = self._add(Job("report", "report/index.html", self.key, results))
        self.main_jobs = list(self.jobs.values())
        """What the campaign runs unless another target is named."""

    def cell_file(self, cell: int) -> str:
        output = f"cells/{self._cells}/{cell:03d}.h5"
        return self._add(Job("pack", output, self._cells, task={"cell": cell}))

    def cases(self, study: Study) -> list[Case]:
        cell, studies, seed = self.config.cell, self.config.studies, self.config.seed
        size = cell.edge / cell.voxels
        try:
            if study == "seeds":
                variants = [(cell, seed + offset) for offset in range(studies.seeds)]
            elif study == "size":
                cells = [replace(cell, edge=e, voxels=round(e / size)) for e in studies.edges]
                variants = [(cell, seed) for cell in cells]
            else:
                variants = [(replace(cell, voxels=count), seed) for count in studies.resolutions]
        except InputError as error:
            raise InputError(f"studies, {study}: {error}") from None
        kinds = {"plasticity": [True], "seeds": [False, True]}.get(study, [False])
        return [
            Case(cell, corner, seed, plastic)
            for plastic in kinds
            for corner in range(len(CORNER_NAMES))
            for cell, seed in variants
        ]

    def study_files(self, study: Study) -> list[str]:
        """One for each of its cases."""
        return [self._case(case) for case in self.cases(study)]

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

    def _sample(self, cell: int) -> list[str]:
        samples = self.config.sampling.samples
        count = max(count for name, count in samples.items() if cell < len(grid(name)))
        folder = f"samples/{self._samples}"
        return self._batches("sample", folder, cell, count, self._data["sampling"])

    def _batches(
        self, stage: str, folder: str, cell: int, count: int, settings: dict[str, Any]
    ) -> list[str]:
        inputs, key = (self.cell_file(cell),), _key(stage, folder, settings["max_iterations"])
        files = []
        for start in range(0, count, settings["batch"]):
            numbers = range(start, min(start + settings["batch"], count))
            output = f"{folder}/{cell:03d}/{start:05d}-{numbers.stop:05d}.h5"
            files.append(
                self._add(Job(stage, output, key, inputs, {"cell": cell, "numbers": numbers}))
            )
        return files

    def _network(self, variant: Variant) -> str:
        name, sampling = variant.name, self.config.sampling
        count = sampling.samples[variant.grid]
        dropped = sampling.max_iterations if sampling.unconverged == "drop" else None
        trained = _key("train", self._samples, name, count, self._data["training"], dropped)
        files = tuple(
            file
            for cell in range(len(grid(variant.grid)))
            for file in self.sample_files[cell][: -(-count // sampling.batch)]
        )
        task = {"variant": variant}
        training = self._add(Job("train", f"training/{trained}/{name}.h5", trained, files, task))
        published = _key("publish", trained, self._data["material"])
        network = self._add(Job("publish", f"networks/{name}.json", published, (training,), task))
        key = _key("validate", published, self.curve_files, self.sample_files, dropped)
        samples = [file for files in self.sample_files.values() for file in files]
        inputs = (network, *self.curve_files, *samples)
        return self._add(Job("validate", f"validation/{key}/{name}.json", key, inputs, task))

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
