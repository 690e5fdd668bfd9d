"""Pack one cell."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.packing import pack

run_job(pack)
