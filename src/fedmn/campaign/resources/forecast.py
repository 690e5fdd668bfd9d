"""What a campaign has left to compute, as a table to read before it starts."""

from pathlib import Path

from fedmn.campaign.archive import Archive
from fedmn.campaign.jobs import STAGES, Job
from fedmn.campaign.plan import Plan
from fedmn.campaign.resources.estimate import GUESSED_ELEMENTS, need, speed
from fedmn.campaign.resources.placement import Placement
from fedmn.campaign.resources.progress import UNITS, size, units_done


def forecast(plan: Plan, directory: Path, placement: Placement) -> str:
    cell, factor = plan.config.cell, speed()
    lines = [f"Campaign {plan.config.preset} in {directory}"]
    if plan.networks:
        lines.append(
            f"Cells of {cell.fiber_count} fibers on {cell.voxels}³ voxels; networks of depth "
            f"{plan.config.training.depth}: {', '.join(plan.networks)}"
        )
    if part := plan.config.component:
        lines.append(
            f"A component with the network {part.network}; the estimate takes each mesh to have "
            f"{GUESSED_ELEMENTS:,} elements"
        )
    lines.append(f"{'':20}{'to compute':>16}{'jobs':>6}{'core-hours':>12}{'GB a job':>10}")
    archive = plan.config.archive and Archive(Path(plan.config.archive))

    def done(job: Job) -> int:
        archived = round(archive.share(job) * size(plan, job)) if archive else 0
        return max(archived, units_done(plan, directory, job))

    undone = {job.name: size(plan, job) - done(job) for job in plan.main_jobs}
    wanted = plan.wanted_jobs(lambda job: undone[job.name] <= 0)
    total = memory = disk = 0.0
    for stage, title in STAGES.items():
        left = {job.name: undone[job.name] for job in wanted if job.stage == stage}
        if not (jobs := [plan.jobs[name] for name, units in left.items() if units > 0]):
            continue
        hours = 0.0
        for job in jobs:
            needed, share = need(plan.config, job), left[job.name] / size(plan, job)
            hours += factor * (share * needed.seconds + placement.ranks(job) * needed.start) / 3600
            disk += needed.disk
        peak = max(map(placement.memory, jobs)) / 1e9
        amount = f"{sum(left.values())} {UNITS[stage]}" if stage in UNITS else ""
        lines.append(f"  {title:18}{amount:>16}{len(jobs):6}{hours:12.3f}{peak:10.1f}")
        total, memory = total + hours, max(memory, peak)
    lines.append(
        f"Estimate: {total:.3g} core-hours, {memory:.2g} GB of memory in one job, "
        f"{disk / 1e9:.2g} GB of disk"
    )
    return "\n".join(lines if total else [lines[0], "All of it has been computed."])
