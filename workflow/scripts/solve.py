"""Solve a component."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.component.solving import solve

run_job(solve)
