"""The cell of one point of the grids."""

from fedmn.campaign.job import Running
from fedmn.campaign.paths.cells import cell_point, cell_seed
from fedmn.formats.cell import write_cell
from fedmn.microstructure.cell import pack_cell


def pack(running: Running, cell: int) -> None:
    config = running.config
    packed = pack_cell(cell_point(cell), config.cell, seed=cell_seed(config.seed, cell))
    write_cell(running.output, packed)
