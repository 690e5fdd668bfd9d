"""Numbers that carry their unit, and numbers that should have."""

import json
import re
import warnings
from dataclasses import replace

import numpy as np
import pint
import pytest
from numpy.testing import assert_allclose

from fedmn import (
    ExtrapolationWarning,
    InputError,
    LoadPath,
    MaterialPoints,
    Volume,
    export_umat,
    follow_path,
    make_material,
    read_loadpath,
    read_material,
    read_network,
    write_network,
)
from fedmn.campaign.config import load_config
from fedmn.formats.orientation.read import read_field
from fedmn.mechanics.hardening import TableHardening
from fedmn.mechanics.laws import PAPER_MATERIAL, Material
from fedmn.mechanics.units import convert_material, require_megapascals
from tests.cases import DATA, NETWORK, ROOTS, error, python, turning_path
from tests.twins.laws import PLASTIC_LAWS

FAULTS = DATA / "faults" / "inputs"
PSI = 6.894757293168e-3  # in MPa, by NIST SP 811
MATERIAL = """matrix:
  law: j2
  E: 2100
  nu: 0.3
  hardening: {kind: exponential, sigma_0: 29, sigma_inf: 61.7, k_0: 10600, k_inf: 139}
fiber: {law: elastic, E: 72000, nu: 0.22}
"""

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def saved(tmp_path):
    def save(text, name="file.yaml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "modulus",
    ["2.1 GPa", "2.1GPa", "2,1 gpa", "2.1 [GPa]", "2.1e9 Pa", "2100 N/mm2", "2.1 kN/mm²",
     "2100 N mm^-2", "2.1 gigapascal", "21000 bar", "2.1E3 MPA"],
)  # fmt: skip
def test_a_modulus_in_any_unit_is_the_same_material(saved, modulus):
    assert read_material(saved(MATERIAL.replace("2100", modulus))) == PAPER_MATERIAL


@pytest.mark.parametrize(("unit", "size"), [("psi", PSI), ("ksi", 1e3 * PSI), ("Msi", 1e6 * PSI)])
def test_american_units_have_their_defined_size(unit, size):
    law = {"law": "elastic", "E": f"3 {unit}", "nu": "30 %"}
    phase = make_material(phases=[law]).phases[0]
    assert (phase.E, phase.nu) == pytest.approx((3 * size, 0.3), 1e-12)


def test_a_program_may_give_quantities_of_pint():
    law = {"law": "elastic", "E": pint.Quantity(2.5, "kN/mm**2"), "nu": 0.3}
    assert make_material(phases=[law]).phases[0].E == 2500


def test_a_campaign_takes_units_and_is_the_same_campaign(saved):
    config = load_config(saved("material: {matrix: {E: 2.1 GPa, hardening: {k_0: 10.6 GPa}}}"))
    assert config.data() == load_config().data()


