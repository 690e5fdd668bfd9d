"""`fedmn map` keeps what a deck means: its units, its other cards and its own variables."""

import json
import re
from pathlib import Path

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import decks
from tests.cases import DATA, NETWORK
from tests.decks import (
    CLAMPED,
    EXAMPLE,
    OTHER_UNITS,
    SECTION,
    STEEL,
    bar,
    cantilever,
    read_curve,
    step,
)

FAULTS = DATA / "faults" / "mapping"
ALIGNED = FAULTS / "aligned.csv"
JOB = bar("C3D8") + STEEL + SECTION + CLAMPED + step("*CLOAD\nX1, 1, 1.\n")


def fault(name):
    return (FAULTS / f"{name}.inp").read_text()


def live(text):
    return "".join(line + "\n" for line in text.splitlines() if not line.startswith("**"))


@pytest.mark.parametrize(
    ("units", "host"), [("m-Pa", "abaqus"), ("in-psi", "calculix"), ("mm-GPa", "abaqus")]
)
def test_the_cantilever_gives_one_result_in_all_units(units, host, command):
    results = []
    for name, (length, stress) in (("mm-MPa", (1, 1)), (units, OTHER_UNITS[units])):
        Path("job.inp").write_text(cantilever(length, stress))
        command(
            "map", EXAMPLE / "fibers.csv", "job.inp", "--for", host, "--units", name, "-o", "a.inp"
        )
        ended = command("solve", "a.inp", "-o", "a.vtu")
        assert re.search(r"units: {}, \w+ and {}".format(*name.split("-")), ended.stdout)
        assert "notice" not in ended.stderr and "warning" not in ended.stderr
        curve, fields = read_curve("a.curve.csv"), meshio.read("a.vtu").point_data
        columns = (
            curve["u_max"] * length,
            curve["von_mises_max"] * stress,
            curve["rz"] * stress * length**2,
        )
        results.append([*columns, fields["U"] * length, fields["stress"] * stress])
    for expected, found in zip(*results, strict=True):
        assert_allclose(found, expected, 0, 1e-6 * np.abs(expected).max())


def test_a_deck_in_meters_needs_its_units_and_then_gives_the_force_in_newtons(
    mapped, solved, network
):
    text = fault("map_si_units")
    assert "give --units m-Pa" in mapped(text, field=ALIGNED, status=2)
    assert not Path("mapped.inp").exists()
    once = mapped(text, "--units", "m-Pa", field=ALIGNED)
    solved(mapped(once, field=ALIGNED))  # the deck now says its units
    stiffness = network.stiffness([0.8, 0.15])
    modulus = read_curve("out.curve.csv")["fx"][-1] / (80 * 1e-3)  # on 80 mm², at 0.1 %
    # The clamped end holds the sides a little.
    assert 1 / np.linalg.inv(stiffness)[0, 0] < modulus < stiffness[0, 0]


@pytest.mark.parametrize(
    ("old", "new", "likely"),
    [
        ("2000.", "2.", "mm-GPa"),
        ("2000.", "2e9", "m-Pa"),
        ("2000.", "1.2e6", "in-psi"),
        (SECTION, "*DENSITY\n1400.\n" + SECTION, "m-Pa"),
        (SECTION, "*DENSITY\n1.4e-6\n" + SECTION, "mm-GPa"),
        (SECTION, "*DENSITY\n1.3e-4\n" + SECTION, "in-psi"),
        (JOB, cantilever(1e3, 1e-6), "m-Pa"),
    ],
    ids=range(7),
)
def test_moduli_density_or_size_name_the_likely_units(old, new, likely, mapped, command):
    assert f"give --units {likely}" in mapped(JOB.replace(old, new), field=ALIGNED, status=2)
    assert json.loads(command("inspect", "job.inp", "--json").stdout)["units"] == likely
    ended = command("map", ALIGNED, "job.inp", "--units", "mm-MPa", "-o", "a.inp")
    assert ended.returncode == 0 and "does not look like mm-MPa" in ended.stderr


