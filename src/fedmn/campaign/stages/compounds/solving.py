"""One cell of a compound, packed and solved, with a checkpoint after each solve."""

from contextlib import suppress

from fedmn.campaign.job import Job
from fedmn.errors import ConvergenceError, InputError
from fedmn.formats.solved_cells import read_solved_cells, write_solved_cells
from fedmn.homogenization.settings import FFTSettings
from fedmn.network.solved import Role
from fedmn.sampling.compounds import CompoundRange, plan_cell
from fedmn.sampling.solving import solve_cell


def solve(
    job: Job, role: Role, number: int, seed: int, compounds: CompoundRange, solver: FFTSettings
) -> None:
    plan, kept = plan_cell(role, number, seed, compounds), []
    with suppress(InputError):
        kept = read_solved_cells(job.checkpoint)
    try:
        if not kept or len(kept[0].paths) < len(plan.paths):
            for cell in solve_cell(plan, kept[0] if kept else None, solver):
                write_solved_cells(job.checkpoint, kept := [cell])
                job.meter.save()
                print(f"{len(cell.paths)}: converged in {cell.seconds:.1f} s so far", flush=True)
    except (ConvergenceError, InputError) as error:
        raise type(error)(
            f"cell {role}-{number}: {error}. To go on without it, set compounds.skip: "
            f"{{{role}: [{number}]}}"
        ) from None
    write_solved_cells(job.output, kept)
