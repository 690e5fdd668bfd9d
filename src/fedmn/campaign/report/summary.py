"""A campaign's figures as plain data."""

from typing import Any

from fedmn.campaign.costs import measured_cost
from fedmn.campaign.plan import STAGES, Plan
from fedmn.campaign.provenance import read_starts
from fedmn.campaign.results import (
    best_network,
    read_curves,
    read_errors,
    read_samples,
    training_job,
)
from fedmn.orientation.grids import grid


def summarize(plan: Plan) -> dict[str, Any]:
    errors, samples = read_errors(plan), read_samples(plan)
    return {
        "preset": plan.config.preset,
        "best": best_network(errors),
        "networks": {name: found["figures"] for name, found in errors.items()},
        "samples": {"count": len(samples), "dropped": int((~samples.converged).sum())},
        "cells_with_curves": grid("D109")[plan.curve_cells].tolist(),
        "costs": _costs(plan),
        "settings": plan.config.data(),
        "provenance": read_starts(),
    }


def _costs(plan: Plan) -> dict[str, Any]:
    stages = {
        stage: measured_cost(jobs)
        for stage in STAGES
        if stage != "report" and (jobs := [job for job in plan.main_jobs if job.stage == stage])
    }
    sampling = {}
    for name in plan.grids:
        samples = read_samples(plan, name)
        sampling[name] = {
            "samples": len(samples),
            "core_hours": float(samples.seconds.sum()) / 3600,
            "iterations": float(samples.iterations.mean()),
        }
    curves = read_curves(plan)
    return {
        "stages": stages,
        "total": measured_cost(job for job in plan.main_jobs if job.stage in stages),
        "sampling": sampling,
        "training": {name: measured_cost([training_job(plan, name)]) for name in plan.networks},
        "step_core_seconds": float(curves.seconds.mean()) / curves.stress.shape[1],
    }
