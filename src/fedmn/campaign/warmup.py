"""`python -m fedmn.campaign.warmup` fills Numba's cache, so that no job waits for the compiler."""

from fedmn.api import effective_stiffness
from fedmn.microstructure.cell import pack_cell
from fedmn.microstructure.settings import CellSettings


def compile_kernels() -> None:
    cell = pack_cell((0.6, 0.3), CellSettings(edge=48, voxels=8, fiber_length=30))
    for tol in (1e-3, 1e-7):  # float32 and float64
        effective_stiffness(cell, tol=tol)


if __name__ == "__main__":
    compile_kernels()
