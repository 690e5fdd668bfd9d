"""The best network as a UMAT."""

from pathlib import Path

from fedmn.campaign.job import Running
from fedmn.campaign.stages.results import chosen_network
from fedmn.formats.network import read_network
from fedmn.formats.umat import export_umat


def export(running: Running) -> list[Path]:
    best = chosen_network(running.plan)
    print(f"the best network is {best}")
    return export_umat(read_network(f"networks/{best}.json"), running.output.parent)
