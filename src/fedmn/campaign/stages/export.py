"""The best network as a UMAT. A refined one counts as the best."""

from pathlib import Path

from fedmn.campaign.job import Running
from fedmn.campaign.results import best_network, read_errors
from fedmn.formats.network import read_network
from fedmn.formats.umat import export_umat


def export(running: Running) -> list[Path]:
    plan = running.plan
    best = plan.refined.name if plan.refined else best_network(read_errors(plan))
    print(f"the best network is {best}")
    return export_umat(read_network(f"networks/{best}.json"), running.output.parent)
