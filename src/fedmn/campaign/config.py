"""A campaign's settings. config.yaml explains each of them and holds the defaults."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

from fedmn.bounds import require_above, require_within
from fedmn.campaign.component_settings import Component, located
from fedmn.campaign.compound_settings import Compounds, as_archived, as_stored
from fedmn.campaign.files import ROOT
from fedmn.errors import InputError
from fedmn.formats.hardening_table import with_tables
from fedmn.formats.material import material_data, parse_material, parse_typed_material
from fedmn.formats.text.schema import suggestion, validate
from fedmn.formats.text.yaml_file import read_yaml
from fedmn.homogenization.settings import FFTSettings, Method, Scheme
from fedmn.mechanics.laws import Material
from fedmn.microstructure.settings import MAX_VOXELS, ByMass, CellSettings
from fedmn.network.recipe import GaussNewtonSettings, Recipe, TrainingSettings, TuningSettings
from fedmn.orientation.shape_functions import Interpolation
from fedmn.sampling import MAX_SAMPLES

Study = Literal["resolution", "size", "plasticity", "seeds"]


@dataclass(frozen=True)
class Sampling:
    samples: dict[Literal["D4", "D10", "D31"], int]
    focused: int
    plastic: int
    batch: int
    decades: float
    tol: float
    max_iterations: int
    unconverged: Literal["stop", "drop"]

    def __post_init__(self) -> None:
        if not self.samples:
            raise InputError("samples names no grid; give one, such as {D4: 30}")
        for grid, count in self.samples.items():
            require_within(f"samples.{grid}", count, 10, MAX_SAMPLES)
        for name in ("focused", "plastic"):
            require_within(name, getattr(self, name), 1, MAX_SAMPLES)
        require_above("batch", self.batch)
        require_within("decades", self.decades, 0.1, 4)
        FFTSettings(tol=self.tol, max_iterations=self.max_iterations)


@dataclass(frozen=True)
class Validation:
    cells: int
    grid_cells: int
    amplitude: float
    steps: int
    batch: int
    method: Method
    tol: float
    max_iterations: int

    def __post_init__(self) -> None:
        require_within("cells", self.cells, 0 if self.grid_cells else 1, 78)
        require_within("grid_cells", self.grid_cells, 0, 31)
        require_within("amplitude", self.amplitude, 1e-6, 0.2)
        require_within("steps", self.steps, 4, 10_000)
        require_above("batch", self.batch)
        FFTSettings(tol=self.tol, max_iterations=self.max_iterations)


@dataclass(frozen=True)
class Refinement:
    network: str | None
    voxels: int
    focused: int
    plastic: int
    tol: float
    epochs: int
    learning_rate: float
    cells: int
    steps: int

    def __post_init__(self) -> None:
        for name in ("focused", "plastic"):
            require_within(name, getattr(self, name), 1, MAX_SAMPLES)
        require_within("voxels", self.voxels, 1, MAX_VOXELS)
        require_within("cells", self.cells, 1, 78)
        require_within("steps", self.steps, 4, 10_000)
        FFTSettings(tol=self.tol)
        TuningSettings(epochs=self.epochs, learning_rate=self.learning_rate)


@dataclass(frozen=True)
class Studies:
    include: tuple[Study, ...]
    resolutions: tuple[int, ...]
    edges: tuple[float, ...]
    seeds: int
    steps: int
    tol: float

    def __post_init__(self) -> None:
        for name in ("resolutions", "edges"):
            values = getattr(self, name)
            if len(values) < 2 or list(values) != sorted(set(values)) or values[0] <= 0:
                raise InputError(f"{name} needs two or more positive values in ascending order")
        require_within("seeds", self.seeds, 2, 1000)
        require_above("steps", self.steps)
        FFTSettings(tol=self.tol)


@dataclass(frozen=True)
class Parallel:
    ranks: int | None
    slabs: bool
    launcher: str | None

    def __post_init__(self) -> None:
        require_above("ranks", 1 if self.ranks is None else self.ranks)


@dataclass(frozen=True)
class Config:
    preset: str
    out: str | None
    archive: str | None
    seed: int
    material: Material
    cell: CellSettings
    scheme: Scheme
    extrapolate: bool
    sampling: Sampling
    interpolations: tuple[Interpolation, ...]
    recipes: tuple[Recipe, ...]
    training: TrainingSettings
    tuning: TuningSettings
    gauss_newton: GaussNewtonSettings
    validation: Validation
    refinement: Refinement
    export: bool
    compounds: Compounds
    studies: Studies
    component: Component | None
    parallel: Parallel

    def __post_init__(self) -> None:
        require_above("seed", self.seed, or_equal=True)
        for name in ("interpolations", "recipes"):
            if not 0 < len(names := getattr(self, name)) == len(set(names)):
                raise InputError(f"{name} must name one or more, each once")
        if any(law.stiffness().shear == 0 for law in (self.material.matrix, self.material.fiber)):
            raise InputError("material: a campaign's matrix and fiber must not be void")

    @property
    def directory(self) -> Path:
        return Path(self.out or f"results/{self.preset}").expanduser()

    @property
    def sampling_solver(self) -> FFTSettings:
        own = self.sampling
        return FFTSettings(scheme=self.scheme, tol=own.tol, max_iterations=own.max_iterations)

    @property
    def validation_solver(self) -> FFTSettings:
        own = self.validation
        return FFTSettings(
            scheme=self.scheme, tol=own.tol, method=own.method, max_iterations=own.max_iterations
        )

    @property
    def trains(self) -> bool:
        """A component with a network from elsewhere needs none of the campaign's own."""
        return self.component is None or self.component.needs_training

    @property
    def trains_on_grids(self) -> bool:
        """As the paper does, for one compound."""
        return self.trains and not self.compounds.cells

    def at(self, fine: bool) -> "Config":
        """The settings as a job sees them, which may be one of the refinement."""
        if not fine:
            return self
        own = self.refinement
        return replace(
            self,
            cell=replace(self.cell, voxels=own.voxels),
            sampling=replace(self.sampling, focused=own.focused, plastic=own.plastic, tol=own.tol),
            tuning=replace(self.tuning, epochs=own.epochs, learning_rate=own.learning_rate),
            validation=replace(self.validation, steps=own.steps),
        )

    def data(self) -> dict[str, Any]:
        """All settings as a file would have them. Directories are no part of a campaign."""
        data = {key: value for key, value in asdict(self).items() if key not in ("out", "archive")}
        return data | {"material": material_data(self.material)}


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted((ROOT / "workflow" / "presets").glob("*.yaml"))}


