"""The entries of a compound: tables over temperature, units, reinforcement and failure."""

import json

import pytest
import yaml

from fedmn import InputError, make_material, read_material
from fedmn.formats.material import material_data, parse_material
from fedmn.mechanics.laws import PAPER_MATERIAL
from fedmn.mechanics.temperature import TemperatureTable, at_temperature
from fedmn.mechanics.units import convert_material, unit_system

COMPOUND = """
matrix:
  law: polymer
  E: {23: 2800, 80: 900}
  nu: 0.4
  density: 1.31
  expansion: 1.1e-4
  hardening: {kind: linear, sigma_0: 40, k: 300}
  compression_ratio: 1.2
  overstress: {stress: 20, exponent: 8}
  relaxation: [{share: 0.2, time: {23: 1000, 80: 10}}]
fiber: {law: elastic, E: 72000, nu: 0.22, density: 2.55, expansion: 5.0e-6}
reinforcement: {mass_fraction: 0.3, aspect_ratio: 25}
failure: {plastic_strain: 0.05, fiber_stress: {23: 500, 80: 400}}
calibration: {coupons: [{file: along.csv}]}
"""


def compound(tmp_path, old="", new=""):
    assert old in COMPOUND
    (tmp_path / "m.yaml").write_text(COMPOUND.replace(old, new, 1), encoding="utf-8")
    return read_material(tmp_path / "m.yaml")


def test_mass_fraction_is_converted_by_the_densities(tmp_path):
    material = compound(tmp_path)
    fibers, matrix = 0.3 / 2.55, 0.7 / 1.31  # cm³ in a gram
    assert material.fiber_fraction == pytest.approx(fibers / (fibers + matrix))
    assert material.density(material.fiber_fraction) == pytest.approx(1 / (fibers + matrix))
    assert material.aspect_ratio == 25
    assert (PAPER_MATERIAL.fiber_fraction, PAPER_MATERIAL.aspect_ratio) == (None, None)


def test_a_compound_is_read_back_from_yaml_and_json(tmp_path):
    material = compound(tmp_path)
    data = material_data(material)
    assert data == yaml.safe_load(COMPOUND)
    assert parse_material(yaml.safe_load(yaml.safe_dump(data)), "") == material
    assert parse_material(json.loads(json.dumps(data)), "") == material


def test_entries_at_their_defaults_are_not_written():
    assert material_data(PAPER_MATERIAL)["fiber"] == {"law": "elastic", "E": 72000, "nu": 0.22}
    assert make_material(**material_data(PAPER_MATERIAL), failure={}) == PAPER_MATERIAL


def test_tables_are_linear_but_for_times_and_hold_their_last_value(tmp_path):
    material = compound(tmp_path)
    middle, hot = (at_temperature(material, each).matrix for each in (51.5, 200))
    assert (middle.E, middle.relaxation[0].time, hot.E) == pytest.approx((1850, 100, 900))
    assert material.temperature_notice(23, 80) is None
    assert "matrix.E (23 to 80 °C)" in material.temperature_notice(23, 81)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("{23: 2800, 80: 900}", "{353.15 K: 0.9 GPa, 73.4 °F: 2800 MPa}"),
        ("{23: 2800, 80: 900}", "{23 °C: 2800, 80degC: 900}"),
        ("1.31", "1310 kg/m³"),
        ("1.31", "1.31e-9 t/mm^3"),
        ("1.31", "1.31 g/cm3"),
        *(("1.1e-4", f"1.1e-4{unit}") for unit in (" 1/K", "/K", " K^-1", " K⁻¹", " 1/°C")),
        *(("1.1e-4", f"110 {unit}") for unit in ("ppm/K", "µm/m/°C", "µm/(m·K)", "um/(m K)")),
        ("stress: 20", "stress: 0.02 GPa"),
        ("{23: 1000, 80: 10}", "{23: 1000 s, 80: 10000 ms}"),
        ("0.3,", "30 %,"),
        ("0.05,", "5 %,"),
    ],
)
def test_units_give_the_same_compound(tmp_path, old, new):
    assert compound(tmp_path, old, new) == compound(tmp_path)


def test_length_and_diameter_give_the_aspect_ratio(tmp_path):
    material = compound(tmp_path, "aspect_ratio: 25", "length: 0.3 mm, diameter: 10")
    assert material.aspect_ratio == 30


def test_a_hardening_table_may_have_a_list_for_each_temperature(tmp_path):
    table = "table, plastic_strain: [0, 0.1], stress: {23: [40, 70], 80: [20, 30]}"
    hardening = compound(tmp_path, "linear, sigma_0: 40, k: 300", table).matrix.hardening
    assert hardening.stress[1] == TemperatureTable((23, 80), (70, 30))


def test_only_stresses_are_converted_to_other_units(tmp_path):
    material = convert_material(compound(tmp_path), "mm-GPa")
    matrix = material.matrix
    assert (matrix.E.values, matrix.overstress.stress, matrix.density) == ((2.8, 0.9), 0.02, 1.31)
    assert material.failure.fiber_stress.values == (0.5, 0.4)
    assert unit_system("m-Pa").grams_per_cm3 == pytest.approx(1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("80: 900", "80: -900", "matrix: E at 80 °C is -900"),
        ("80: 900", "80: 30", "matrix at 80 °C: the yield stress 40 is not below E"),
        ("80: 900", "hot: 900", "matrix.E: 'hot' is no temperature"),
        ("80: 900", "296.15 K: 900", "the temperature after 23 is 23"),
        ("{23: 2800, 80: 900}", "{}", "matrix.E: a table over temperature needs"),
        ("1.31", "1310", "density is 1310, and a number without a unit is in g/cm³"),
        ("1.1e-4", "110", "expansion is 110"),
        ("1.1e-4", "110 MPa", "no unit of a thermal expansion"),
        ("  density: 1.31\n", "", "mass_fraction needs a `density`"),
        ("0.3,", "30,", "reinforcement: mass_fraction is 30; it must be below 1"),
        ("0.3,", "0.3, volume_fraction: 0.2,", "either mass_fraction or volume_fraction"),
        ("aspect_ratio: 25", "length: 250", "either aspect_ratio, or length and diameter"),
        ("share: 0.2", "share: 20", "the shares of relaxation sum to 20"),
        ("exponent: 8", "exponent: 0.125", "matrix.overstress: exponent is 0.125"),
        (", exponent: 8", "", "matrix.overstress.exponent: is missing"),
        ("1.2", "0.8", "compression_ratio is 0.8"),
        ("law: polymer", "law: j2", "compression_ratio: unknown key; it needs `law: polymer`"),
        ("0.05,", "5,", "failure: plastic_strain reaches 5; strains are not in percent"),
        ("fiber_stress", "fibre_stress", "did you mean 'fiber_stress'"),
    ],
)
def test_a_bad_entry_is_named_with_its_remedy(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        compound(tmp_path, old, new)
