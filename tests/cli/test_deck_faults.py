"""Decks that once gave a wrong number without a word. Their heads have CalculiX's values."""

import re
from pathlib import Path

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.cases import DATA
from tests.decks import CLAMPED, SECTION, STEEL, bar, mesh_text, read_curve, step
from tests.meshes import box

DECKS = DATA / "faults" / "decks"
REFUSED = {
    "decimal_comma": r"line 28: \*CLOAD takes 3 fields, and this line has a surplus '5'",
    "material_defined_twice": "line 31: the material M is defined twice, here and in .* line 28",
}
ONCE_REFUSED = sorted(
    p.stem for p in DECKS.iterdir() if p.stem.startswith(("refused", "stall", "wall"))
)
WITH_VALUES = sorted(
    {path.stem for path in DECKS.iterdir()} - {*REFUSED, *ONCE_REFUSED, "johnson_cook_hot"}
)
JOB = bar("C3D8", (2, 1, 1)) + STEEL + SECTION + CLAMPED + step("*CLOAD\nX1, 1, 2.5\n")


def step_ends(curve):
    return curve["u_max"][np.append(np.diff(curve["step"]) > 0, True)]


@pytest.fixture
def run(command):
    def solve(text, *options):
        Path("job.inp").write_text(text)
        ended = command("solve", "job.inp", "-o", "out.vtu", *options)
        assert ended.returncode == 0, ended.stderr
        return read_curve("out.curve.csv"), ended.stderr

    return solve


@pytest.mark.parametrize("name", WITH_VALUES)
def test_a_deck_gives_calculixs_displacements(name, run):
    text = (DECKS / f"{name}.inp").read_text()
    expected = np.array(re.search(r"ccx 2.20: (.*)", text)[1].split(), float)
    # With plasticity, CalculiX stops at a residual of 0.5 %.
    assert_allclose(step_ends(run(text)[0]), expected, 1e-3 if "*PLASTIC" in text else 1e-5)


@pytest.mark.parametrize("name", ONCE_REFUSED)
def test_a_deck_that_was_refused_or_stalled_gives_calculixs_displacement(name, run):
    text = (DECKS / f"{name}.inp").read_text("latin-1")
    expected = re.search(r"(?:C3D20R gives|ccx 2.20:|\|U\| is) (\d.*)", text)[1]
    found = run(text)[0]["u_max"][-1]
    assert found == pytest.approx(float(expected), rel=0.1 if name == "wall_C3D8R" else 0.02)


@pytest.mark.parametrize("name", REFUSED)
def test_a_deck_is_refused_by_its_line(name, solved):
    assert re.search(REFUSED[name], solved((DECKS / f"{name}.inp").read_text(), status=2))


def test_johnson_cooks_law_softens_with_the_temperature(run, solved):
    text = (DECKS / "johnson_cook_hot.inp").read_text()
    stress = run(text)[0]["fz"][-1]
    assert stress == pytest.approx((30 + 20 * np.sqrt(0.02 - stress / 3000)) / 2, rel=1e-6)
    assert "at one temperature" in solved(text.replace("ALL,140", "TOP,140"), status=2)
    assert "has no strength" in solved(text.replace("ALL,140", "ALL,300"), status=2)


# What Abaqus's rule makes of each, as a deck on which both programs agree.
AS_IN_ABAQUS = {
    "cload_dup_in_set": ("9,10,10,9,9", "9,10"),
    "cload_overlapping_sets": ("A,C", "9,10,11"),
    "cload_opnew_second_card": ("*CLOAD\nX1,2,1.\n*CLOAD,OP=NEW", "*CLOAD,OP=NEW\nX1,2,1."),
    "bc_opnew_second_card": (
        "*BOUNDARY\nX1,2,2,.01\n*BOUNDARY,OP=NEW",
        "*BOUNDARY,OP=NEW\nX1,2,2,.01",
    ),
    "dload_surface_then_face": ("EX1,P4,2.", "TIP,P,3."),
    "dload_then_dsload_opnew": ("*DSLOAD,OP=NEW\nTIP,P,2.", "*DLOAD\nEX1,P4,3."),
    "dsload_then_dload_opnew": ("*DLOAD,OP=NEW\n", ""),
    "ori_origin": ("2.,1.,0.,0.,2.,0.,1.,1.,0.", "1.,0.,0.,-1.,1.,0."),
}


@pytest.mark.parametrize("name", AS_IN_ABAQUS)
def test_the_dialect_decides_and_a_notice_says_so(name, run):
    text = (DECKS / f"{name}.inp").read_text()
    agreed = text.replace(*AS_IN_ABAQUS[name])
    assert "notice" not in run(agreed)[1]
    expected = run(agreed, "--dialect", "abaqus")[0]
    assert re.search(r"line \d+: .* As in CalculiX .* --dialect abaqus", run(text)[1])
    for found, notices in (
        run(text, "--dialect", "abaqus"),
        run(text.replace("X0,1,3", "X0,PINNED")),
    ):
        assert_allclose(found["u_max"], expected["u_max"], 1e-9)
        assert re.search(r"line \d+: (?!the deck has C3D8).* As in Abaqus .* --dialect", notices)


