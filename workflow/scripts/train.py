"""Train one network."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.training import train

run_job(train)