def test_lists_take_a_unit_for_each_entry(saved):
    table = "{kind: table, plastic_strain: [0, 0.5 %, 150%], stress: [0.029 GPa, 48 MPa, 6e7 Pa]}"
    text = re.sub(r"{kind.*?}", table, MATERIAL)
    assert read_material(saved(text)).matrix.hardening == TableHardening(
        (0, 0.005, 1.5), (29, 48, 60)
    )
    with pytest.raises(InputError, match="stress: 48 has no unit, and others have"):
        read_material(saved(text.replace("48 MPa", "48")))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2100", "2.1 mm", "matrix.E: 'mm' is no unit of a stress"),
        ("2100", "2.1 GPs", "matrix.E: 'GPs' is no unit of a stress"),
        ("2100", "2100 mPa", "write MPa"),
        ("2100", "2,100 MPa", "thousands or decimals"),
        ("2100", "2 GPa*9**9**9", "is no unit"),
        ("2100", "2 GPa/as", "is no unit"),
        ("2100", "2 degC", "is no unit"),
        ("nu: 0.3", "nu: 0.3 GPa", "matrix.nu: 'GPa' is no unit of a ratio"),
        ("sigma_0: 29", "sigma_0: 29 GPa", "sigma_inf is 61.7"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(saved, old, new, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_material(saved(MATERIAL.replace(old, new)))


def test_plain_numbers_do_not_load_pint(saved):
    code = "import fedmn, sys; fedmn.read_material(sys.argv[1]); sys.exit('pint' in sys.modules)"
    assert python("-c", code, saved(MATERIAL.replace("2100", "2100 MPa"))).returncode == 0


def two_phases(matrix, yield_stress, fiber):
    hardening = {"kind": "linear", "sigma_0": yield_stress, "k": 0}
    return {
        "matrix": {"law": "j2", "E": matrix, "nu": 0.38, "hardening": hardening},
        "fiber": {"law": "elastic", "E": fiber, "nu": 0.22},
    }


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ((2.8, 0.04, 73), "matrix.E = 2.8 looks like GPa"),
        ((3.6, 0.1, 935), "fiber.E = 935 looks like GPa"),
        ((2.8e9, 4e7, 7.3e10), "matrix.sigma_0 = 4e+07 looks like Pa"),
        ((4e5, 5800, 1.06e7), "fiber.E = 1.06e+07 looks like psi"),
        ((2800, 0.04, 73000), "matrix.sigma_0 = 0.04 looks like GPa"),
        ((2800, 40, 73), "fiber.E = 73 looks like GPa"),
        ((2.8, 0.04, 73000), "matrix.E = 2.8 looks like GPa"),
        ((2.8e9, 40, 73000), "matrix.E = 2.8e+09 looks like Pa"),
        (("2.8 GPa", 0.04, "73 GPa"), "matrix.sigma_0 = 0.04 looks like GPa"),
    ],
)
def test_phases_in_other_units_get_a_warning_and_no_umat(numbers, words, network, tmp_path):
    with pytest.warns(UserWarning, match=re.escape(words)):
        material = make_material(**two_phases(*numbers))
    with pytest.raises(InputError, match=re.escape(words)):
        export_umat(network, tmp_path, material)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "numbers",
    [(200, 8, 72000), (40, 4, 72000), (3600, 100, 935000), (1300, 25, 9000), (70000, 20, 4e5)],
    ids=["LDPE", "TPU", "PEEK and pitch carbon", "PP and flax", "aluminum and alumina"],
)
def test_real_compounds_pass_without_units(numbers):
    require_megapascals(make_material(**two_phases(*numbers)), "file")


def test_a_slope_that_was_left_without_its_unit_is_doubted(saved):
    text = re.sub(r"(2\.8|0\.04|73)", r"\1 GPa", (FAULTS / "all_in_gpa.yaml").read_text())
    with pytest.warns(UserWarning, match=r"yaml: matrix.k = 0.3 looks like GPa, but"):
        read_material(saved(text))
    assert read_material(saved(text.replace("0.3}", "0.3 GPa}"))).matrix.hardening.k == 300
    assert read_material(saved(text.replace("0.3}", "300}"))).matrix.hardening.k == 300


def test_inspect_shows_a_hardening_table_in_megapascal(command):
    found = json.loads(command("inspect", FAULTS / "hardening_in_gpa.csv", "--json").stdout)
    assert (found["kind"], found["stress"]) == ("hardening", [32, 50, 63])


def test_a_stated_unit_is_believed_and_stored(network, saved, tmp_path):
    rubber = two_phases("5 MPa", 2, 3000)
    write_network(tmp_path / "a.json", replace(network, material=make_material(**rubber)))
    require_megapascals(read_network(tmp_path / "a.json").material, "file")
    saved(json.dumps(rubber), "rubber.yaml")
    require_megapascals(load_config(saved("material: rubber.yaml")).material, "file")


