"""The cell of one point of the grids."""

from fedmn.campaign.job import Running
from fedmn.formats.cell import write_cell
from fedmn.microstructure.cell import pack_cell
from fedmn.orientation.grids import grid


def cell_seed(seed: int, cell: int) -> int:
    return 1000 * seed + cell


def pack(running: Running, cell: int) -> None:
    config = running.config
    packed = pack_cell(grid("D109")[cell], config.cell, seed=cell_seed(config.seed, cell))
    write_cell(running.output, packed)
