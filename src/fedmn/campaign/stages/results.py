"""Reading the results that several stages take."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from fedmn.campaign.paths.folders import field_of
from fedmn.errors import ConvergenceError, InputError
from fedmn.formats.material import parse_material
from fedmn.formats.network import network_for
from fedmn.formats.solved_cells import read_solved_cells
from fedmn.formats.store.hdf5 import read_record
from fedmn.formats.store.json_file import read_json
from fedmn.geometry.table import Rows
from fedmn.mechanics.laws import PAPER_MATERIAL
from fedmn.network.model import Network
from fedmn.network.samples import Samples
from fedmn.network.solved import SolvedCell
from fedmn.orientation.grids import grid

VALIDATION_VERSION = CHECK_VERSION = CASE_VERSION = FIGURES_VERSION = 1

Errors = dict[str, dict[str, Any]]
"""What validation found, by the network's name."""


def read_rows(files: Iterable[str | Path], kind: type[Rows]) -> Rows:
    return kind.join([read_record(Path(file), kind) for file in files])


def read_solved(files: Iterable[Path]) -> list[SolvedCell]:
    return [cell for file in files for cell in read_solved_cells(file)]


def of_grid(samples: Samples, name: Any, count: int) -> Samples:
    """The first `count` of each cell of a grid."""
    return samples[(samples.cell < len(grid(name))) & (samples.number < count)]


def converged(samples: Samples, drop: bool) -> Samples:
    """Unless the settings say to `drop` the others, there must be none."""
    failed = samples[~samples.converged]
    if len(failed) and not drop:
        first, second = grid("D109")[failed.cell[0]]
        raise ConvergenceError(
            f"{len(failed)} of {len(samples)} samples did not converge, first sample "
            f"{failed.number[0]} of the cell at ({first:.3g}, {second:.3g}); raise "
            "sampling.max_iterations, or set sampling.unconverged to drop"
        )
    return samples[samples.converged]


def read_errors(validations: Iterable[Path]) -> Errors:
    return {file.stem: read_json(file, "validation", VALIDATION_VERSION) for file in validations}


def best_network(errors: Errors) -> str:
    """By η max on cells of D31, or by held-out samples. The validation cells choose nothing."""

    def error(name: str) -> float:
        on_grids = largest_eta(errors[name], held_out=False)
        return errors[name]["figures"]["common_mean"] if on_grids is None else on_grids

    return min(errors, key=error)


def chosen_network(networks: Sequence[Path], verdicts: Sequence[Path]) -> Path:
    """The one to export and to load parts with, by its validation. A checked one is the best."""
    if len(networks) == 1:
        return networks[0]
    refined = [file.stem for file in verdicts if file.parts[0] == "checks"]
    name = refined[0] if refined else best_network(read_errors(verdicts))
    return next(file for file in networks if file.stem == name)


def component_network(network: str | Path, material: dict[str, Any]) -> Network:
    """For the campaign's material. Where that is the default, the network keeps its own phases."""
    phases = parse_material(material, "material")
    return network_for(None if phases == PAPER_MATERIAL else phases, network)


def stored_field(figures: Path) -> Path:
    """The field of a filling or a solution, which Snakemake does not know of."""
    field = field_of(figures)
    for file in (field, field.with_suffix(".curve.csv")):
        if not file.is_file():
            raise InputError(
                f"{file}: is missing. To have it made again, delete {figures} and run again"
            )
    return field


def in_a_campaign(message: str) -> str:
    """A message of `map` or `solve`, with the place of any option that it names."""
    hint = ". In a campaign, such options are keys of component and component.mapping"
    return message + hint * (" --" in message)


def largest_eta(found: dict[str, Any], held_out: bool) -> float | None:
    """Among the validation cells, or among those of D31."""
    rows = zip(found["cells"], found["paths"]["eta_max"], strict=True)
    return max(
        (max(eta) for cell, eta in rows if (cell >= len(grid("D31"))) == held_out), default=None
    )