def test_a_rigid_insert_does_not_speak_against_mpa(command):
    Path("job.inp").write_text(
        JOB.replace(STEEL, STEEL + "*MATERIAL, NAME=A\n*ELASTIC\n1e12, .3\n")
    )
    assert "units: mm, N and MPa" in command("solve", "job.inp", "-o", "out.vtu").stdout


def test_a_plain_deck_is_solved_in_its_own_units(command):
    ended = command("solve", FAULTS / "map_si_units.inp", "-o", "out.vtu")
    assert "units: m, N and Pa" in ended.stdout
    assert read_curve("out.curve.csv")["fx"][-1] == pytest.approx(773.589, rel=1e-5)


def test_a_network_without_recorded_units_is_not_put_into_a_deck_in_meters(mapped, solved):
    text = mapped(fault("map_si_units"), "--units", "m-Pa", field=ALIGNED)
    expected = solved(text).point_data["RF"]
    bare = re.sub(r"\*\* fedmn units.*\n", "", re.sub(r"CONSTANTS=4\n.*", "CONSTANTS=1\n0.", text))
    assert "give --units m-Pa" in solved(bare, status=2)
    assert_allclose(solved(bare, "--units", "m-Pa").point_data["RF"], expected)
    assert "was mapped in m-Pa, not in in-psi" in solved(text, "--units", "in-psi", status=2)
    assert_allclose(solved(live(text), "--network", NETWORK).point_data["RF"], expected)


def test_a_field_that_names_its_unit_of_length_gets_the_decks(mapped):
    places = [
        (x, y, z, 0.8, 0.15, 0, 0, 0) for x in range(5, 100, 10) for y in (5, 15) for z in (1, 3)
    ]
    Path("a.csv").write_text("x [mm],y [mm],z [mm],a11,a22,a12,a13,a23\n" + decks.rows(places))
    assert "*USER MATERIAL" in mapped(fault("map_si_units"), "--units", "m-Pa", field="a.csv")


def test_phases_in_gpa_are_refused(mapped):
    Path("gpa.yaml").write_text(
        "matrix: {law: elastic, E: 2.8, nu: 0.4}\nfiber: {law: elastic, E: 73, nu: 0.2}\n"
    )
    assert "matrix.E = 2.8 looks like GPa" in mapped(JOB, "--material", "gpa.yaml", status=2)


@pytest.mark.parametrize("host", ["abaqus", "calculix"])
def test_density_and_expansion_go_over_to_the_new_material_and_stay_there(host, mapped):
    once = mapped(fault("map_thermal"), "--for", host, field=ALIGNED)
    assert re.search(r"\*DEPVAR\n\d+\n\*EXPANSION\n5e-5\n\*DENSITY\n1.4e-9\n", once)
    assert mapped(once, "--for", host, field=ALIGNED).replace("FEDMN2", "FEDMN1") == once


def test_each_old_material_keeps_its_own_density_and_a_lost_law_is_named(command, solved):
    sets = "*ELSET, ELSET=A, GENERATE\n1, 8\n*ELSET, ELSET=B, GENERATE\n9, 20\n"
    first = STEEL + "*DENSITY\n1.2e-9\n" + SECTION.replace("BAR", "A")
    second = STEEL + SECTION.replace("BAR", "B") + "*DENSITY\n1.5e-9\n*CREEP\n1e-9, 3., 0.\n"
    Path("job.inp").write_text(
        JOB.replace(STEEL + SECTION, sets + first + second.replace("STEEL", "PA"))
    )
    ended = command("map", ALIGNED, "job.inp", "--elset", "A", "--elset", "B", "-o", "a.inp")
    assert "*CREEP is not carried over" in ended.stderr
    text = live(Path("a.inp").read_text())
    for name, first_element, density in (("", 1, "1.2e-9"), ("2", 9, "1.5e-9")):
        assert f"ELSET=ABAQUS_FEDMN1_SET{name}\n{first_element}, " in text
        assert f"SET{name}, MATERIAL=ABAQUS_FEDMN1_MATERIAL{name}," in text
        assert re.search(
            rf"NAME=ABAQUS_FEDMN1_MATERIAL{name}\n(.*\n){{4}}\*DENSITY\n{density}", text
        )
    assert np.isfinite(
        solved(Path("a.inp").read_text().replace("*CREEP\n1e-9, 3., 0.\n", "")).cell_data[
            "orientation"
        ]
    ).all()


