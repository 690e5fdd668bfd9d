"""`fedmn solve --solver calculix`, beside our own solver and closed forms."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.cases import ROOT, error
from tests.cli.test_deck_features import BEAM, BENDING, CAE, COUPLINGS, MATERIAL, POINT
from tests.decks import CLAMPED, EXAMPLE, SECTION, bar, mesh_text, read_curve, step, write_field
from tests.meshes import box

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("calculix")]

BRACKET = ROOT / "examples" / "bracket"


@pytest.fixture
def solve(command):
    def run(deck, solver, *options, status=0):
        if not isinstance(deck, Path):
            Path("job.inp").write_text(deck)
        deck = deck if isinstance(deck, Path) else "job.inp"
        ended = command("solve", deck, "-o", f"{solver}.vtu", "--solver", solver, *options)
        assert ended.returncode == status, ended.stderr
        if Path(f"{solver}.vtu").exists():
            ended.result, ended.curve = (
                meshio.read(f"{solver}.vtu"),
                read_curve(f"{solver}.curve.csv"),
            )
        return ended

    return run


def assert_alike(ours, theirs, tolerance, *names):
    for name in names:
        assert error(*(each.result.point_data[name] for each in (ours, theirs))) < tolerance, name


def test_an_assembly_of_abaqus_is_flattened_and_its_results_converted(solve):
    ours, theirs = solve(CAE, "fedmn"), solve(CAE, "calculix")
    assert theirs.result.point_data["U"][-1, 2] == pytest.approx(0.1 * 50 / BENDING, rel=1e-3)
    assert_alike(ours, theirs, 1e-3, "U", "UR", "node_id", "instance")
    assert ours.result.point_data.keys() == theirs.result.point_data.keys()
    assert ours.curve.dtype == theirs.curve.dtype
    modes = [read_curve(f"{solver}.modes.csv")["frequency"] for solver in ("fedmn", "calculix")]
    assert_allclose(*modes, 5e-3)


LOADS = "*CLOAD, AMPLITUDE=A\n900, 3, 0.4\n900, 4, 0.3\n*DSLOAD\nSZ1, P, 0.01\n"
LOADS += "*DLOAD\nBAR, GRAV, 1e7, 0., 1., 0.\n*TEMPERATURE\nZ1, 60.\n"


@pytest.mark.parametrize("nlgeom", ["", ", NLGEOM"])
def test_both_solvers_agree_on_couplings_amplitudes_gravity_and_heat(nlgeom, solve):
    model = BEAM.replace("*DENSITY", "*EXPANSION\n1e-4\n*DENSITY") + POINT + COUPLINGS["kinematic"]
    model += (
        "*AMPLITUDE, NAME=A\n0., 0., 1., 2.\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 20.\n"
    )
    deck = model + step(LOADS, 0.25).replace("*STEP", "*STEP" + nlgeom, 1)
    ours, theirs = solve(deck, "fedmn"), solve(deck, "calculix")
    assert "step 1, increment 1: time" in theirs.stderr
    assert_alike(ours, theirs, 2e-3, "U", "UR")


def test_contact_carries_a_load_only_once_the_gap_has_closed(solve):
    stop = box("C3D8", (1, 1, 1), (10, 2, 1))
    stop.points[:, 0] += 10.05
    deck = bar("C3D8", (2, 1, 1)) + mesh_text(stop, "BAR", 101, "C") + MATERIAL + SECTION
    deck += "*SURFACE INTERACTION, NAME=I\n1.,\n*FRICTION\n0.,\n*CONTACT PAIR, INTERACTION=I, "
    deck += "TYPE=SURFACE TO SURFACE\nSX1, SCX0\n*BOUNDARY\nCX1, ENCASTRE\nX0, 2, 3\n"
    curve = solve(deck + step("*BOUNDARY\nX0, 1, 1, 0.16\n", 0.25), "calculix").curve
    assert_allclose(curve["fx"], 200 * (curve["ux"] - 0.05).clip(0), 0.01, 1e-6)
    assert_allclose(curve["rx"], -curve["fx"], 1e-3, 1e-6)


def test_calculix_past_the_limit_load_keeps_the_increments_that_converged(solve):
    deck = bar("C3D8", (1, 1, 1)) + MATERIAL + "*PLASTIC\n30., 0.\n31., 0.01\n" + SECTION
    deck += "*BOUNDARY\nX0, 1\nY0, 2\nZ0, 3\n" + step("*DSLOAD\nSX1, P, -61.\n", 0.25)
    ended = solve(deck, "calculix", status=1)
    assert "CalculiX stopped" in ended.stderr
    assert_allclose(ended.curve["fx"], [30.5, 61], 1e-3)
    assert_allclose(ended.result.cell_data["plastic_strain"][0], 0.005, 0.02)


def test_a_deck_that_calculix_refuses_is_bad_input(solve):
    deck = bar("C3D8", (1, 1, 1)) + "*MATERIAL, NAME=STEEL\n" + SECTION + CLAMPED + step("")
    assert "calculix.calculix has its deck" in solve(deck, "calculix", status=2).stderr


def test_a_pa6_gf50_goes_from_its_file_to_a_cantilever_and_a_umat_that_agree(command, solve):
    material = "--material", EXAMPLE / "pa6-gf50.yaml"
    inputs = EXAMPLE / "fibers.csv", EXAMPLE / "part.inp"
    assert command("map", *inputs, *material, "-o", "mapped.inp").returncode == 0
    text = Path("mapped.inp").read_text().replace("TOP, P, 0.1", "TOP, P, 0.2")
    assert "** Compound: 30.6 % of fibers by volume, 50 % by mass, aspect ratio 20" in text
    ours, theirs = solve(text, "fedmn"), solve(text, "calculix")
    for solved in (ours, theirs):
        assert solved.curve["u_max"][-1] > 0.005 * solved.curve["u_max"].max()  # it has yielded
    assert theirs.curve["u_max"].max() == pytest.approx(ours.curve["u_max"].max(), rel=1e-3)
    assert_alike(ours, theirs, 0.01, "U")
    for solver in ("fedmn", "calculix"):
        solve(text.partition("*STEP\n")[0] + "*STEP\n*FREQUENCY\n3\n*END STEP\n", solver)
    modes = [read_curve(f"{solver}.modes.csv")["frequency"] for solver in ("fedmn", "calculix")]
    assert_allclose(*modes, 5e-3)


def test_both_agree_on_a_molded_bar_that_is_loaded_heated_and_left_to_creep(command, solve):
    steps = (BRACKET / "at80.inp").read_text().partition("** The load")[2].partition("\n")[2]
    model = bar("C3D20R", (3, 2, 2)) + "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 23.\n"
    steps = steps.replace("SEAT, P, 0.2", "SZ1, P, 0.15").replace("BRACKET", "NALL")
    Path("bar.inp").write_text(model + CLAMPED + steps)
    options = "--material", BRACKET / "compound.yaml", "-o", "mapped.inp"
    assert command("map", write_field("field.vtu"), "bar.inp", *options).returncode == 0
    ours, theirs = (solve(Path("mapped.inp"), solver) for solver in ("fedmn", "calculix"))
    ends = [c["uz"][np.append(np.diff(c["step"]) > 0, True)] for c in (ours.curve, theirs.curve)]
    assert_allclose(*ends, 0.01)
    assert (ends[0][1:] / ends[0][:-1] > 1.1).all()  # the heat and the creep both count
    assert_alike(ours, theirs, 0.01, "U")
    assert_alike(ours, theirs, 0.05, "utilization")
