"""Mesh a component."""

from fedmn.campaign.job import run_job
from fedmn.campaign.stages.component.meshing import mesh

run_job(mesh)
