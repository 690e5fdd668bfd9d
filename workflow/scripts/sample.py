"""Homogenize a batch of samples."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.sampling import sample

run_job(sample)
