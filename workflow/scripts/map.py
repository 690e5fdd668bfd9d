"""Map an orientation onto a component."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.component.mapping import map_component

run_job(map_component)
