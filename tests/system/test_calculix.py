"""The exported UMAT inside CalculiX."""

import re
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fedmn import LoadPath, follow_path, from_mandel, to_mandel
from tests.cases import ROOTS, error, path_error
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


def test_under_nlgeom_a_stretched_cube_turns_with_its_stress(ccx, network):
    """The stress of the logarithmic strain in the fibers' frame is Kirchhoff's, for these axes."""
    corners, stretches = np.array(list(np.ndindex(2, 2, 2))), np.array([1.04, 0.99, 0.985])
    turn = Rotation.from_rotvec([0.5, -0.8, 0.9]).as_matrix()
    lines = ["*NODE", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(corners, 1))]
    lines += ["*ELEMENT, TYPE=C3D8, ELSET=CUBE", "1, 1, 5, 7, 3, 2, 6, 8, 4"]
    lines += [(ccx / "calculix.inp").read_text().strip()]
    lines += ["*SOLID SECTION, ELSET=CUBE, MATERIAL=ABAQUS_FEDMN"]
    for rotation in (np.eye(3), turn):
        lines += ["*STEP, NLGEOM", "*STATIC, DIRECT", "1., 1.", "*BOUNDARY"]
        moved = (corners * stretches) @ rotation.T - corners
        lines += [f"{n + 1}, {i + 1}, {i + 1}, {u:.14f}" for (n, i), u in np.ndenumerate(moved)]
        lines += ["*EL PRINT, ELSET=CUBE", "S", "*END STEP"]
    printed = calculix.run(ccx, "\n".join(lines) + "\n")[1]
    rows = np.array([row.split() for row in re.findall(r"\n +1 +1 (.*)", printed)], float)
    path = LoadPath(to_mandel(np.diag(np.log(stretches)))[None])
    cauchy = (
        from_mandel(follow_path(network, path, orientation=(0.8, 0.15))[1][0]) / stretches.prod()
    )
    before, after = from_mandel(rows * ROOTS)
    assert error(np.diag(before), np.diag(cauchy)) < 1e-6
    assert error(after, turn @ before @ turn.T) < 1e-6
