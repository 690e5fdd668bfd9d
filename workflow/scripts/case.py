"""Solve one case of a study."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.cases import solve_case

run_job(solve_case)
