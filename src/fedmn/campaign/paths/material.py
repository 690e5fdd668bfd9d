"""The results of the paper's study: cells, samples, networks, curves and errors."""

from dataclasses import asdict, dataclass
from typing import Any

from fedmn.campaign.config import Config
from fedmn.campaign.paths.cells import choosing_cells, new_cells, validation_cells
from fedmn.campaign.paths.folders import key_in
from fedmn.campaign.paths.keys import Settings, key_of, keyed
from fedmn.campaign.paths.variants import Variant, coarse_variants, fine_variant
from fedmn.mechanics.loadpath import CHECK_PATHS
from fedmn.orientation.grids import grid
from fedmn.orientation.triangle import CORNER_NAMES


@dataclass(frozen=True)
class Series:
    """Full-field solves with the same settings, in one file for each cell and batch."""

    folder: str
    cells: str
    """The folder of the cells."""
    counts: dict[int, int]
    """How many solves each cell has."""
    batch: int

    def files(self, on: Any = None, first: int | None = None) -> list[str]:
        """All; or those `on` the cells of a grid, which hold the `first` solves of each."""
        return [
            f"{self.folder}/{cell:03d}/{start:05d}-{min(start + self.batch, count):05d}.h5"
            for cell, count in self.counts.items()
            if on is None or cell < len(grid(on))
            for start in range(0, first or count, self.batch)
        ]


