"""`fedmn solve` beside CalculiX with the exported UMAT, on one deck and the same two cores.

Both have their default tolerances, of which CalculiX's is by far the looser.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import meshio
import numpy as np

from benchmarks.parts import CORES, NETWORK, SIZE, measure, solve_part, write_part
from fedmn import read_network
from tests.decks import read_curve
from tests.system import calculix

ELEMENTS, LIBRARY = 20_000, "libccx-optimized.a"


def run() -> float:
    if not (calculix.CACHE / LIBRARY).exists():
        raise SystemExit("CalculiX is missing: as root, run tests/system/install --optimized")
    with TemporaryDirectory() as name:
        folder = calculix.link(read_network(NETWORK), Path(name), LIBRARY, "-O3 -march=native")
        write_part(folder, 2000, "calculix", increments=1)
        solve_part(folder)  # so that Numba's kernels are compiled, as CalculiX is
        print(f"{write_part(folder, ELEMENTS, 'calculix')} C3D10 in ten increments", flush=True)
        ours = solve_part(folder)
        _show("fedmn", *ours, read_curve(folder / "result.curve.csv")["iterations"].sum())
        theirs = measure(["./ccx", "job"], folder, OMP_NUM_THREADS=str(CORES))
        _show("CalculiX", *theirs, np.loadtxt(folder / "job.sta", skiprows=2)[:, 3].sum())
        result = meshio.read(folder / "result.vtu")
        tip = result.point_data["U"][np.isclose(result.points[:, 0], SIZE[0])]
        other = calculix.displacements((folder / "job.dat").read_text())[-1]
    plastic = result.cell_data["plastic_strain"][0]
    print(f"{np.mean(plastic > 0):.0%} of the elements yield, up to {plastic.max():.1%}")
    print(f"the tip's displacements differ by {np.abs(tip - other).max() / np.abs(tip).max():.1e}")
    return theirs[0] / ours[0]


def _show(name: str, seconds: float, memory: float, iterations: float) -> None:
    print(f"{name}: {seconds:.1f} s, {memory / 1e9:.2f} GB, {iterations:g} iterations", flush=True)
