"""The exported UMAT inside CalculiX."""

import re
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fedmn import LoadPath, follow_path
from tests.cases import path_error
from tests.system import calculix

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("calculix")]

FRAME = Rotation.from_rotvec([0.2, -0.3, 0.5]).as_matrix()
STEPS, STRAIN = 8, 0.03

# A bar of 2 × 1 × 1 mm. Its ends are held along x alone, so that it is free to shear.
DECK = """\
*NODE
{nodes}
*ELEMENT, TYPE=C3D8, ELSET=BAR
1, 1, 5, 7, 3, 2, 6, 8, 4
2, 5, 9, 11, 7, 6, 10, 12, 8
*NSET, NSET=LEFT
1, 2, 3, 4
*NSET, NSET=RIGHT
9, 10, 11, 12
*ORIENTATION, NAME=FIBERS
{axes}
{material}*SOLID SECTION, ELSET=BAR, MATERIAL=ABAQUS_FEDMN, ORIENTATION=FIBERS
*BOUNDARY
LEFT, 1, 1
1, 2, 3
3, 3, 3
*STEP
{controls}*STATIC, DIRECT
{increment}, 1.
*BOUNDARY
RIGHT, 1, 1, {pull}
*NODE PRINT, NSET=RIGHT, TOTALS=ONLY
RF
*END STEP
"""


@pytest.fixture(scope="module")
def solved(ccx):
    return solve(ccx, (ccx / "calculix.inp").read_text())


def solve(folder, material):
    deck = DECK.format(
        nodes="\n".join(
            f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(np.ndindex(3, 2, 2), 1)
        ),
        axes=", ".join(f"{value:.14f}" for value in FRAME.T[:2].flat),
        material=material,
        controls=calculix.TIGHT,
        increment=1 / STEPS,
        pull=2 * STRAIN,
    )
    return calculix.run(folder, deck)


def test_the_force_on_a_bar_of_rotated_orientation_is_that_of_loadpath(solved, network):
    forces = np.array(re.findall(r"total force.*\s+(\S+)", solved[1]), float)
    path = LoadPath(
        np.outer(np.arange(1, STEPS + 1) * STRAIN / STEPS, np.eye(6)[0]), (False, *[True] * 5)
    )
    stress = follow_path(network, path, orientation=FRAME @ np.diag([0.8, 0.15, 0.05]) @ FRAME.T)[1]
    assert path_error(forces[:, None], stress[:, :1]) < 1e-6
    assert forces[-1] < 0.7 * STEPS * forces[0]  # past yield, so it was our material that ran


def test_eigenvalues_may_come_as_initial_conditions(ccx, solved):
    advice = (ccx / "calculix.inp").read_text()
    size = re.search(r"\*DEPVAR (\d+)", advice)[1]
    material = f"*MATERIAL, NAME=ABAQUS_FEDMN\n*USER MATERIAL, CONSTANTS=1\n1.\n*DEPVAR\n{size}\n"
    for element, point in np.ndindex(2, 8):
        material += f"*INITIAL CONDITIONS, TYPE=SOLUTION\n{element + 1}, {point + 1}, 0.8, 0.15\n"
    assert solve(ccx, material)[1] == solved[1]


def test_newton_converges_quadratically(solved):
    increments = re.split(r"increment \d+ attempt", solved[0])[1:]
    assert len(increments) == STEPS
    for text in increments:
        residuals = [float(r) for r in re.findall(r"largest residual force= (\S+)", text)]
        assert len(residuals) <= 6
        assert all(after <= max(before**2, 1e-6) for before, after in pairwise(residuals))
