"""A page of the report, with its figures as JSON beside it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fedmn.campaign.config import load_config
from fedmn.campaign.job import Job
from fedmn.campaign.paths.folders import STAGES
from fedmn.campaign.provenance import read_starts
from fedmn.campaign.stages import results
from fedmn.campaign.stages.component.summary import Solutions, component_figures
from fedmn.campaign.stages.compounds.judging import error_figures, read_judged
from fedmn.campaign.stages.summary import network_costs, network_figures, stage_costs
from fedmn.formats.cell import read_cell
from fedmn.formats.material import describe_law
from fedmn.formats.network import read_network
from fedmn.formats.store.files import stamp, write_text
from fedmn.formats.store.hdf5 import read_record
from fedmn.formats.store.json_file import layout, read_json
from fedmn.network.compound_errors import packing_scatter
from fedmn.network.curves import Curves
from fedmn.network.recipe import TrainingState
from fedmn.network.samples import Samples
from fedmn.report.campaign import Findings
from fedmn.report.compounds import Judged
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
    judged: Sequence[Path] = (),
    solved: Sequence[Path] = (),
) -> None:
    """`settings` are all of the campaign's, to be shown. Only its own page has `costs`, the folders
    of all results, and with `cells` the section on its networks. That on a network over compounds
    comes with the errors in `judged`, and the `solved` cells to draw them over.
    """
    config, findings, drawn = load_config(**settings), None, None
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
    if judged:
        drawn, summary["compounds"] = _over_compounds(judged, solved)
    summary["studies"] = {
        name: study_figures(name, [read_json(f, "case", results.CASE_VERSION) for f in files])
        for name, files in studies.items()
    }
    if solutions:
        summary["component"] = _network_of_component(settings, networks, verdicts)
        summary["component"] |= component_figures(solutions, list(filling))
    figures = job.output.with_stem("summary") if costs else job.output
    write_text(figures.with_suffix(".json"), layout(summary) + "\n")
    titles = {stage.name: stage.title for stage in STAGES.values()}
    write_page(job.output, summary, findings, drawn, config, titles)


def _network_of_component(
    settings: dict[str, Any], networks: Sequence[Path], verdicts: Sequence[Path]
) -> dict[str, Any]:
    name = source = settings["component"]["network"]
    if named := [file for file in networks if name in ("best", file.stem)]:
        source = results.chosen_network(named, verdicts)
        name = source.stem
    network = results.component_network(source, settings["material"])
    found = {"network": name} | {
        phase: describe_law(getattr(network.material, phase)) for phase in ("matrix", "fiber")
    }
    geometry = dict(zip(("fiber_fraction", "aspect_ratio"), network.geometry(), strict=True))
    return found | (geometry if network.compound else {})


def _over_compounds(
    judged: Sequence[Path], solved: Sequence[Path]
) -> tuple[tuple[Judged, Judged], dict[str, Any]]:
    """The last role's errors and the scatter, each with their cells; and the figures of all."""
    cells, found = results.read_solved(solved), {file.stem: read_judged(file) for file in judged}
    figures, role = {role: own for role, (_, own) in found.items()}, judged[-1].stem
    if scatter := packing_scatter(cells):
        figures["scatter"] = error_figures(list(scatter.values()))
    errors = list(zip((cell for cell in cells if cell.role == role), found[role][0], strict=True))
    twice = [(c, scatter[c.number]) for c in cells if c.role == "choose" and c.number in scatter]
    return (errors, twice), {"errors": figures}
