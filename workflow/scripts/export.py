"""Export the best network."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.export import export

run_job(export)
