"""The analysis of a component's mapped deck."""

from pathlib import Path

from fedmn.campaign.job import Running, field_of, not_retried
from fedmn.campaign.stages.results import FIGURES_VERSION
from fedmn.formats.mesh.result import result_files
from fedmn.formats.store.json_file import write_json
from fedmn.process.analysis import CHECKPOINT_MINUTES, PROGRESS, Analysis


def solve(running: Running) -> list[Path]:
    ranks, result = running.ranks, field_of(running.output)
    with not_retried(running):
        analysis = Analysis(
            running.inputs[0], result, None, running.component.tol, running.threads, ranks.size > 1
        )
        if ranks.is_root:
            print(*analysis.notices, sep="\n")
        for row in analysis.run(60 * CHECKPOINT_MINUTES):
            if ranks.is_root:
                print(PROGRESS.format(**row), flush=True)
                running.meter.save()
    if ranks.is_root:
        figures = analysis.figures | {"ranks": ranks.size, "threads": running.threads}
        write_json(running.output, "solution", FIGURES_VERSION, figures)
    return result_files(result)
