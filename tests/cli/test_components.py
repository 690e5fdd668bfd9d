"""`fedmn map` and `fedmn solve`, as a user calls them."""

import re
from pathlib import Path

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh
from scipy.spatial.transform import Rotation

from fedmn.mechanics.mandel import rotation_operator
from fedmn.process.analysis import Analysis
from tests import decks, fields
from tests.cases import error, shared_file
from tests.decks import CLAMPED, SECTION, STEEL, bar, read_curve, step, varying, write_field
from tests.meshes import box

BEND = "*DSLOAD\nSX1, TRVEC, {}, 0., 0., 1.\n"
JOB = bar() + STEEL + SECTION + CLAMPED + step(BEND.format(1.0))
YIELDING = bar() + CLAMPED + step(BEND.format(2.5), 0.25) + step(BEND.format(0), 0.5)
VTK_ORDER = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]


def centers(result):
    return result.points[result.cells[0].data[:, :4]].mean(axis=1)


def test_a_cube_under_pressure_has_hookes_displacements(solved):
    result = solved(shared_file("decks/cube_tet4_mixed_case.inp").read_text())
    assert_allclose(result.point_data["U"], result.points * [0.3, 0.3, -1] / 208000, atol=1e-15)
    assert_allclose(result.cell_data["stress"][0], np.tile([0, 0, -1, 0, 0, 0], (17, 1)), atol=1e-9)
    assert_allclose(result.cell_data["von_mises"][0], 1)
    assert_allclose(result.point_data["RF"].sum(axis=0), [0, 0, 100], atol=1e-9)


def test_the_curve_of_a_pulled_bar_follows_its_hardening(solved):
    material = STEEL + "*PLASTIC\n30., 0.\n40., 0.1\n"
    rollers = "*BOUNDARY\nX0, XSYMM\nY0, 2\nZ0, 3, 3\n"
    result = solved(
        bar("C3D8") + material + SECTION + rollers + step("*BOUNDARY\nX1, 1, 1, 0.4\n", 0.25)
    )
    curve, strain = read_curve("out.curve.csv"), np.array([0.01, 0.02, 0.03, 0.04])
    stress = np.minimum(2000 * strain, (30 + 100 * strain) / 1.05)
    assert_allclose(
        [curve["ux"], curve["fx"], curve["rx"]], [10 * strain, 2 * stress, -2 * stress], 1e-6
    )
    assert_allclose(result.cell_data["plastic_strain"][0], 0.04 - stress[-1] / 2000, 1e-6)


def test_johnson_cooks_hardening_is_a_power_law(solved):
    material = STEEL + "*PLASTIC, HARDENING=JOHNSON COOK\n30., 80., 0.4\n"
    loads = "*BOUNDARY\nX0, 1\nY0, 2\nZ0, 3\n" + step("*DSLOAD\nSX1, P, -50.\n", 0.5)
    result = solved(bar("C3D8") + material + SECTION + loads)
    assert_allclose(result.cell_data["plastic_strain"][0], (20 / 80) ** (1 / 0.4), 1e-5)


@pytest.mark.parametrize("host", ["abaqus", "calculix"])
def test_an_edited_mapping_reads_like_the_written_one(host, mapped, solved):
    """Fortran's exponents and stray commas take the reader off its fast way."""
    text = mapped(JOB, "--for", host)
    edited = re.sub(r"(\.\d{10})\n", r"\1D0,\n", text)
    assert edited != text
    assert_allclose(solved(edited).point_data["U"], solved(text).point_data["U"], atol=1e-12)


@pytest.mark.parametrize("host", ["abaqus", "calculix"])
def test_the_mapped_orientation_arrives_and_the_deck_stays(host, mapped, solved):
    text = mapped(JOB, "--for", host)
    added = re.compile(r"^\*\* fedmn begins.*?^\*\* fedmn ends \S+\n", re.DOTALL | re.MULTILINE)
    assert added.sub("", text) == JOB.replace(SECTION, "** " + SECTION)
    result = solved(text)
    assert_allclose(
        result.cell_data["orientation"][0], varying(centers(result))[:, *VTK_ORDER], atol=5e-3
    )


def test_mapping_again_replaces_the_first_mapping(mapped):
    once = mapped(JOB)
    assert mapped(once).replace("FEDMN2", "FEDMN1") == once


def test_only_the_named_set_is_mapped(mapped, solved):
    text = JOB.replace(STEEL, STEEL + "*ELSET, ELSET=Tip, GENERATE\n97, 120\n")
    result = solved(mapped(text, "--elset", "tip"))
    molded = np.isfinite(result.cell_data["orientation"][0][:, 0])
    assert result.cell_data["element_id"][0][molded].tolist() == list(range(97, 121))


