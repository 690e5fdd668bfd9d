"""Measure one network's errors."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.validation import validate

run_job(validate)
