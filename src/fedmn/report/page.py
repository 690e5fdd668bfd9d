"""The report's pages."""

from pathlib import Path
from typing import Any

from matplotlib import rc_context

from fedmn.formats.material import describe_law
from fedmn.formats.store.files import write_text
from fedmn.mechanics.loadpath import CHECK_PATHS
from fedmn.mechanics.units import UNITS
from fedmn.report import paper
from fedmn.report.campaign import Findings, campaign_pictures
from fedmn.report.canvas import STYLE, embedded, page_templates
from fedmn.report.component import component_pictures
from fedmn.report.compounds import Judged, errors_figure
from fedmn.report.studies import study_figure


def write_page(
    file: Path,
    summary: dict[str, Any],
    findings: Findings | None,
    over_compounds: tuple[Judged, Judged] | None,
    config: Any,
    stages: dict[str, str],
) -> None:
    """One self-contained page, with a section for each part that `summary` has.

    `findings` are those of its networks, if it has any. A network `over_compounds` has its errors
    and the scatter instead. The text quotes the campaign's settings from `config`, and takes the
    titles of its `stages`.
    """
    with rc_context(STYLE):
        figures = component_pictures(summary.get("component", {}))
        figures |= {name: study_figure(found) for name, found in summary["studies"].items()}
        figures |= campaign_pictures(findings, summary["best"]) if findings else {}
        figures |= {"compounds": errors_figure(*over_compounds)} if over_compounds else {}
        images = {name: embedded(figure) for name, figure in figures.items()}
    templates = page_templates()
    templates.filters |= {"duration": _duration, "law": describe_law}
    page = templates.get_template("campaign.html" if findings else "base.html").render(
        config=config,
        summary=summary,
        images=images,
        paper=paper,
        unit_systems=UNITS,
        stages=stages,
        check_paths=CHECK_PATHS,
    )
    write_text(file, page)


def _duration(hours: float) -> str:
    if hours >= 1:
        return f"{hours:.2f} h" if hours < 100 else f"{hours:,.0f} h"
    return f"{60 * hours:.1f} min" if hours >= 1 / 30 else f"{3600 * hours:.3g} s"