@pytest.mark.parametrize("word", ["element", "node"])
def test_a_table_is_joined_by_its_numbers(word, mapped, solved):
    mesh, tensor = box("C3D4", (5, 2, 2), decks.SIZE, 0.15), np.diag([0.6, 0.3, 0.1])
    points = mesh.points if word == "node" else mesh.points[mesh.blocks[0].nodes].mean(axis=1)

    def at(x):
        return tensor + x[:, :1, None] * np.diag([0.02, -0.02, 0])

    table = np.column_stack(
        [np.arange(len(points)) + 1, fields.components("xx yy xy xz yz", at(points))]
    )
    Path("a.csv").write_text(f"{word},a11,a22,a12,a13,a23\n" + decks.rows(table[::-1]))
    text = bar("C3D4") + CLAMPED + step(BEND.format(0.1))
    result = solved(mapped(text, "--for", "calculix", field="a.csv"))
    assert_allclose(
        result.cell_data["orientation"][0], at(centers(result))[:, *VTK_ORDER], atol=1e-8
    )


@pytest.mark.parametrize("host", ["abaqus", "calculix"])
def test_instances_of_one_part_share_its_orientation_and_so_its_answer(host, mapped, solved):
    text = f"*PART, NAME=P\n{bar()}*END PART\n*ASSEMBLY, NAME=A\n"
    text += "*INSTANCE, NAME=L, PART=P\n0, 0, 5\n0, 0, 0, 0, 0, 1, 90\n*END INSTANCE\n"
    text += "*INSTANCE, NAME=R, PART=P\n*END INSTANCE\n*END ASSEMBLY\n"
    text += "*BOUNDARY\nL.X0, PINNED\nR.X0, ENCASTRE\n" + step(
        "*DSLOAD\nL.SZ1, P, .1\nR.SZ1, P, .1\n"
    )
    assert "instances of one part" in mapped(text, status=2)
    moved = "--rotate", 0, 0, 1, 90, "--translate", 0, 0, 5
    left, right = np.split(
        solved(mapped(text, "--elset", "L", "--for", host, *moved)).point_data["U"], 2
    )
    assert error(left, right @ Rotation.from_euler("z", 90, degrees=True).as_matrix().T) < 1e-5


def test_turning_everything_turns_the_answer_within_the_frame_error(mapped, solved, network):
    """A turn changes the signs of the eigenvectors, to which a network is not quite blind."""
    turn, results = Rotation.from_rotvec([1.2, -2.0, 0.7]).as_matrix(), []
    for q in (np.eye(3), turn):
        load = "*DSLOAD\nSX1, TRVEC, 0.3, " + decks.rows([q[:, 2]])
        field = write_field("field.vtu", turn=q)
        text = mapped(bar(turn=q) + CLAMPED + step(load), "--for", "calculix", field=field)
        results.append(solved(text).point_data["U"] @ q)
    flips = rotation_operator([np.diag(signs) for signs in ([1, -1, -1], [-1, 1, -1], [-1, -1, 1])])
    frame_error = max(
        np.abs(eigh(flip @ stiffness @ flip.T, stiffness)[0] - 1).max()
        for stiffness in map(network.stiffness, [(0.8, 0.15), (0.55, 0.28)])
        for flip in flips
    )
    assert error(*results) < frame_error


def test_a_field_in_meters_or_elsewhere_is_refused_until_it_is_moved(mapped):
    field = write_field("meters.vtu", scale=1e-3)
    assert "give --scale 1000" in mapped(JOB, field=field, status=2)
    assert "do not overlap" in mapped(JOB, "--translate", 4, 0, 0, status=2)
    assert not Path("mapped.inp").exists()
    assert "*USER MATERIAL" in mapped(JOB, "--scale", 1000, field=field)