def test_reduced_integration_gets_its_hourglass_stiffness_and_keeps_its_controls(mapped, solved):
    text = mapped(fault("map_hourglass"), field=ALIGNED)
    found = re.search(r"\*SOLID SECTION, .*CONTROLS=EC-1\n\*HOURGLASS STIFFNESS\n(.*)", live(text))
    # Between 0.005 of the matrix's shear modulus, 808 MPa, and of Voigt's bound, 5400 MPa.
    assert 4 < float(found[1]) < 27
    solved(text)
    in_gpa = mapped(fault("map_hourglass"), "--units", "mm-GPa", field=ALIGNED)
    assert float(re.search(r"STIFFNESS\n(.*)", live(in_gpa))[1]) == pytest.approx(
        float(found[1]) / 1e3
    )
    own = fault("map_hourglass").replace("\n,\n", "\n,\n*HOURGLASS STIFFNESS\n2.5\n")
    assert re.findall(r"STIFFNESS\n(.*)", live(mapped(own, field=ALIGNED))) == ["2.5"]
    assert "HOURGLASS S" not in live(
        mapped(fault("map_hourglass"), "--for", "calculix", field=ALIGNED)
    )


def test_the_decks_own_field_variable_is_left_alone(mapped, solved):
    text = mapped(fault("map_own_field"), field=ALIGNED)
    assert re.findall(r"TYPE=FIELD, ?VARIABLE=(\d)", text) == ["1", "2", "3"]
    assert "CONSTANTS=4\n4., 2., " in text
    assert_allclose(
        solved(text).cell_data["orientation"][0], [[0.8, 0.15, 0.05, 0, 0, 0]], atol=1e-9
    )
    changed = text.replace("*FIELD,VARIABLE=1", "*FIELD,VARIABLE=3")
    assert "holds the fibers' orientation" in solved(changed, status=2)


def test_a_point_cloud_beside_the_part_is_refused(mapped):
    text, cloud = fault("map_field_beside"), FAULTS / "map_field_beside.csv"
    for shift in (0, 0, 0), (0, 0, -7), (0, 15, -12), (15, 0, -12):
        assert "do not overlap" in mapped(text, "--translate", *shift, field=cloud, status=2)
    mapped(text, "--translate", 0, 0, -12, field=cloud)
    mapped(text, "--max-distance", 20, field=cloud)


def test_a_flat_cloud_serves_a_wall_that_it_lies_in(mapped):
    for height, status in ((0.5, 0), (1.0, 0), (1.3, 2)):
        places = [(x + 0.5, y + 0.5, height, 0.8, 0.15, 0, 0, 0) for x, y in np.ndindex(10, 2)]
        Path("a.csv").write_text("x,y,z,a11,a22,a12,a13,a23\n" + decks.rows(places))
        assert ("do not overlap" in mapped(JOB, field="a.csv", status=status)) == bool(status)


@pytest.mark.parametrize(("count", "thickness"), [(40, 0), (400, 0), (40, 1), (400, 1), (4000, 1)])
def test_a_scattered_cloud_in_the_part_is_taken(count, thickness, mapped):
    places = np.random.default_rng(count).uniform(-0.5, 0.5, (count, 3)) * [10, 2, thickness]
    table = [(*place, 0.8, 0.15, 0, 0, 0) for place in places + np.array([5, 1, 0.5])]
    Path("a.csv").write_text("x,y,z,a11,a22,a12,a13,a23\n" + decks.rows(table))
    assert "*USER MATERIAL" in mapped(JOB, field="a.csv")
