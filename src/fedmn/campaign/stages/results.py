"""Reading a campaign's results, in its directory."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fedmn.campaign.jobs import Job
from fedmn.campaign.plan import Plan
from fedmn.errors import ConvergenceError
from fedmn.formats.network import read_network
from fedmn.formats.store.hdf5 import read_record
from fedmn.formats.store.json_file import read_json
from fedmn.geometry.table import Rows
from fedmn.mechanics.laws import PAPER_MATERIAL
from fedmn.network.curves import Curves
from fedmn.network.model import Network
from fedmn.network.samples import Samples
from fedmn.orientation.grids import grid

VALIDATION_VERSION = CHECK_VERSION = CASE_VERSION = FIGURES_VERSION = 1


def read_rows(files: Iterable[str | Path], kind: type[Rows]) -> Rows:
    return kind.join([read_record(Path(file), kind) for file in files])


def read_samples(plan: Plan, grid_name: Any = None) -> Samples:
    """The paper's samples of one grid, or all. Some may not have converged."""
    if grid_name is None:
        return read_rows(plan.sample_files, Samples)
    samples = read_rows(plan.wide_files(grid_name), Samples)
    return samples[samples.number < plan.config.sampling.samples[grid_name]]


def usable_samples(plan: Plan, grid_name: Any = None) -> Samples:
    return converged(plan, read_samples(plan, grid_name))


def converged(plan: Plan, samples: Samples) -> Samples:
    """Unless the settings say to drop the others, there must be none."""
    failed = samples[~samples.converged]
    if len(failed) and plan.config.sampling.unconverged == "stop":
        first, second = grid("D109")[failed.cell[0]]
        raise ConvergenceError(
            f"{len(failed)} of {len(samples)} samples did not converge, first sample "
            f"{failed.number[0]} of the cell at ({first:.3g}, {second:.3g}); raise "
            "sampling.max_iterations, or set sampling.unconverged to drop"
        )
    return samples[samples.converged]


def read_curves(plan: Plan) -> Curves:
    return read_rows(plan.curve_files, Curves)


def training_job(plan: Plan, network: str) -> Job:
    return plan.jobs[plan.jobs[f"networks/{network}"].inputs[0].removesuffix(".h5")]


def read_errors(plan: Plan) -> dict[str, dict[str, Any]]:
    """What validation found for each network."""
    files = plan.networks.items()
    return {name: read_json(Path(file), "validation", VALIDATION_VERSION) for name, file in files}


def read_check(plan: Plan) -> dict[str, Any] | None:
    """What the check found for the refined network, if the campaign has one."""
    return read_json(Path(plan.check), "check", CHECK_VERSION) if plan.check else None


def best_network(errors: dict[str, dict[str, Any]]) -> str:
    """By η max on cells of D31, or by held-out samples. The validation cells choose nothing."""

    def error(name: str) -> float:
        on_grids = largest_eta(errors[name], held_out=False)
        return errors[name]["figures"]["common_mean"] if on_grids is None else on_grids

    return min(errors, key=error)


def chosen_network(plan: Plan) -> str:
    """The one to export and to load parts with. A refined one counts as the best."""
    return plan.refined.name if plan.refined else best_network(read_errors(plan))


def component_network(plan: Plan) -> Network:
    """One from outside keeps its own phases, unless the campaign has other than the default."""
    assert plan.component
    name, material = plan.component.settings.network, plan.config.material
    if plan.component.settings.needs_training:
        return read_network(f"networks/{chosen_network(plan) if name == 'best' else name}.json")
    network = read_network(name)
    return network if material == PAPER_MATERIAL else replace(network, material=material)


def largest_eta(found: dict[str, Any], held_out: bool) -> float | None:
    """Among the validation cells, or among those of D31."""
    rows = zip(found["cells"], found["paths"]["eta_max"], strict=True)
    return max(
        (max(eta) for cell, eta in rows if (cell >= len(grid("D31"))) == held_out), default=None
    )