class MaterialPaths:
    """Where there are two of a kind, they are under `fine`: that of the refinement, or not."""

    def __init__(self, config: Config, settings: Settings) -> None:
        self._config, self._data, self._settings = config, config.data(), settings
        self.series: dict[str, Series] = {}
        self.variants, self.refined = coarse_variants(config), fine_variant(config)
        counts, own = config.sampling.samples, config.validation
        wide = {cell: counts[n] for n in sorted(counts, key=counts.__getitem__) for cell in _on(n)}
        self.wide = self._samples(config, dict(sorted(wide.items())), config.sampling.decades)
        self.corners = [f"{self.wide.cells}/{cell:03d}.h5" for cell in range(len(CORNER_NAMES))]
        self.focused, self.plastic = dict[bool, Series](), dict[bool, Series]()
        cells = [*choosing_cells(own.grid_cells, len(wide)), *validation_cells(own.cells)]
        self.curves = {False: self._curves(cells, fine=False)}
        if set(config.recipes) != {"paper"}:
            self._for_tuning(range(len(wide)), fine=False)
        if self.refined:
            self._for_tuning(_on(self.refined.grid), fine=True)
            self.curves[True] = self._curves(new_cells(config.refinement.cells), fine=True)
        dropping = config.sampling.unconverged == "drop"
        self._limit = config.sampling.max_iterations if dropping else None
        self.trainings: dict[str, str] = {}
        self.networks: dict[str, str] = {}
        """The key of each, which is not in its path."""
        for variant in filter(None, [*self.variants.values(), self.refined]):
            self._network(variant)
        self.validations = [self._validation(each) for each in self.variants.values()]
        self.checks = [self._check(self.refined)] if self.refined else []
        self.best = [key_in(file) for file in self.validations + self.checks]
        """The keys of all that decides which network is the best."""

    def cell_of(self, batch: str) -> str:
        _, key, cell, _ = batch.split("/")
        return f"{self.series[key].cells}/{cell}.h5"

    def files(self) -> list[str]:
        series = self.wide, *self.focused.values(), *self.plastic.values(), *self.curves.values()
        batches = [file for each in series for file in each.files()]
        networks = [f"networks/{name}.json" for name in self.networks]
        results = *self.trainings.values(), *networks, *self.validations, *self.checks
        return [*map(self.cell_of, batches), *batches, *results]

    def _series(
        self, folder: str, config: Config, counts: dict[int, int], parts: list[Any], **own: Any
    ) -> Series:
        """`parts` are the settings that its key takes, apart from those that all series have."""
        cells = key_of("pack", config.cell, config.seed)
        self._settings.add(cells, packing=config.cell, seed=config.seed)
        parts += ["extrapolate"] * config.extrapolate
        key = key_of({"samples": "sample"}.get(folder, folder), cells, config.scheme, *parts)
        self._settings.add(key, extrapolate=config.extrapolate, **own)
        batch = (config.validation if folder == "curves" else config.sampling).batch
        self.series[key] = Series(f"{folder}/{key}", f"cells/{cells}", counts, batch)
        return self.series[key]

    def _samples(self, config: Config, counts: dict[int, int], decades: float | None) -> Series:
        solver, wide = config.sampling_solver, {"decades": decades} if decades else {}
        own = {"seed": config.seed, "solver": solver, "decades": decades}
        return self._series("samples", config, counts, [wide | {"tol": solver.tol}], **own)

    def _for_tuning(self, cells: range, fine: bool) -> None:
        config = self._config.at(fine)
        own, solver = config.sampling, config.sampling_solver
        self.focused[fine] = self._samples(config, dict.fromkeys(cells, own.focused), None)
        counts = dict.fromkeys(cells, own.plastic)
        self.plastic[fine] = self._series(
            "stresses", config, counts, [own.tol], seed=config.seed, solver=solver
        )

    def _curves(self, cells: list[int], fine: bool) -> Series:
        config, material = self._config.at(fine), self._data["material"]
        solver, own = config.validation_solver, config.validation
        path = {"amplitude": own.amplitude, "steps": own.steps} | ({"check": 1} if fine else {})
        parts = [path | {"method": solver.method, "tol": solver.tol}, material]
        counts = dict.fromkeys(cells, len(CHECK_PATHS) if fine else 6)
        return self._series(
            "curves", config, counts, parts, material=material, solver=solver, **path
        )

    def _network(self, variant: Variant) -> None:
        config, name, fine = self._config.at(variant.fine), variant.name, variant.fine
        recipe, sampling = variant.settings(self._config), config.sampling
        count, wide, parts = sampling.samples[variant.grid], key_in(self.wide.folder), keyed(recipe)
        data = config.data()
        origin = {each: data[each] for each in ("seed", "cell", "scheme", "extrapolate")}
        origin |= {"name": name, "samples_per_cell": count, "tol": sampling.tol}
        own: dict[str, Any] = {"training": recipe}
        if variant.is_tuned or variant.recipe == "gauss-newton":
            # Not the files themselves, whose names change with the size of a batch.
            sources = [self.wide.folder, self.focused[fine].folder, self.plastic[fine].folder]
            sources += [self.trainings[variant.coarse.name]] if fine else []
            counts = [sampling.focused, sampling.plastic]
            own = {"seed": config.seed, "fiber_fraction": config.cell.fiber_fraction}
            if variant.is_tuned:
                counts.insert(0, config.training.depth)
                own |= {"tuning": recipe, "depth": config.training.depth}
            else:
                own["gauss_newton"], parts = recipe, asdict(recipe)
            parts |= {"sources": sorted(map(key_in, sources)), "counts": counts}
            origin |= {"focused": sampling.focused, "plastic": sampling.plastic}
        key = key_of("train", wide, name, count, parts, self._limit)
        self._settings.add(key, count=count, drop=bool(self._limit), **own)
        self.trainings[name] = f"training/{key}/{name}.h5"
        self.networks[name] = self._settings.add(
            key_of("publish", key, data["material"]),
            material=data["material"],
            decades=sampling.decades,
            origin=origin | {"training": asdict(recipe)},
        )

    def _validation(self, variant: Variant) -> str:
        network, curves = self.networks[variant.name], self.curves[False].files()
        key = key_of("validate", network, curves, self.wide.files(), self._limit)
        count, section = self._config.sampling.samples[variant.grid], self._data["validation"]
        self._settings.add(key, count=count, drop=bool(self._limit), section=section)
        return f"validation/{key}/{variant.name}.json"

    def _check(self, variant: Variant) -> str:
        key = key_of("check", self.networks[variant.name], self.curves[True].files())
        self._settings.add(key, section=self._data["refinement"])
        return f"checks/{key}/{variant.name}.json"


def _on(name: Any) -> range:
    """The cells of a grid. Each grid has those of the smaller ones first."""
    return range(len(grid(name)))
