"""The cell of one point of the grids."""

from fedmn.campaign.job import Job
from fedmn.campaign.paths.cells import cell_point, cell_seed
from fedmn.formats.cell import write_cell
from fedmn.microstructure.cell import pack_cell
from fedmn.microstructure.settings import CellSettings


def pack(job: Job, cell: int, packing: CellSettings, seed: int) -> None:
    write_cell(job.output, pack_cell(cell_point(cell), packing, seed=cell_seed(seed, cell)))
