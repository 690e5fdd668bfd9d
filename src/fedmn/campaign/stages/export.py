"""The best network as a UMAT."""

from pathlib import Path

from fedmn.campaign.job import Job
from fedmn.campaign.stages.results import chosen_network
from fedmn.formats.network import read_network
from fedmn.formats.umat import export_umat


def export(job: Job, networks: list[Path], verdicts: list[Path]) -> None:
    best = chosen_network(networks, verdicts)
    print(f"the best network is {best.stem}")
    export_umat(read_network(best), job.output.parent)
