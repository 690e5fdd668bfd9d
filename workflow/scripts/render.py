"""Write a page of the report."""

from fedmn.campaign.job import run_job
from fedmn.report.page import render

run_job(render)
