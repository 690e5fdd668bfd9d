"""A campaign's figures as plain data."""

from typing import Any

from fedmn.campaign.jobs import STAGES
from fedmn.campaign.plan import Plan
from fedmn.campaign.provenance import read_starts
from fedmn.campaign.resources.costs import measured_cost
from fedmn.campaign.stages.results import (
    best_network,
    largest_eta,
    read_check,
    read_curves,
    read_errors,
    read_samples,
    training_job,
)
from fedmn.network.validation import asymmetry
from fedmn.orientation.grids import grid

_OF_A_CHECK = "network", "figures", "orientations", "paths"


def summarize(plan: Plan) -> dict[str, Any]:
    stages = {
        stage: measured_cost(jobs)
        for stage in STAGES
        if stage != "report" and (jobs := [job for job in plan.main_jobs if job.stage == stage])
    }
    total = measured_cost(job for job in plan.main_jobs if job.stage in stages)
    costs = {"stages": stages, "total": total} | (_material_costs(plan) if plan.networks else {})
    return (_material(plan) if plan.networks else {"networks": {}}) | {
        "costs": costs,
        "settings": plan.config.data(),
        "provenance": read_starts(),
    }


def _material(plan: Plan) -> dict[str, Any]:
    errors, check, samples = read_errors(plan), read_check(plan), read_samples(plan)
    return {
        "best": best_network(errors),
        "networks": {name: _figures(found) for name, found in errors.items()},
        "asymmetry": float(asymmetry(read_curves(plan)).max()),
        "refinement": check and {key: check[key] for key in _OF_A_CHECK},
        "samples": {"count": len(samples), "dropped": int((~samples.converged).sum())},
        "cells_with_curves": grid("D109")[plan.curve_cells].tolist(),
    }


def _figures(found: dict[str, Any]) -> dict[str, Any]:
    return found["figures"] | {
        "eta_max_grid": largest_eta(found, held_out=False),
        "eta_max_held_out": largest_eta(found, held_out=True),
    }


def _material_costs(plan: Plan) -> dict[str, Any]:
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
        "sampling": sampling,
        "training": {name: measured_cost([training_job(plan, name)]) for name in plan.networks},
        "step_core_seconds": float(curves.seconds.mean()) / curves.stress.shape[1],
    }
