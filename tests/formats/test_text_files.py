"""Load paths and materials as people save them."""

import pytest
from numpy.testing import assert_allclose

from fedmn import InputError, make_material, read_loadpath, read_material
from fedmn.formats.material import material_data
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
        ("nu: 0.3", "Nu: 0.3", "matrix.Nu: unknown key; did you mean 'nu'"),
        ("nu: 0.3", "nu: 0.3\n  nu: 0.4", "line 6: the key 'nu' comes twice"),
        ("nu: 0.3", "nu: 0,3", "matrix.nu: is '0,3'"),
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


def test_every_law_survives_a_round_trip():
    material = Material((Void(), *PLASTIC_LAWS.values(), PAPER_MATERIAL.fiber))
    assert make_material(**material_data(material)) == material


def test_aliases_cannot_blow_a_file_up(saved):
    lines = ["a0: &a0 [0]", *(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]" for i in range(12))]
    with pytest.raises(InputError, match="aliases"):
        read_material(saved("\n".join(lines)))
