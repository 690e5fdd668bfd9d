"""Check the refined network."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.checking import check

run_job(check)