def load_config(file: Path | None = None, **overrides: Any) -> Config:
    """config.yaml, overridden by its preset, then by `file`, then by `overrides`."""
    own = [_located(as_stored(read_yaml(file)), file.parent)] if file else []
    own.append(_located(overrides, Path()))
    source, data = file or "the configuration", _shipped(ROOT / "config.yaml")
    preset = str(_merge(data, own)["preset"]).lower()
    if preset not in presets():
        raise InputError(f"there is no preset {preset!r}; {suggestion(preset, presets())}")
    data = _merge(data, [_shipped(presets()[preset]), *own, {"preset": preset}])
    data["material"] = parse_typed_material(data["material"], source, "material")
    if isinstance(cell := data["cell"], dict) and isinstance(cell.get("fiber_fraction"), dict):
        by_mass = validate(ByMass, cell["fiber_fraction"], source, "cell", "fiber_fraction")
        data["cell"] = cell | {"fiber_fraction": by_mass.volume_fraction}
    if isinstance(part := data["component"], dict) and data["material"].reinforcement:
        data["component"] = {"network": "short-fiber"} | part
    if isinstance(section := data["compounds"], dict) and isinstance(section["cells"], str):
        if section["cells"].lower() != "archived":
            raise InputError(
                f"{source}: compounds.cells: is {section['cells']!r}; give archived, or the count "
                "of each role"
            )
        config = validate(Config, data | {"compounds": section | {"cells": None}}, source)
        data["compounds"] = section | as_archived(config.compounds, config.archive)
    return validate(Config, data, source)


@cache
def _shipped(file: Path) -> dict[str, Any]:
    """Parsing is most of the time of loading, which a start does several times."""
    return _located(read_yaml(file), file.parent)


def _located(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """With the paths that a file names taken from that file's folder."""
    if isinstance(name := data.get("archive"), str):
        data = data | {"archive": str((folder / Path(name).expanduser()).resolve())}
    if isinstance(section := data.get("component"), dict):
        data = data | {"component": located(section, folder)}
    if isinstance(name := data.get("material"), str):
        return data | {"material": material_data(_material_file(folder / name))}
    return data | {"material": with_tables(name, folder)} if name else data


def _material_file(file: Path) -> Material:
    """Without the warnings of `read_material`, which the merged settings give."""
    return parse_material(with_tables(read_yaml(file), file.parent), file)


def _merge(base: dict[str, Any], overrides: Sequence[dict[str, Any]]) -> dict[str, Any]:
    merged = dict(base)
    for override in overrides:
        for key, new in override.items():
            old = merged.get(key)
            if isinstance(old, dict) and new is None:  # a section whose lines are commented out
                continue
            both = isinstance(old, dict) and isinstance(new, dict)
            merged[key] = _merge(old, [new]) if both and not _replaces(key, old, new) else new  # type: ignore[arg-type]
    return merged


def _replaces(key: str, old: dict[str, Any], new: dict[str, Any]) -> bool:
    """Whether a mapping is of another kind than the one that it overrides."""
    other_kind = any(
        str(new[tag]).lower() != str(old.get(tag)).lower() for tag in ("law", "kind") if tag in new
    )
    return key == "samples" or "phases" in new or other_kind
