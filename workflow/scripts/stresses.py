"""Solve a batch of plastic samples."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.stresses import stresses

run_job(stresses)
