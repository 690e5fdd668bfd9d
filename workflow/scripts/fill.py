"""Fill a component's mold."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.filling import fill

run_job(fill)
