"""Fill a component's mold."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.component.filling import fill

run_job(fill)