def test_export_asks_for_the_unit_and_stiffness_warns(command, tmp_path):
    material = "--material", FAULTS / "all_in_gpa.yaml"
    refused = command("export", NETWORK, "-o", "umat", *material)
    assert refused.returncode == 2 and not (tmp_path / "umat").exists()
    assert re.fullmatch(r"error: .*all_in_gpa.yaml: .*`E: 2.8 GPa`.*\n", refused.stderr)
    with warnings.catch_warnings(action="default"):
        warned = command("stiffness", NETWORK, "--orientation", 0.6, 0.3, *material)
    assert warned.returncode == 0 and re.match("warning: .*looks like GPa", warned.stderr)


@pytest.mark.parametrize(("units", "size"), [("mm-GPa", 1e3), ("m-Pa", 1e-6), ("in-psi", PSI)])
@pytest.mark.parametrize("law", PLASTIC_LAWS.values(), ids=PLASTIC_LAWS)
def test_the_material_point_scales_with_the_units(network, law, units, size):
    def follow(material):
        points = MaterialPoints(network, np.tile(np.diag([0.6, 0.3, 0.1]), (3, 1, 1)), material)
        state, found = points.initial_state(), []
        for strain in turning_path(8):
            response = points.step(np.outer([1, 0.1, 1e-7], strain), state)
            state = response.state
            found.append(np.hstack([response.stress, response.tangent.reshape(3, -1)]))
        return np.array(found)

    material = Material((law, PAPER_MATERIAL.fiber))
    found, expected = size * follow(convert_material(material, units)), follow(material)
    for point in range(3):
        assert error(found[:, point, :6], expected[:, point, :6]) < 1e-10
        assert error(found[:, point, 6:], expected[:, point, 6:]) < 1e-8


def test_a_hardening_table_in_gigapascal_is_believed(saved):
    text = re.sub(r"{kind.*?}", f"{{file: {FAULTS / 'hardening_in_gpa.csv'}}}", MATERIAL)
    hardening = read_material(saved(text)).matrix.hardening
    assert hardening == TableHardening((0, 0.003, 0.01), (32, 50, 63))


