"""Reading a campaign's results, in its directory."""

from pathlib import Path
from typing import Any

from fedmn.campaign.plan import Job, Plan
from fedmn.errors import ConvergenceError
from fedmn.formats.hdf5 import read_record
from fedmn.formats.json_file import read_json
from fedmn.network.curves import Curves
from fedmn.network.samples import Samples
from fedmn.orientation.grids import grid

VALIDATION_VERSION = CASE_VERSION = 1


def read_samples(plan: Plan, grid_name: Any = None) -> Samples:
    """Those of one grid, or all. Some may not have converged."""
    if grid_name is None:
        files = [file for files in plan.sample_files.values() for file in files]
        return Samples.join([read_record(Path(file), Samples) for file in files])
    job = training_job(plan, next(v.name for v in plan.variants.values() if v.grid == grid_name))
    samples = Samples.join([read_record(Path(file), Samples) for file in job.inputs])
    return samples[samples.number < plan.config.sampling.samples[grid_name]]


def usable_samples(plan: Plan, grid_name: Any = None) -> Samples:
    """Those that converged. Unless the settings say to drop the others, there must be none."""
    samples = read_samples(plan, grid_name)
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
    return Curves.join([read_record(Path(file), Curves) for file in plan.curve_files])


def training_job(plan: Plan, network: str) -> Job:
    return plan.jobs[plan.jobs[f"networks/{network}"].inputs[0].removesuffix(".h5")]


def read_errors(plan: Plan) -> dict[str, dict[str, Any]]:
    """What validation found for each network."""
    files = plan.networks.items()
    return {name: read_json(Path(file), "validation", VALIDATION_VERSION) for name, file in files}


def best_network(errors: dict[str, dict[str, Any]]) -> str:
    """By the samples that no network has trained on. The validation cells choose nothing."""
    return min(errors, key=lambda name: errors[name]["figures"]["common_mean"])
