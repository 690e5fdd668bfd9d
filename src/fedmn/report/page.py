"""The report's pages."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib import rc_context

from fedmn.campaign.component_settings import Target
from fedmn.campaign.config import Study
from fedmn.campaign.job import Running
from fedmn.campaign.jobs import STAGES
from fedmn.campaign.plan import Plan
from fedmn.campaign.stages.results import read_curves, read_errors, training_job
from fedmn.formats.cell import read_cell
from fedmn.formats.material import describe_law
from fedmn.formats.network import read_network
from fedmn.formats.store.files import stamp, write_text
from fedmn.formats.store.hdf5 import read_record
from fedmn.formats.store.json_file import layout
from fedmn.mechanics.loadpath import CHECK_PATHS
from fedmn.network.recipe import TrainingState
from fedmn.orientation.triangle import CORNER_NAMES
from fedmn.report import errors, paper
from fedmn.report.canvas import STYLE, embedded
from fedmn.report.cells import cell_figure
from fedmn.report.component import component_figures, component_pictures
from fedmn.report.refinement import check_figure
from fedmn.report.studies import study_figure, study_figures
from fedmn.report.summary import summarize

SUMMARY_VERSION = 1


def render(
    running: Running, study: Study | None = None, target: Target | None = None
) -> list[Path]:
    """The campaign's page, or that of a further target. Each has its figures in JSON beside it."""
    plan, is_main = running.plan, not (study or target)
    names = plan.config.studies.include if is_main else [study] if study else []
    studies = {name: study_figures(plan, name) for name in names}
    has_networks = is_main and bool(plan.networks)
    summary: dict[str, Any] = stamp("summary", SUMMARY_VERSION) | {"preset": plan.config.preset}
    summary |= (summarize(plan) if is_main else {}) | {"studies": studies}
    if plan.component and not study:
        targets = [target] if target else plan.component.settings.include
        summary["component"] = component_figures(plan, plan.component, targets, is_main)
    with rc_context(STYLE):
        figures = component_pictures(summary.get("component", {}))
        figures |= {name: study_figure(found) for name, found in studies.items()}
        figures |= _figures(plan, summary["best"]) if has_networks else {}
        images = {name: embedded(figure) for name, figure in figures.items()}
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    templates.filters |= {"percent": _percent, "duration": _duration, "law": describe_law}
    page = templates.get_template("campaign.html" if has_networks else "base.html").render(
        config=plan.config,
        summary=summary,
        images=images,
        paper=paper,
        stages=STAGES,
        check_paths=CHECK_PATHS,
    )
    figures_file = running.output.with_name(f"{study or target or 'summary'}.json")
    write_text(figures_file, layout(summary) + "\n")
    write_text(running.output, page)
    return [figures_file]


def _figures(plan: Plan, best: str) -> dict[Any, Any]:
    found, columns = read_errors(plan), len(plan.config.interpolations)
    columns = columns if columns > 1 else 3
    histories = {
        name: read_record(Path(training_job(plan, name).output), TrainingState).history
        for name in plan.networks
    }
    cells = dict(zip(CORNER_NAMES, map(read_cell, plan.shown_cells), strict=True))
    network = read_network(f"networks/{best}.json")
    refinement = {"refinement": check_figure(plan)} if plan.check else {}
    return refinement | {
        "cells": cell_figure(cells),
        "training": errors.training_figure(histories, columns),
        "ranges": errors.range_figure(found),
        "map_mean": errors.map_figure(found, "eta_mean", columns),
        "map_max": errors.map_figure(found, "eta_max", columns),
        "stress": errors.stress_figure(network, read_curves(plan), found[best]),
    }


def _percent(share: float | None, digits: int = 2) -> str:
    return "" if share is None else f"{100 * share:.{digits}f}"


def _duration(hours: float) -> str:
    if hours >= 1:
        return f"{hours:.2f} h" if hours < 100 else f"{hours:,.0f} h"
    return f"{60 * hours:.1f} min" if hours >= 1 / 30 else f"{3600 * hours:.3g} s"
