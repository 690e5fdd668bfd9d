"""A page of the report, with its figures as JSON beside it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fedmn.campaign.config import Config, load_config
from fedmn.campaign.job import Job
from fedmn.campaign.paths.folders import STAGES
from fedmn.campaign.provenance import read_starts
from fedmn.campaign.stages import results
from fedmn.campaign.stages.component.summary import Solutions, component_figures
from fedmn.campaign.stages.summary import network_costs, network_figures, stage_costs
from fedmn.formats.cell import read_cell
from fedmn.formats.material import describe_law
from fedmn.formats.network import read_network
from fedmn.formats.store.files import stamp, write_text
from fedmn.formats.store.hdf5 import read_record
from fedmn.formats.store.json_file import layout, read_json
from fedmn.network.curves import Curves
from fedmn.network.recipe import TrainingState
from fedmn.network.samples import Samples
from fedmn.report.campaign import Findings
from fedmn.report.page import write_page
from fedmn.report.studies import study_figures

SUMMARY_VERSION = 1


def render(
    job: Job,
    settings: dict[str, Any],
    costs: list[str],
    studies: dict[str, list[Path]],
    solutions: Solutions,
    filling: Sequence[Path] = (),
    networks: Sequence[Path] = (),
    verdicts: Sequence[Path] = (),
    cells: Sequence[Path] = (),
    samples: Sequence[Path] = (),
    trainings: Sequence[Path] = (),
    curves: Sequence[Path] = (),
    fine_curves: Sequence[Path] = (),
) -> None:
    """`settings` are all of the campaign's, to be shown. Only its own page has `costs`, the folders
    of all results, and with `cells` the section on its networks.
    """
    config, findings = load_config(**settings), None
    summary: dict[str, Any] = stamp("summary", SUMMARY_VERSION) | {"preset": config.preset}
    if costs:
        summary |= {"networks": {}, "costs": stage_costs(costs)}
        summary |= {"settings": settings, "provenance": read_starts()}
    if cells:
        checks = [file for file in verdicts if file.parts[0] == "checks"]
        check = read_json(checks[0], "check", results.CHECK_VERSION) if checks else None
        errors = results.read_errors(file for file in verdicts if file not in checks)
        wide, paths = results.read_rows(samples, Samples), results.read_rows(curves, Curves)
        coarse = [file for file in trainings if file.stem in errors]
        summary |= network_figures(errors, check, wide, paths)
        summary["costs"] |= network_costs(config.sampling.samples, wide, paths, coarse)
        named = {file.stem: file for file in networks}
        findings = Findings(
            [read_cell(file) for file in cells],
            {file.stem: read_record(file, TrainingState).history for file in coarse},
            errors,
            (read_network(named[summary["best"]]), paths),
            (read_network(named[check["network"]]), results.read_rows(fine_curves, Curves))
            if check
            else None,
        )
    summary["studies"] = {
        name: study_figures(name, [read_json(f, "case", results.CASE_VERSION) for f in files])
        for name, files in studies.items()
    }
    if solutions:
        summary["component"] = _network_of_component(config, settings, networks, verdicts)
        summary["component"] |= component_figures(solutions, list(filling))
    figures = job.output.with_stem("summary") if costs else job.output
    write_text(figures.with_suffix(".json"), layout(summary) + "\n")
    write_page(job.output, summary, findings, config, {s.name: s.title for s in STAGES.values()})


def _network_of_component(
    config: Config, settings: dict[str, Any], networks: Sequence[Path], verdicts: Sequence[Path]
) -> dict[str, Any]:
    name, material = settings["component"]["network"], config.material
    if name == "best":
        name = results.chosen_network(networks, verdicts).stem
    elif not config.trains:
        material = results.outside_network(name, settings["material"]).material
    phases = {"matrix": describe_law(material.matrix), "fiber": describe_law(material.fiber)}
    return {"network": name} | phases
