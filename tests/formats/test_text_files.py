"""Load paths, materials and configurations as people save them."""

import re

import pytest
from numpy.testing import assert_allclose

from fedmn import InputError, make_material, read_loadpath, read_material
from fedmn.campaign.config import load_config
from fedmn.formats.material import material_data
from fedmn.mechanics.hardening import TableHardening
from fedmn.mechanics.laws import PAPER_MATERIAL, Material, Void
from tests.cases import ROOTS
from tests.twins.laws import PLASTIC_LAWS

PATH = "e11,s22,e33,e12,e13,e23,t\n0.01,2.5,0.03,0.04,0.05,0.06,0.5\n"
MATERIAL = """# Polyamide, 23 °C
matrix:
  law: j2
  E: 2.1e3
  nu: 0.3
  hardening: {kind: exponential, sigma_0: 29, sigma_inf: 61.7, k_0: 10600, k_inf: 139}
fiber: {law: elastic, E: 72e3, nu: 0.22}
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return tmp_path / "file"

    return save


@pytest.mark.parametrize(
    "text",
    [
        PATH,
        PATH.replace("\n", "\r\n"),
        PATH.replace(",", ";").replace(".", ","),
        PATH.replace(",", "\t").upper(),
        PATH.replace(",", "   "),
        "A tensile test\n\n" + PATH.replace("\n", ",\n,,,\n"),
        't,e23,e13,e12,e33,"s22",e11\n5e-1,.06,.05,.04,.03,"2,5",1.D-2',
    ],
)
def test_forms_of_a_load_path_mean_the_same(saved, text):
    path = read_loadpath(saved(text))
    assert_allclose(path.loads, [[0.01, 2.5, 0.03, 0.04, 0.05, 0.06] * ROOTS])
    assert path.stress_controlled == (False, True, False, False, False, False)
    assert path.times == [0.5]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("e33", "e22", "both of the columns e22 and s22"),
        ("e33", "e32", "line 1: unknown column 'e32'"),
        ("e33", "e11", "e11 comes twice"),
        ("0.03", "3", "not in percent"),
        ("0.03", "nan", "line 2, column e33"),
        ("0.01", "#DIV/0!", "line 2, column e11"),
        ("0.03", "", "an empty field"),
        ("0.03", "0,03", "decimal commas"),
        (PATH.split()[1], "", "no rows"),
        (PATH.split()[0], "", "no header"),
    ],
)
def test_a_faulty_load_path_gets_its_place_and_remedy(saved, old, new, words):
    with pytest.raises(InputError, match=f"file.*{words}"):
        read_loadpath(saved(PATH.replace(old, new)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_of_a_material_mean_the_same(saved, encoding):
    assert read_material(saved(MATERIAL, encoding)) == PAPER_MATERIAL


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("nu: 0.3", "nu: 0.5", "matrix: nu is 0.5.*below 0.5"),
        ("nu: 0.3", "nue: 0.3", "matrix.nue: unknown key; did you mean 'nu'"),
        ("nu: 0.3", "nu: 0.3\n  NU: 0.4", "line 6: the key 'nu' comes twice"),
        ("2.1e3", "2,100", "matrix.E: is 2,100, whose comma may mark thousands or decimals"),
        ("0.22", "0,22", "line 7: a decimal comma inside { }"),
        ("  nu: 0.3\n", "", "matrix.nu: is missing"),
        ("2.1e3", "2.1", "give both in MPa"),
        ("2.1e3", ".nan", "E is nan"),
        ("exponential", "exponental", "did you mean 'exponential'"),
        ("61.7", "20", "hardening: sigma_inf is 20"),
        ("fiber:", "fibre:", "did you mean 'fiber'"),
        ("0.22}", "0.22", "line 8"),
        ("  nu: 0.3", "\tnu: 0.3", "not tabs"),
        (MATERIAL, "", "is empty"),
    ],
)
def test_a_faulty_material_gets_its_place_and_remedy(saved, old, new, words):
    with pytest.raises(InputError, match=f"file.*{words}"):
        read_material(saved(MATERIAL.replace(old, new)))


@pytest.mark.parametrize(
    "text",
    [
        MATERIAL.upper(),
        MATERIAL.lower(),
        MATERIAL.replace("nu: 0.3", "nu: 0,3").replace("2.1e3", "2,1e3"),
        MATERIAL.replace("\n  ", "\n\t").replace("\n", "\r\n\r\n"),
    ],
)
def test_forms_of_a_material_mean_the_same(saved, text):
    assert read_material(saved(text)) == PAPER_MATERIAL


def test_a_title_is_passed_over_with_a_warning(saved):
    with pytest.warns(UserWarning, match="'Our polyamide' is taken as a title"):
        assert read_material(saved("Our polyamide\n\n" + MATERIAL)) == PAPER_MATERIAL


def test_forms_of_a_configuration_mean_the_same(saved):
    text = "preset: test\nscheme: rotated\nrecipes: [tuned]\n"
    text += "sampling:\n  tol: 0.0001\n  samples: {D10: 12}\n"
    config = load_config(saved(text))
    assert config.sampling.tol == 1e-4 and config.sampling.samples == {"D10": 12}
    for form in (
        text.upper(),
        text.lower(),
        *(text.replace("0.0001", x) for x in ("1e-4", "0,0001")),
    ):
        assert load_config(saved(form, "utf-16")) == config


def test_a_fiber_in_gigapascal_gets_a_warning(saved):
    with pytest.warns(UserWarning, match="fiber.E = 72 looks like GPa"):
        read_material(saved(MATERIAL.replace("72e3", "72")))


def test_three_tenths_of_glass_by_mass_are_sixteen_percent_by_volume(saved, command):
    text = (
        "cell:\n  fiber_fraction: {mass_fraction: 0.3, fiber_density: 2.56, matrix_density: 1.14}"
    )
    assert load_config(saved(text)).cell.fiber_fraction == pytest.approx(0.342 / (0.342 + 1.792))
    with pytest.raises(InputError, match="for 30 %"):
        load_config(saved(text.replace("0.3", "30")))
    with pytest.raises(InputError, match="in one unit"):
        load_config(saved(text.replace("2.56", "2560")))
    small = "--orientation", 1, 0, "--edge", 48, "--voxels", 8, "--fiber-length", 30
    by_mass = "--fiber-fraction", 0.3, "--densities", 2.56, 1.14
    assert "8 fibers" in command("pack", *small, *by_mass, "-o", "cell.h5").stdout


CURVE = "plastic_strain,stress\n0,29\n0.005,48.5\n0.02,60\n"


@pytest.fixture
def hardening(tmp_path, saved):
    def read(text, encoding="utf-8"):
        (tmp_path / "curve.csv").write_bytes(text.encode(encoding))
        own = read_material(saved(re.sub(r"{kind.*?}", "{file: curve.csv}", MATERIAL))).matrix
        assert (
            load_config(saved("material: {matrix: {hardening: {file: curve.csv}}}")).material.matrix
            == own
        )
        return own.hardening

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CURVE,
        "PA at 23 °C\r\n\r\n" + CURVE.upper().replace(",", ";").replace(".", ","),
        "Stress [MPa]\tPlastic strain (%)\n29\t0\n\n48.5\t0.5\n60\t2\n",
    ],
)
def test_forms_of_a_hardening_table_mean_the_same(hardening, text, encoding):
    assert hardening(text, encoding) == TableHardening((0, 0.005, 0.02), (29, 48.5, 60))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.02", "2", "not in percent"),
        ("plastic_", "", "name the columns"),
        ("60", "40", "after 48.5"),
    ],
)
def test_a_faulty_hardening_table_gets_its_remedy(hardening, old, new, words):
    with pytest.raises(InputError, match=words):
        hardening(CURVE.replace(old, new))


def test_every_law_survives_a_round_trip():
    material = Material((Void(), *PLASTIC_LAWS.values(), PAPER_MATERIAL.fiber))
    assert make_material(**material_data(material)) == material
