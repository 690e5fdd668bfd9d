"""Solve a batch of load paths."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.curves import curves

run_job(curves)
