"""The filling of a component's mold."""

from pathlib import Path

from fedmn.campaign.job import Running, field_of, not_retried
from fedmn.campaign.stages.results import FIGURES_VERSION
from fedmn.formats.mesh.filling import filling_files
from fedmn.formats.mesh.midsurface import read_midsurface
from fedmn.formats.store.json_file import write_json
from fedmn.molding.filling import Filling
from fedmn.process.molding import fill_mold, filling_figures


def fill(running: Running) -> list[Path]:
    job, field = running.component.molding, field_of(running.output)
    assert job
    filling = Filling(read_midsurface(Path(job.mesh or running.inputs[0]), job.thickness), job)
    with not_retried(running):
        for _ in fill_mold(filling, field):
            pass
    write_json(running.output, "filling", FIGURES_VERSION, filling_figures(filling))
    return filling_files(field)
