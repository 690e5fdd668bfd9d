"""What the cards of real decks mean, against closed forms on a bar of 10 × 2 × 1 with E = 2000."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.decks import CLAMPED, SECTION, bar, mesh_text, read_curve, step
from tests.meshes import box

MATERIAL = "*MATERIAL, NAME=STEEL\n*ELASTIC\n2000., 0.\n"
MESH = bar("C3D8", (2, 1, 1))
BAR = MESH + MATERIAL + SECTION + CLAMPED
STIFFNESS = 2000 * 2 / 10
BEAM = bar("C3D20", (6, 1, 1)) + MATERIAL + "*DENSITY\n1e-9\n" + SECTION + CLAMPED
BENDING = 2000 * 2 / 12
POINT = "*NODE, NSET=RP\n900, 10, 1, 0.5\n"


@pytest.fixture
def run(command):
    def solve(text, *options, status=0):
        Path("job.inp").write_text(text)
        ended = command("solve", "job.inp", "-o", "out.vtu", *options)
        assert ended.returncode == status, ended.stderr
        ended.curve = None if status else read_curve("out.curve.csv")
        return ended

    return solve


def at_node(number, name):
    data = meshio.read("out.vtu").point_data
    return data[name][data["node_id"] == number][0]


COUPLINGS = {
    "rigid body": "*RIGID BODY, REF NODE=RP, TIE NSET=X1\n",
    "kinematic": "*COUPLING, CONSTRAINT NAME=C, REF NODE=RP, SURFACE=SX1\n*KINEMATIC\n",
    "distributing": "*COUPLING, CONSTRAINT NAME=C, REF NODE=900, SURFACE=SX1\n*DISTRIBUTING\n",
    "by nodes": "*KINEMATIC COUPLING, REF NODE=900\nX1, 1, 6\n",
    "beams": "*MPC\nBEAM, X1, RP\n",
}


@pytest.mark.parametrize("coupling", COUPLINGS.values(), ids=COUPLINGS)
def test_a_moment_on_a_reference_node_bends_a_beam_into_an_arc(coupling, run):
    loads = "*CLOAD\nRP, 5, 0.1\nRP, 1, 4.\n"
    run(BEAM + POINT + coupling + step(loads), "--dialect", "abaqus")
    assert_allclose(at_node(900, "UR"), [0, 0.1 * 10 / BENDING, 0], atol=1e-8)
    assert_allclose(at_node(900, "U"), [4 / STIFFNESS, 0, -0.1 * 50 / BENDING], atol=1e-8)


def test_a_turned_reference_node_reacts_with_the_beams_moment(run):
    run(BEAM + POINT + COUPLINGS["kinematic"] + step("*BOUNDARY\nRP, 5, 5, 0.003\n"))
    assert_allclose(at_node(900, "RM"), [0, 0.003 * BENDING / 10, 0], atol=1e-7)


def test_a_moment_follows_the_axes_of_a_transform(run):
    axes = "*TRANSFORM, NSET=RP\n0., 1., 0., -1., 0., 0.\n"
    run(BEAM + POINT + axes + COUPLINGS["rigid body"] + step("*CLOAD\nRP, 4, 0.1\nRP, 2, -4.\n"))
    assert_allclose(at_node(900, "U"), [4 / STIFFNESS, 0, -0.1 * 50 / BENDING], atol=1e-8)


SPRING = "*ELEMENT, TYPE={}, ELSET=S\n900, {}\n*SPRING, ELSET=S{}\n"
FAR = "*NODE\n901, 15, 1, 0.5\n*BOUNDARY\n901, PINNED\n"
TIED_END = POINT + "*EQUATION\n2\nX1, 1, 1., 900, 1, -1.\n*BOUNDARY\n900, 2, 3\n"
AXIAL = {
    "equation": (TIED_END, STIFFNESS),
    "pin": (POINT + "*MPC\nPIN, X1, 900\n", STIFFNESS),
    "to the ground": (TIED_END + SPRING.format("SPRING1", "900", "\n1\n100."), STIFFNESS + 100),
    "axial": (TIED_END + FAR + SPRING.format("SPRINGA", "900, 901", "\n\n100."), STIFFNESS + 100),
    "between": (
        TIED_END + FAR + SPRING.format("SPRING2", "900, 901", "\n1, 2\n100."),
        STIFFNESS + 100,
    ),
    "nonlinear": (
        TIED_END + SPRING.format("SPRING1", "900", ", NONLINEAR\n1\n0., 0.\n1., 1e-3"),
        STIFFNESS * 4 / 3,
    ),
}


@pytest.mark.parametrize(("cards", "stiffness"), AXIAL.values(), ids=AXIAL)
def test_a_node_that_is_bound_to_the_end_feels_the_bar_and_its_spring(cards, stiffness, run):
    run(BAR + cards + step("*CLOAD\n900, 1, 4.\n"))
    assert at_node(900, "U")[0] == pytest.approx(4 / stiffness)


@pytest.mark.parametrize(
    ("load", "force"),
    [
        ("BAR, GRAV, 1e9, 2., 0., 0.", 20),
        (", GRAV, 1e9, 1., 0., 0.", 20),
        ("BAR, BX, 3.", 60),
        ("BAR, CENTRIF, 1e9, -1., 1., 0., 0., 0., 7.", 20 * 6),
    ],
)
def test_a_body_load_has_its_resultant(load, force, run):
    assert run(BEAM + step(f"*DLOAD\n{load}\n")).curve["rx"] == pytest.approx(-force)


def test_another_gravity_replaces_the_first_in_abaqus_and_adds_in_calculix(run):
    text = BEAM + "".join(step(f"*DLOAD\nBAR, GRAV, 1e9, {way}\n") for way in ("1,0,0", "0,1,0"))
    for dialect, along in (("abaqus", 0), ("calculix", -20)):
        done = run(text, "--dialect", dialect)
        assert_allclose([done.curve["rx"][-1], done.curve["ry"][-1]], [along, -20], atol=1e-5)
        assert "another gravity" in done.stderr


AMPLITUDES = {
    "\n0., 0., 0.5, 2., 1., 1.": [1, 2, 1.5, 1, 1, 1],
    ", TIME=TOTAL TIME\n0., 0., 2., 4.": [0.5, 1, 1.5, 2, 3, 4],
    ", DEFINITION=SMOOTH STEP\n0., 0., 1., 2.": [53 / 256, 1, 459 / 256, 2, 2, 2],
    ", DEFINITION=EQUALLY SPACED, FIXED INTERVAL=0.5\n0., 2., 1.": [1, 2, 1.5, 1, 1, 1],
    ", DEFINITION=PERIODIC\n1, 6.2831853, 0., 2.\n0., 1.": [3, 2, 1, 2, 2, 2],
    ", VALUE=ABSOLUTE\n0., 0., 1., 8.": [1, 2, 3, 4, 4, 4],
}


@pytest.mark.parametrize(("amplitude", "factors"), AMPLITUDES.items())
def test_an_amplitude_scales_a_load_and_a_displacement(amplitude, factors, run):
    model = BAR + f"*AMPLITUDE, NAME=A{amplitude}\n"
    for load, column, size in (("CLOAD", "fx", 8), ("BOUNDARY", "ux", 2)):
        line = "X1, 1, 2." if load == "CLOAD" else "X1, 1, 1, 2."
        text = model + step(f"*{load}, AMPLITUDE=A\n{line}\n", 0.25) + step("", 0.5)
        assert_allclose(run(text).curve[column], size * np.array(factors), 1e-4)


def test_a_velocity_moves_on_in_later_steps(run):
    text = BAR + step("*BOUNDARY, TYPE=VELOCITY\nX1, 1, 1, 0.01\n") + step("")
    assert_allclose(run(text).curve["ux"], [0.01, 0.02])


def test_increments_end_at_the_time_points(run):
    text = BAR + "*TIME POINTS, NAME=T\n0.3, 0.7\n"
    text += step("*CLOAD\nX1, 1, 1.\n*NODE FILE, TIME POINTS=T\nU\n").replace(", DIRECT", "")
    assert_allclose(run(text).curve["time"], [0.3, 0.7, 1])


def test_a_held_bar_is_pressed_by_its_expansion_with_the_constants_of_its_temperature(run):
    material = "*MATERIAL, NAME=STEEL\n*ELASTIC\n2000., 0., 20.\n1000., 0., 120.\n"
    material += "*EXPANSION, ZERO=0.\n1e-5, 20.\n2e-5, 120.\n"
    start = (
        "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 20.\n*BOUNDARY\nX0, 1\nX1, 1\nY0, 2\nZ0, 3\n"
    )
    run(MESH + material + SECTION + start + step("*TEMPERATURE\nNALL, 70.\n"))
    assert at_node(1, "stress")[0] == pytest.approx(-1500 * (1.5e-5 * 70 - 1e-5 * 20))


FREE_SIDES = "*BOUNDARY\nX0, 1\nY0, 2\nZ0, 3\n"


@pytest.mark.parametrize("dialect", ["abaqus", "calculix"])
def test_kinematic_hardening_yields_early_on_the_way_back(dialect, run):
    text = MESH + MATERIAL + "*PLASTIC, HARDENING=KINEMATIC\n10., 0.\n110., 0.5\n" + SECTION
    text += FREE_SIDES + "".join(step(f"*BOUNDARY\nX1, 1, 1, {u}\n") for u in (0.2, 0.0))
    stress = run(text, "--dialect", dialect).curve["fx"] / 2
    assert_allclose(stress, [10 + 200 * 0.015 * 10 / 11, -100 / 11], 1e-6)


def test_a_bar_creeps_by_nortons_law_in_a_visco_step(run):
    text = MESH + MATERIAL + "*CREEP\n1e-9, 3., 0.\n" + SECTION + FREE_SIDES
    text += step("*CLOAD\nX1, 1, 5.\n") + "*STEP\n*VISCO, CETOL=1e-3\n1., 1000.\n*END STEP\n"
    curve = run(text).curve
    assert_allclose(curve["ux"][[0, -1]], [0.05, 0.05 + 10 * 1e-9 * 10**3 * 1000], 1e-6)
    assert curve["time"][-1] == 1001


@pytest.mark.parametrize("line", ["BAR, 20.", "BAR, 1, 20., 0, 0, 0, 0, 0"])
def test_an_initial_stress_is_released(line, run):
    text = bar("C3D8R", (2, 2, 2)) + MATERIAL + SECTION + FREE_SIDES
    text += f"*INITIAL CONDITIONS, TYPE=STRESS\n{line}\n" + step("")
    assert run(text).curve["u_max"] == pytest.approx(10 * 20 / 2000)


def frequencies():
    assert Path("out.modes.csv").read_text().startswith("mode,frequency\n1,")
    return read_curve("out.modes.csv")["frequency"]


def test_a_mass_on_a_weightless_bar_has_one_frequency_and_its_shape(run):
    mass = "*ELEMENT, TYPE=MASS, ELSET=M\n900, 900\n*MASS, ELSET=M\n1e-3\n"
    done = run(BAR + TIED_END + mass + "*STEP\n*FREQUENCY\n1\n*END STEP\n")
    expected = np.sqrt(STIFFNESS / 1e-3) / (2 * np.pi)
    assert_allclose(frequencies(), [expected], 1e-6)
    assert f"in Hz: {expected:.6g}" in done.stdout
    assert_allclose(np.abs(at_node(900, "mode_1")), [1e-3**-0.5, 0, 0], atol=1e-6)


def test_tension_raises_a_frequency_only_where_the_dialect_takes_the_preload(run):
    def first(nlgeom, perturbation, dialect):
        text = BEAM + POINT + COUPLINGS["rigid body"]
        text += step("*CLOAD\nRP, 1, 1.\n").replace("*STEP", "*STEP" + nlgeom, 1)
        done = run(text + f"*STEP{perturbation}\n*FREQUENCY\n2\n*END STEP\n", "--dialect", dialect)
        assert done.curve["ux"] == pytest.approx(1 / STIFFNESS, rel=1e-3)
        return frequencies()[0]

    plain = first("", ", PERTURBATION", "abaqus")
    assert plain == pytest.approx(3.516 / (200 * np.pi) * np.sqrt(BENDING / 2e-9), rel=0.01)
    assert first(", NLGEOM", "", "calculix") == pytest.approx(plain, rel=1e-3)
    # Rayleigh's quotient of the first mode: ω² rises by 4.648 N / (ρA L²).
    raised = np.sqrt(plain**2 + 4.648 / (2e-9 * 100) / (2 * np.pi) ** 2)
    assert first(", NLGEOM", "", "abaqus") == pytest.approx(raised, rel=3e-3)
    assert first("", ", PERTURBATION", "calculix") == pytest.approx(raised, rel=3e-3)


def test_a_perturbation_of_abaqus_leaves_no_trace(run):
    pushed = step("*CLOAD\nX1, 1, 3.\n").replace("*STEP", "*STEP, NAME=P, PERTURBATION")
    curve = run(BAR + step("*CLOAD\nX1, 1, 1.\n") + pushed + step("")).curve
    assert_allclose(curve["ux"] * STIFFNESS, [4, 12, 4])


PART = mesh_text(box("C3D20", (4, 1, 1), (10, 2, 1)))
CAE = f"""*Heading
** Generated by: Abaqus/CAE 2022
*Preprint, echo=NO, model=NO, history=NO, contact=NO
*Part, name="The bar"
{PART}*Solid Section, elset=BAR, controls=EC-1, material="PA 6"
,
*End Part
*Assembly, name=Assembly
*Instance, name="The bar-1", part="The bar"
0., 0., 5.
0., 0., 5., 0., 0., 6., 90.
*End Instance
*Node
1, -1., 10., 5.5
*Nset, nset=_PickedSet7, internal
1,
*Coupling, constraint name=Constraint-1, ref node=_PickedSet7, surface="The bar-1".SX1
*Kinematic
*End Assembly
*Section Controls, name=EC-1, hourglass=ENHANCED
1., 1., 1.
*Amplitude, name=Amp-1, definition=SMOOTH STEP
0., 0., 1., 1.
*Material, name="PA 6"
*Density
1e-09,
*Elastic
2000., 0.
*Material, name=Unused
*Hyperelastic, neo hooke
1., 0.
*Boundary
"The bar-1".X0, ENCASTRE
*Step, name=Step-1, nlgeom=NO, inc=1000
*Static
0.5, 1., 1e-05, 1.
*Cload, amplitude=Amp-1
_PickedSet7, 4, 0.1
*Restart, write, frequency=0
*Output, field, variable=PRESELECT
*End Step
*Step, name=Step-2, nlgeom=NO, perturbation
*Frequency, eigensolver=Lanczos, sim, acoustic coupling=on, normalization=mass
3, , , , ,
*End Step
"""


def test_a_deck_as_abaqus_cae_writes_it(run):
    run(CAE)
    assert meshio.read("out.vtu").point_data["U"][-1, 2] == pytest.approx(0.1 * 50 / BENDING)
    assert len(frequencies()) == 3


CONTACT = "*SURFACE INTERACTION, NAME=I\n*CONTACT PAIR, INTERACTION=I\nSZ0, SZ1\n"


def test_a_refusal_names_calculix_only_where_that_helps(run):
    job = BAR + CONTACT + step("*CLOAD\nX1, 1, 1.\n")
    assert "solve the deck with --solver calculix" in run(job, status=2).stderr
    said = run(job.replace("*CLOAD\nX1, 1,", "*DSLOAD\nSX1, TRVEC, 1, 0,"), status=2).stderr
    assert "CalculiX cannot take the deck either" in said and "--solver" not in said
    assert "CalculiX" not in run(BAR + "*CONTACT\n" + step(""), status=2).stderr


@pytest.mark.parametrize(
    ("cards", "loads", "message"),
    [
        ("", "*CLOAD\nX1, 4, 1.\n", "takes no moments"),
        ("*EQUATION\n3\nX1, 1, 1., 1, 1, -1.\n", "", "has 2 terms, not 3"),
        ("*EQUATION\n2\nX1, 1, 1., Z1, 1, -1.\n", "", "4 and 6 nodes"),
        ("*RIGID BODY, REF NODE=X0, NSET=X1\n", "", "the set X0 has 4 nodes; name one"),
        (POINT + "*COUPLING, REF NODE=RP, SURFACE=SX1\n", "", "needs *KINEMATIC or *DISTRIBUTING"),
        ("*MPC\nREVOLUTE, 1, 2, 3\n", "", "*MPC of the type REVOLUTE is not supported"),
        ("*MASS, ELSET=BAR\n1.\n", "", "this card is for MASS"),
        ("*AMPLITUDE, NAME=A\n0, 0, 0,5, 1\n", "*CLOAD, AMPLITUDE=A\n9, 1, 1\n", "decimal commas"),
        ("*AMPLITUDE, NAME=A, USER\n", "*CLOAD, AMPLITUDE=A\n9, 1, 1\n", "with USER is not"),
        ("", "*TEMPERATURE, FILE=heat\n", "*TEMPERATURE with FILE is not supported"),
    ],
)
def test_a_fault_in_a_constraint_or_a_load_is_named_by_its_line(cards, loads, message, run):
    said = run(BAR + cards + step(loads), status=2).stderr
    assert message in said and ", line " in said