@pytest.mark.parametrize(
    "head",
    [
        "e11 [%],s22 [GPa],e33,e12,e13,e23,t [ms]",
        "E11 (%),S22 (GPA),E33 (-),E12 (mm/mm),E13 (),E23 (1),Time (MS)",
        "e11 in %,s22 in kN/mm²,e33,e12,e13,e23,t in ms",
        "e11 / %,s22/GPa,e33,e12,e13,e23,t/ms",
        "e11%,s22_GPa,e33,e12,e13,e23,t_ms",
        "e11,s22,e33,e12,e13,e23,t\n%,GPa,-,-,1,,ms",
        "e11,s22,e33,e12,e13,e23,t\n\n[%],[GPa],[-],[-],[-],[-],[ms]",
        "# e11,s22,e33,e12,e13,e23,t\n# %,GPa,-,-,-,-,ms",
        "e11 [%],s22,e33,e12,e13,e23,t\n%,GPa,,,,,ms",
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_load_path_has_the_units_at_its_head(saved, head, delimiter):
    text = f"{head}\n2,0.03,0.01,0.02,0.03,0.04,500\n".replace(",", delimiter)
    path = read_loadpath(saved(text, "path.csv"))
    assert_allclose(path.loads, [[0.02, 30, 0.01, 0.02, 0.03, 0.04] * ROOTS])
    assert_allclose(path.times, [0.5])


@pytest.mark.parametrize(
    "text",
    [
        "e11 [%]  s22 [psi]  e33 e12 e13 e23\n2 1000 0 0 0 0",
        "e11 s22 e33 e12 e13 e23\nµm/m ksi - - - -\n20000 1 0 0 0 0",
        "e11;s22;e33;e12;e13;e23\n2,00%;1 ksi;0;0;0;0",
    ],
)
def test_units_stand_between_blanks_or_at_a_value(saved, text):
    assert_allclose(read_loadpath(saved(text, "a.csv")).loads, [[0.02, 1000 * PSI, 0, 0, 0, 0]])


@pytest.mark.parametrize(
    ("head", "words"),
    [
        ("e11 [mm],s22,e33,e12,e13,e23", "line 1, column e11: 'mm' is no unit of a ratio"),
        ("e11,s22,e33,e12,e13,e23\n%,kN,,,,", "line 2, column s22: 'kN' is no unit of a stress"),
        ("e11,s22 [MPa],e33,e12,e13,e23\n,GPa", "gives s22 in GPa, and the header in MPa"),
        ("e11 s22 e33 e12 e13 e23\n% GPa", "2 units for 6 columns"),
    ],
)
def test_a_column_in_a_unit_that_does_not_fit_is_refused(saved, head, words):
    with pytest.raises(InputError, match=words):
        read_loadpath(saved(f"{head}\n0,0,0,0,0,0\n", "path.csv"))


def test_a_unit_in_a_title_is_not_passed_over(saved):
    rows = "e11,s22,e33,e12,e13,e23\n0.01,0,0,0,0,0\n"
    for title in ("# strains in %\n", "%,MPa,-,-,-,-\n"):
        with pytest.warns(UserWarning, match="line 1: % in a title or comment is not read"):
            read_loadpath(saved(title + rows, "path.csv"))
    with warnings.catch_warnings(action="error"):
        read_loadpath(saved("PA 66 with 30 % glass, in MPa\n" + rows, "path.csv"))


@pytest.mark.parametrize(
    ("head", "unit"),
    [
        ("x,y,z,{}", None),
        ("x [m],y [m],z [m],{}", 1000),
        ("x_mm,y_mm,z_mm,{}", 1),
        ("x,y,z,{}\nin,in,in,%,-,-,-,-", 25.4),
        ("x (µm),y (µm),z (µm),{}", 1e-3),
    ],
)
def test_coordinates_are_converted_to_millimeters(saved, head, unit):
    text = head.format("a11 [%],a22,a12,a13,a23") + "\n1,2,3,60,0.3,0,0,0\n"
    field, _ = read_field(saved(text, "field.csv"))
    assert field.stated_unit == unit
    assert_allclose(field.points, [np.multiply([1, 2, 3], unit or 1)])
    assert_allclose(field.tensors, [np.diag([0.6, 0.3, 0.1])], atol=1e-15)


def test_a_path_in_percent_gets_a_warning_until_its_header_says_so(command, saved):
    def follow(path):
        with warnings.catch_warnings(action="default"):
            done = command(
                "loadpath", NETWORK, "--orientation", 0.7, 0.2, "--path", path, "-o", "a.csv"
            )
        assert done.returncode == 0 and "MPa" in done.stdout
        return done.stderr, np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, 0]

    told, _ = follow(path := FAULTS / "percent_path.csv")
    assert re.search(r"warning: .* 8\d\S* %.*small-strain.*network's samples.*`e11 \[%\]`", told)
    told, strains = follow(saved(path.read_text().replace("e11", "e11 [%]"), "path.csv"))
    assert "warning" not in told
    assert_allclose(strains, [0.002, 0.004, 0.008])


@pytest.mark.parametrize("kind", ["network", "volume"])
def test_the_principal_strain_decides_whether_a_path_is_small(network, kind):
    """A shear e12 and a strain e11 of 4 % each have the principal strain 4 % (1 + √5)/2."""
    source = network if kind == "network" else Volume(np.arange(2).reshape(2, 1, 1))
    options = {"orientation": (0.7, 0.2)} if kind == "network" else {}
    follow_path(source, LoadPath(np.array([[0.05, 0, 0, 0, 0, 0]])), **options)
    with pytest.warns(ExtrapolationWarning, match="reaches 6.47 %") as caught:
        follow_path(source, LoadPath(np.array([[0.04, 0, 0, 0.04, 0, 0] * ROOTS])), **options)
    assert ("samples" in str(caught[0].message)) == (kind == "network")