def test_c3d8_has_one_volumetric_strain_only_in_a_deck_that_is_plainly_abaquss(run):
    """Nearly incompressible, the fully integrated one locks in bending."""
    text = JOB.replace("2000., 0.3", "2000., 0.4999").replace("X1, 1, 2.5", "X1, 3, 0.001")
    locked = run(text)[0]["u_max"]
    found, notices = run(text + "*SECTION CONTROLS, NAME=C\n")
    assert found["u_max"] == locked and "C3D8 is fully integrated" in notices
    for found, notices in (run(text, "--dialect", "abaqus"), run("*PREPRINT\n" + text)):
        assert found["u_max"] > 2 * locked and "each has one volumetric strain; with" in notices


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2000., 0.3", "2000., 0,3", "'0,3' looks like a decimal comma"),
        ("2000., 0.3", "2000,0,3", "'0,3' looks like a decimal comma"),
        ("2000., 0.3", "2000,5,0,3", "a surplus '3'"),
        ("2000., 0.3", "2000., 0.3\n*PLASTIC\n30,5, 0", "'30,5' looks like a decimal comma"),
        ("2000., 0.3", "2000., 0.3\n9000.", "it has 3"),
        ("*ELASTIC\n2000., 0.3", "*ELASTIC,TYPE=ORTHO\n9,2,5,1,1,4,1,5,1\n1", "it has 10"),
        ("1.0, 1.", "0,5, 1.", "'0,5' looks like a decimal comma"),
        ("*CLOAD\nX1, 1, 2.5", "*DSLOAD\nSX1,P,2,5", "a surplus '5'"),
        ("*CLOAD\nX1, 1, 2.5", "*BOUNDARY\nX1,1,1,0,05", "a surplus '05'"),
        ("12, 10, 2, 1\n", "12, 10,5, 2, 1\n", "*NODE takes 4 fields"),
        ("X0, 1, 3", "X0, PINNED, 0.1", "a surplus '0.1'"),
        ("ELSET=BAR, MATERIAL", "ELSET=BAR, MATERIAL=A, MATERIAL", "has MATERIAL twice"),
        (STEEL, "*PLASTIC\n30., 0.\n" + STEEL, "has no *MATERIAL above it"),
        ("X1, 1, 2.5", "NONE, 1, 2.5\n*NSET, NSET=NONE", "the set NONE is empty"),
        (
            "X1, 1, 2.5",
            "X1, 1, 2.5\n*NODE\n99, 0, 0, 9\n*BOUNDARY\n99, 1, 1, .1",
            "99 is moved, but",
        ),
    ],
)
def test_what_would_be_dropped_is_refused(old, new, message, solved):
    assert old in JOB
    assert message in solved(JOB.replace(old, new), status=2)


@pytest.mark.parametrize(
    ("old", "new", "notice"),
    [
        ("*CLOAD\nX1, 1, 2.5\n", "", "step 1 has no load"),
        ("X1, 1, 2.5", "X0, 1, 2.5", "its forces all act on supports"),
        ("X0, 1, 3", "X0, 1, 3\n1, 1, 1, 0.01", "the later one counts"),
        ("*NODE", "7, 0, 0, 1\n*NODE", "before the first keyword"),
        (SECTION, SECTION + "*PLASTIC\n30., 0.\n", "It is taken for STEEL"),
        ("X1, 1, 2.5", "9, 1, 2.5\n*NSET, NSET=9\n10", "9 means node 9, not the set"),
    ],
)
def test_what_is_doubtful_gets_a_notice(old, new, notice, run):
    assert "notice" not in run(JOB + step("*CLOAD, OP=NEW\n"))[1]
    assert notice in run(JOB.replace(old, new))[1]


def capped(gap=0.0):
    cap = box("C3D8", (1, 2, 2), (2, 2, 1))
    cap.points[:, 0] += 10 + gap
    text = bar("C3D8", (2, 1, 1)) + mesh_text(cap, "BAR", 101, "C") + STEEL + SECTION + CLAMPED
    return text + "*TIE, NAME=SEAM\nSCX0, SX1\n"


@pytest.mark.parametrize("value", [0.0, 0.02])
def test_a_support_takes_a_node_from_its_tie_in_one_direction_and_one_step(value, command, solved):
    load = "*CLOAD\nCX1, 2, 0.02\nCX1, 3, 0.01\n"
    tied = solved(capped() + step(load)).point_data["U"]
    held = step(f"*BOUNDARY\n101, 2, 2, {value}\n", 0.5)
    Path("job.inp").write_text(capped() + step(load) + held + step("*BOUNDARY, OP=NEW\nX0, 1, 3\n"))
    assert (
        "node 101 is both tied and prescribed" in command("solve", "job.inp", "-o", "a.xdmf").stderr
    )
    with meshio.xdmf.TimeSeriesReader("a.xdmf") as series:
        points, _ = series.read_points_cells()
        before, halfway, during, after = (series.read_data(n)[1]["U"] for n in range(4))
    assert_allclose([before, after], [tied, tied], atol=1e-9)
    main, secondary = np.flatnonzero((points == [10, 0, 0]).all(axis=1))
    assert_allclose(
        [halfway[secondary, 1], during[secondary, 1]],
        [(tied[secondary, 1] + value) / 2, value],
        atol=1e-12,
    )
    assert_allclose(during[secondary, ::2], during[main, ::2], atol=1e-12)
    assert abs(during[secondary, 1] - during[main, 1]) > 1e-4


def test_a_gap_that_only_abaqus_closes_gets_a_notice(run):
    text = capped().replace("\n101, 10, 0, 0\n", "\n101, 10.05, 0, 0\n") + step(
        "*CLOAD\nCX1, 3, .1\n"
    )
    tied = run(text.replace("NAME=SEAM", "NAME=SEAM, POSITION TOLERANCE=0.1"))[0]
    free, notices = run(text)
    assert "they are tied; with --dialect calculix" in run(text, "--dialect", "abaqus")[1]
    assert "they stay free; with --dialect abaqus, they are tied" in notices
    assert free["u_max"] > 1.001 * tied["u_max"]
    assert "CalculiX ties none" in run(capped(0.05) + step("*CLOAD\nCX1, 3, .1\n"))[1]
