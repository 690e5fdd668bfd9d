"""A component's deck with its network, and with the molded orientation or the isotropic one."""

from pathlib import Path

from fedmn.campaign.job import Running, field_of
from fedmn.campaign.stages.results import component_network
from fedmn.errors import InputError
from fedmn.process.mapping import map_deck


def map_component(running: Running, elsets: tuple[str, ...], is_mapped: bool) -> None:
    own, plan = running.component, running.plan.component
    assert plan
    field = field_of(plan.filling) if plan.filling else Path(str(own.orientation))
    deck, network = Path(own.deck or running.inputs[0]), component_network(running.plan)
    try:
        mapped = map_deck(
            field if is_mapped else None, deck, running.output, network, elsets, own.mapping
        )
    except InputError as error:
        hint = ". In a campaign, these options are component.elsets and component.mapping"
        raise InputError(f"{error}{hint * (' --' in str(error))}") from None
    print(*mapped.notices, *mapped.findings, sep="\n")