def test_map_passes_through_what_solve_refuses(mapped, solved):
    text = mapped(JOB.replace("*STATIC, DIRECT", "*DYNAMIC"))
    line = text.split("\n").index("*DYNAMIC") + 1
    assert f"line {line}: *DYNAMIC is not supported" in solved(text, status=2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (CLAMPED, "*BOUNDARY\nX0, 1, 2\n", "a support is missing: the model can move along z"),
        (CLAMPED, "*BOUNDARY\nLEFT, 1, 3\n", "the node set LEFT is not defined"),
        ("SX1, TRVEC", "TIP, TRVEC", "the surface TIP is not defined"),
        ("MATERIAL=STEEL", "MATERIAL=STEAL", "STEAL is not defined; did you mean 'STEEL'"),
        (
            SECTION,
            "*ELSET, ELSET=A, GENERATE\n2, 120\n" + SECTION.replace("BAR", "A"),
            "element 1 has no material",
        ),
        ("*STATIC, DIRECT", "*DYNAMIC", "*DYNAMIC is not supported"),
        (CLAMPED, "*CONTACT PAIR\nSX0, SX1\n", "*CONTACT PAIR is not supported"),
        ("*DSLOAD", "*DSLOAD, AMPLITUDE=A", "the amplitude A is not defined"),
        ("*DSLOAD\nSX1, TRVEC", "*DLOAD\nBAR, GRAV", "STEEL has no *DENSITY"),
        ("TYPE=C3D10", "TYPE=C3D10T", "elements of the type C3D10T"),
        ("2000., 0.3", "2000., 0.3, 20.\n1000., 0.3, 20.", "a temperature of their own"),
        ("*ELASTIC\n2000., 0.3", "*USER MATERIAL", "records no network"),
        ("*END STEP\n", "", "has no *END STEP"),
    ],
)
def test_a_fault_is_named(old, new, message, solved):
    assert old in JOB
    assert message in solved(JOB.replace(old, new), status=2)
    assert [path.name for path in Path().iterdir()] == ["solved.inp"]


def test_an_element_without_orientation_is_named(mapped, solved):
    text = re.sub(r"\*INITIAL.*\n17, 3, 0\..*\n", "", mapped(JOB, "--for", "calculix"))
    assert "element 17 has no orientation" in solved(text, status=2)


def test_plane_elements_are_refused_by_name(solved):
    assert "CPS4R" in solved(shared_file("decks/generated_set.inp").read_text(), status=2)


@pytest.mark.parametrize(("kind", "kin"), [("C3D10M", "C3D10"), ("C3D8RH", "C3D8R")])
def test_an_element_is_solved_as_its_kin_with_a_notice(kind, kin, command, solved):
    text = bar(kin) + STEEL + SECTION + CLAMPED + step(BEND.format(1.0))
    Path("other.inp").write_text(text.replace(kin, kind))
    assert f"{kind} is solved as {kin}" in command("solve", "other.inp", "-o", "r.vtu").stderr
    assert_allclose(meshio.read("r.vtu").point_data["U"], solved(text).point_data["U"])


def test_a_load_beyond_the_limit_keeps_the_converged_increments(command):
    model = bar("C3D8", (2, 1, 1)) + STEEL + "*PLASTIC\n30., 0.\n" + SECTION
    model += "*BOUNDARY\nX0, 1\nY0, 2\nZ0, 3\n" + step("*DSLOAD\nSX1, P, -40.\n", 0.2)
    Path("job.inp").write_text(model)
    ended = command("solve", "job.inp", "-o", "out.xdmf")
    assert ended.returncode == 1
    assert "limit load" in ended.stderr
    curve = read_curve("out.curve.csv")
    assert curve["fx"][-1] == pytest.approx(2 * 30, rel=1e-4)
    with meshio.xdmf.TimeSeriesReader("out.xdmf") as series:
        points, _ = series.read_points_cells()
        assert series.num_steps == len(curve)
        time, nodes, _ = series.read_data(1)
    assert time == 0.4
    assert_allclose(nodes["U"], points * [1, -0.3, -0.3] * 16 / 2000, atol=1e-9)


def test_a_stopped_analysis_resumes_to_the_same_result(command, mapped, solved):
    whole, curve = solved(mapped(YIELDING)), read_curve("out.curve.csv")
    assert curve["u_max"][-1] > 0.05 * curve["u_max"].max()  # it has yielded
    running = Analysis(Path("mapped.inp"), Path("again.vtu"), None, 1e-7, 1, False).run(0)
    assert [next(running)["increment"] for _ in range(4)] == [1, 2, 3, 4]
    assert "another analysis" in command("solve", "mapped.inp", "-o", "again.vtu").stderr
    running.close()
    assert "another deck" in command("solve", "mapped.inp", "-o", "again.vtu", "--tol", 1e-5).stderr
    assert "resuming after increment 4" in command("solve", "mapped.inp", "-o", "again.vtu").stderr
    assert error(meshio.read("again.vtu").point_data["U"], whole.point_data["U"]) < 1e-5
    assert_allclose(read_curve("again.curve.csv")["u_max"], curve["u_max"], 1e-5)
    assert not Path("again.vtu.checkpoint").exists()
