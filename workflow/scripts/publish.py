"""Write one network's file."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.publishing import publish

run_job(publish)
