"""`python -m fedmn.campaign.warmup` fills Numba's cache, so that no job waits for the compiler."""

from fedmn.api import cell_grids
from fedmn.homogenization.dual import DualProblem
from fedmn.homogenization.elastic import ElasticProblem
from fedmn.homogenization.extrapolation import stiffness_problem
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.laws import PAPER_MATERIAL
from fedmn.microstructure.cell import pack_cell
from fedmn.microstructure.settings import CellSettings


def compile_kernels() -> None:
    cell = pack_cell((0.6, 0.3), CellSettings(edge=48, voxels=12, fiber_length=30))
    phases = [law.stiffness() for law in PAPER_MATERIAL.phases]
    for tol in (1e-3, 1e-7):  # float32 and float64
        for kind in (ElasticProblem, DualProblem):
            grids, settings = cell_grids(cell, True), FFTSettings(tol=tol)
            sum(stiffness_problem(grids, phases, settings, solver=kind).solve())


if __name__ == "__main__":
    compile_kernels()
