"""What is said of a campaign's settings before it starts: refusals, and notices."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fedmn.campaign.archive import Archive
from fedmn.campaign.config import Config, load_config
from fedmn.campaign.directory import check_directory
from fedmn.campaign.mesher import require_mesher
from fedmn.campaign.paths.campaign import Paths
from fedmn.campaign.stages.results import component_network
from fedmn.errors import InputError
from fedmn.homogenization.settings import coarse_voxels
from fedmn.mechanics.units import require_megapascals
from fedmn.microstructure.crowding import require_packable
from fedmn.orientation.triangle import CORNERS

_ON_GRIDS = (
    "cell scheme extrapolate sampling interpolations recipes training tuning gauss_newton "
    "validation refinement export parallel.slabs"
)


def check_campaign(paths: Paths, directory: Path) -> None:
    """Refuse what would fail later."""
    config = paths.config
    check_directory(directory)
    if config.archive:
        Archive(Path(config.archive))
    if config.export or config.component:
        require_megapascals(config.material, "material")
    if config.component:
        config.component.require_files()
        _check_network(config, config.component.network)
        meshes = [file for file in paths.files() if file.startswith("meshes/")]
        if config.component.geometry and not all((directory / file).exists() for file in meshes):
            require_mesher(Path(config.component.geometry))
    if config.trains_on_grids and config.material.reinforcement:
        _require_compounds_cell(config)
    if config.extrapolate:
        coarse_voxels(config.cell.voxels)
    for corner in CORNERS if config.trains_on_grids else ():  # the isotropic one jams first
        require_packable(config.cell, corner)


def _check_network(config: Config, name: str) -> None:
    """Whether the component's network is one for its material."""
    if not config.trains:
        try:
            component_network(name, config.data()["material"])
        except InputError as error:
            remedy = ". In a campaign, that is material.reinforcement" * ("--" in str(error))
            raise InputError(f"component.network: {error}{remedy}") from None
    elif config.compounds.cells and not config.material.reinforcement:
        raise InputError("the component needs its compound; give material.reinforcement")


def _require_compounds_cell(config: Config) -> None:
    """A network would otherwise carry a material that it refuses."""
    cell, fraction = config.cell, config.material.fiber_fraction or 0
    length = (config.material.aspect_ratio or 0) * cell.fiber_diameter
    if max(abs(fraction / cell.fiber_fraction - 1), abs(length / cell.fiber_length - 1)) > 0.01:
        raise InputError(
            "material.reinforcement describes other fibers than cell; to train for this compound, "
            f"set cell: {{fiber_fraction: {fraction:.4g}, fiber_length: {length:.4g}}}"
        )


def idle_settings(paths: Paths) -> list[str]:
    """A notice for each setting that differs from the preset's, and cannot take effect."""
    config, notices = paths.config, []
    preset = dict(_leaves(load_config(preset=config.preset).data()))
    given = [name for name, value in _leaves(config.data()) if value != preset.get(name)]
    for sections, spared, reason in _idle(config):
        idle = [name for name in given if _within(name, sections) and not _within(name, spared)]
        if idle:
            notices.append(f"{', '.join(idle)} {'has' if len(idle) == 1 else 'have'} {reason}")
            given = [name for name in given if name not in idle]
    if config.archive and not any(map(Archive(Path(config.archive)).holds, paths.files())):
        notices.append(f"archive has no effect: {config.archive} was made with other settings")
    return notices


def _idle(config: Config) -> Iterator[tuple[str, str, str]]:
    """Settings, those among them that do count, and why the others do not."""
    part, is_refined = config.component, config.refinement.network is not None
    if part and not config.trains:
        yield f"seed compounds {_ON_GRIDS}", "", (
            f"no effect on the component: its network {part.network} keeps the fibers that it was "
            "trained on. With component.network: best, the campaign trains one for these settings"
        )  # fmt: skip
    if config.compounds.cells:
        unused = _ON_GRIDS + " material parallel" * (not part)
        yield unused, "", "no effect with compounds.cells, whose cells have their own settings"
    else:
        yield "compounds", "", "no effect without compounds.cells"
    if (fit := config.compounds.training).taught_tree != "branches" and not fit.synthetic_cells:
        yield "compounds.training.taught_tree", "", "no effect without synthetic_cells"
    if "gauss-newton" not in config.recipes:
        yield "gauss_newton", "", "no effect unless recipes has gauss-newton"
    if not is_refined:
        yield "refinement", "refinement.network", "no effect without refinement.network"
    if "tuned" not in config.recipes:
        yield "tuning", "tuning.seed" * is_refined, "no effect unless recipes has tuned"
    if config.recipes == ("paper",):
        reason = "no effect unless recipes has tuned or gauss-newton"
        yield "sampling.focused sampling.plastic", "", reason
    if "paper" not in config.recipes:
        shared = "training.depth" * ("tuned" in config.recipes)
        yield "training", shared, "no effect unless recipes has paper"
    if config.training.sweep:
        yield "training.learning_rate", "", "no effect with training.sweep, which finds its own"
    if not config.cell.length_sd:
        yield (
            "cell.length_distribution cell.length_weighting",
            "",
            "no effect without cell.length_sd",
        )
    if config.extrapolate:
        yield "cell.composite", "", "no effect with extrapolate, which takes composite voxels"
    if config.parallel.ranks == 1:
        yield "parallel.slabs parallel.launcher", "", "no effect on one rank"
    if part and (not part.molding or part.molding.mesh):
        yield "component.molding_size", "", "no effect unless the script makes the midsurface"
    if part and part.molding:
        reason = "no effect with component.molding, whose field has its own mesh"
        yield "component.mapping.mesh component.mapping.dataset", "", reason


def _within(name: str, sections: str) -> bool:
    return any(f"{name}.".startswith(f"{section}.") for section in sections.split())


def _leaves(data: dict[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in data.items():
        if isinstance(value, dict) and name != "samples":
            yield from _leaves(value, f"{above}{name}.")
        else:
            yield above + name, value
