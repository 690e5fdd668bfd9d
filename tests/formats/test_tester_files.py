"""Testers' exports. Each made-up file holds the same curve, which has a closed form."""

import csv
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from fedmn import InputError
from fedmn.formats.coupon.tester import holds_test, read_tests
from tests.cases import ROOT

REAL = ROOT.parent / "shared" / "files" / "tester"

STRAIN = np.linspace(0, 0.03, 121)
STRESS = 140 * np.tanh(STRAIN * 9000 / 140)
STRENGTH = STRESS[-1]
MODULUS = 140 * (np.tanh(0.0025 * 9000 / 140) - np.tanh(0.0005 * 9000 / 140)) / 0.002
TIME = STRAIN / 2e-4
FORCE = 40 * STRESS  # on 10 × 4 mm
STROKE = 115 * STRAIN


def lines(*columns, between=",", form="{:.6f}", decimal="."):
    rows = (
        between.join(form.format(x).replace(".", decimal) for x in row)
        for row in np.transpose(columns)
    )
    return "\n".join(rows) + "\n"


def read(tmp_path, text, encoding="utf-8", **options):
    (path := tmp_path / "test.csv").write_text(text, encoding)
    assert holds_test(path)
    return read_tests(path, **options)


def assert_is_the_curve(reading, scale=1.0):
    assert reading.curve.modulus == pytest.approx(scale * MODULUS, rel=5e-3)
    assert reading.curve.strength == pytest.approx(scale * STRENGTH, rel=1e-3)
    assert reading.curve.strain_at_strength == pytest.approx(0.03, rel=1e-3)


EXPORTS = {
    "zwick with its force in MPa": (
        "Probe 1;Probe 1\nDehnung;Standardkraft\n%;MPa\n"
        + lines(100 * STRAIN, STRESS, between=";", decimal=","),
        "cp1252",
        False,
    ),
    "zwick in english": (
        '"Specimen thickness a0"\t4\t"mm"\n"Specimen width b0"\t10\t"mm"\n'
        '"Gage length, standard travel"\t50\t"mm"\n"Grip to grip separation"\t115\t"mm"\n'
        '"Test time"\t"Standard travel"\t"Standard force"\n"s"\t"mm"\t"kN"\n'
        + lines(TIME, 50 * STRAIN, FORCE / 1000, between="\t"),
        "utf-16",
        False,
    ),
    "zwick with a head in plain words": (
        "Probenbreite b0   10,0 mm\nProbendicke a0   4,0 mm\nEinspannlänge: 115 mm\n"
        "Traversenweg;Standardkraft\n"
        + lines(STROKE, FORCE, between=";", form="{:e}", decimal=","),
        "cp1252",
        True,
    ),
    "zwick in french": (
        '"Section";40;"mm²"\n"Déformation nominale";"Force standard"\n"%";"daN"\n'
        + lines(100 * STRAIN, FORCE / 10, between=";"),
        "cp1252",
        True,
    ),
    "bluehill with an extensometer beside the crosshead": (
        "Time,Extension,Load,Tensile strain (Extension),Tensile strain (Strain 1),"
        "Transverse strain,Tensile stress\n(s),(mm),(N),(%),(mm/mm),(%),(MPa)\n"
        + lines(
            TIME, 2 * STROKE, FORCE, 200 * STRAIN, STRAIN, 40 * STRAIN, STRESS, form='"{:.6f}"'
        ),
        "utf-8-sig",
        False,
    ),
    "bluehill with an extensometer that was not plugged in": (
        "Time,Strain 1,Tensile strain (Displacement),Tensile stress\n(s),(%),(%),(MPa)\n"
        + lines(TIME, 0 * STRAIN, 100 * STRAIN, STRESS),
        "utf-8",
        True,
    ),
    "bluehill in inches, with the unit before the value": (
        f'Specimen properties : Width,(in),"{10 / 25.4}"\n'
        f'Specimen properties : Thickness,(in),"{4 / 25.4}"\n'
        'Specimen properties : Final width,(in),"0.1"\n'
        f'Specimen properties : Length,(in),"{115 / 25.4}"\n\n'
        ",Time,Displacement,Force\n,(s),(in),(lbf)\n"
        + lines(TIME, STROKE / 25.4, FORCE / 4.448222, form=',"{:.6f}"', between=""),
        "utf-8",
        True,
    ),
    "bluehill with results first, and marks for thousands": (
        "Results Table 1\n,Maximum Force,Tensile strain at Break,Thickness,Width,Length\n"
        ',(N),(%),(mm),(mm),(mm)\n"1","5,367.9","3.0","4.0","10.0","115.0"\n\n'
        "Time,Displacement,Force\n(s),(mm),(N)\n" + lines(TIME, STROKE, FORCE, form='"{:,.3f}"'),
        "utf-8",
        True,
    ),
    "merlin with units in its names": (
        '"Area:",40.0,"mm*mm"\n"Time sec","Extension mm","Load N","Strain [Exten.] %","Cycle"\n'
        + lines(TIME, STROKE, FORCE, 100 * STRAIN, 0 * TIME),
        "cp1252",
        True,
    ),
    "bluehill in chinese": (
        "试样属性 : 宽度,10,mm\n试样属性 : 厚度,4,mm\n时间,载荷,应变 1\n(s),(kN),(%)\n"
        + lines(TIME, FORCE / 1000, 100 * STRAIN),
        "gbk",
        False,
    ),
    "trapezium in japanese": (
        '"名前:","厚さ","幅","標点距離"\n"寸法単位:","mm","mm","mm"\n"1 _ 1",4,10,50\n\n"1 _ 1"\n'
        '"時間","試験力","ｽﾄﾛｰｸ","伸び計1"\n"sec","N","mm","mm"\n'
        + lines(TIME, FORCE, STROKE, 50 * STRAIN),
        "cp932",
        False,
    ),
    "trapezium in english": (
        "Name,Thickness,Width,Gauge_Length\nSize Unit:,mm,mm,mm\n1 _ 1,4,10,115\n\n1 _ 1\n"
        "Time,Force,Stroke\nsec,kgf,mm\n" + lines(TIME, FORCE / 9.80665, STROKE),
        "utf-8",
        True,
    ),
    "names that a code page has lost": (
        "??,????,????\n(s),(%),(N/mm?)\n" + lines(TIME, 100 * STRAIN, STRESS),
        "ascii",
        False,
    ),
    "russian": (
        "Деформация, %;Напряжение, МПа\n" + lines(100 * STRAIN, STRESS, between=";", decimal=","),
        "cp1251",
        False,
    ),
    "columns between blanks": (
        "# strain [%] stress [GPa]\n" + lines(100 * STRAIN, STRESS / 1000, between="   "),
        "utf-8",
        False,
    ),
    "a header that comes again": (
        "time [s],strain [%],stress [MPa]\n"
        + lines(TIME[:60], 100 * STRAIN[:60], STRESS[:60])
        + "time [s],strain [%],stress [MPa]\n"
        + lines(TIME[60:], 100 * STRAIN[60:], STRESS[60:]),
        "utf-8",
        False,
    ),
    "true values": (
        "true strain [-],true stress [MPa]\n" + lines(np.log1p(STRAIN), STRESS * (1 + STRAIN)),
        "utf-8",
        False,
    ),
    "fractions without a unit": ("strain,stress\n" + lines(STRAIN, STRESS), "utf-8", False),
    "percent without a unit": ("strain,stress\n" + lines(100 * STRAIN, STRESS), "utf-8", False),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_each_export_gives_the_curve_and_knows_a_crosshead(name, tmp_path):
    text, encoding, crosshead = EXPORTS[name]
    (reading,) = read(tmp_path, text, encoding)
    assert_is_the_curve(reading)
    assert reading.curve.crosshead == crosshead
    assert reading.curve.rate in (None, pytest.approx(2e-4, rel=1e-3))


def test_a_strain_that_is_plausible_in_both_units_is_refused(tmp_path):
    text = "strain,stress\n" + lines(25 * STRAIN, STRESS / 4)  # 0.75 % or 75 %
    with pytest.raises(InputError, match=r"line 1: strain reaches 0.75, which may be percent"):
        read(tmp_path, text)
    for unit, last in (("%", 0.0075), ("fraction", 0.75)):
        assert read(tmp_path, text, strain_unit=unit)[0].curve.strain[-1] == pytest.approx(last)


def test_force_and_stroke_need_the_specimen(tmp_path):
    text = "stroke [mm],force [N]\n" + lines(STROKE, FORCE)
    with pytest.raises(InputError, match="no section"):
        read(tmp_path, text)
    with pytest.raises(InputError, match="no length"):
        read(tmp_path, text, area=40)
    assert_is_the_curve(read(tmp_path, text, area=40, length=115)[0])
    (replaced,) = read(tmp_path, "Area,10,mm2\n" + text, area=40, length=115)
    assert_is_the_curve(replaced)
    assert "replaces the file's 10 mm²" in replaced.curve.notices[0]


def test_each_specimen_has_its_own_section(tmp_path):
    head = "Name,Thickness,Width\nUnit:,mm,mm\nA,4,10\nB,2,10\n"
    block = "strain [%],force [N]\n" + lines(100 * STRAIN, FORCE)
    following = read(tmp_path, f"{head}\nB\n{block}\nA\n{block}")
    beside = f"{head}\nB,B,A,A\nStrain,Force,Strain,Force\n%,N,%,N\n"
    beside += lines(100 * STRAIN, FORCE, 100 * STRAIN, FORCE)
    for thin, thick in (following, read(tmp_path, beside)):
        assert_is_the_curve(thin, 2.0)
        assert_is_the_curve(thick)


def test_a_workbook_has_its_sections_on_another_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in (["", "Et", "σM", "h", "b"], ["", "MPa", "MPa", "mm", "mm"]):
        book.active.append(row)
    for number, thickness in ((1, 4.0), (2, 2.0)):
        book.active.append([f"Probe {number}", 8900, 134, thickness, 10])
        sheet = book.create_sheet(f"Probe {number}")
        for row in ([sheet.title] * 2, ["Dehnung", "Standardkraft"], ["%", "N"]):
            sheet.append(row)
        for row in zip(100 * STRAIN, FORCE, strict=True):
            sheet.append(row)
    book.save(path := tmp_path / "series.xlsx")
    first, second = read_tests(path)
    assert_is_the_curve(first)
    assert_is_the_curve(second, 2.0)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="no whole workbook"):
        read_tests(path)


def test_a_bad_row_is_named_and_the_rest_is_read(tmp_path):
    rows = lines(100 * STRAIN, STRESS).splitlines()
    rows[50] = "1.25,#VALUE!"
    (reading,) = read(tmp_path, "strain [%],stress [MPa]\n" + "\n".join(rows))
    assert_is_the_curve(reading)
    assert reading.curve.notices == ("1 row lacks a number, first at line 52; left out",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strain [%],stress [MPa]\n" + lines(100 * STRAIN, STRESS, decimal=","), "semicolons"),
        ("Flexure strain [%],Flexure stress [MPa]\n" + lines(100 * STRAIN, STRESS), "bending"),
        ("strain,force\n%,stone\n" + lines(100 * STRAIN, STRESS), "unit of force"),
        (
            "strain [%],stress [MPa]\n"
            + lines(abs(np.sin(500 * STRAIN)), 90 * abs(np.sin(500 * STRAIN)) + 99 * STRAIN),
            "cyclic",
        ),
    ],
    ids=["decimal commas between commas", "bending", "unknown unit", "cycles"],
)
def test_what_is_no_tensile_curve_is_refused(text, message, tmp_path):
    (path := tmp_path / "test.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_tests(path)


def test_a_steady_stress_makes_a_creep_curve(tmp_path):
    hours = np.logspace(-2, 3, 30)
    strain = 0.5 + 0.1 * hours**0.2
    (stated,) = read(tmp_path, "time [h],strain [%]\n" + lines(hours, strain), stress=40)
    (seen,) = read(tmp_path, "time [h],strain [%],stress\n" + lines(hours, strain, 40 + 0 * hours))
    for reading in (stated, seen):
        assert reading.curve.stress == 40
        assert reading.curve.time == pytest.approx(3600 * hours, rel=1e-4)
        assert reading.curve.strain == pytest.approx(strain / 100, rel=1e-4)


@pytest.mark.parametrize("header", ["plastic_strain,stress", "e11 [%],s22 [MPa]", "a11,a22"])
def test_other_tables_are_no_tests(header, tmp_path):
    (path := tmp_path / "table.csv").write_text(header + "\n" + lines(STRAIN, STRESS))
    assert not holds_test(path)


def test_inspect_shows_and_plots_a_test(command):
    Path("test.csv").write_text("stroke [mm],force [N]\n" + lines(STROKE, FORCE))
    assert command("inspect", "test.csv").returncode == 2
    done = command("inspect", "test.csv", "--json", "--area=40", "--length=115", "--plot=test.png")
    found = json.loads(done.stdout)
    assert (found["kind"], found["strength"]) == ("test", pytest.approx(STRENGTH))
    assert "warning: test.csv: the strain is the crosshead's" in done.stderr
    assert Path("test.png").read_bytes().startswith(b"\x89PNG")


def saved_again(path, encoding, delimiter, folder):
    """As Notepad, a German spreadsheet and a workbook would have it."""
    text = path.read_text(encoding)
    (folder / "notepad.txt").write_text(text, "utf-16", newline="\r\n")
    rows = list(csv.reader(text.splitlines(), delimiter=delimiter))
    width = max(map(len, rows))

    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    with (folder / "german.csv").open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=";").writerows(
            [c if value(c) == c else c.replace(".", ",") for c in row] + [""] * (width - len(row))
            for row in rows
        )
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(map(value, row)))
    book.save(folder / "book.xlsx")
    return [path, *sorted(folder.iterdir())]


@pytest.mark.skipif(not REAL.is_dir(), reason="needs the real exports")
@pytest.mark.parametrize(
    ("name", "encoding", "delimiter", "expected"),
    [
        # The testers' own results; Shimadzu's is the largest force over the section in its head.
        ("zwick_etfe_de.thinned.TRA", "latin-1", "\t", (37.9483, 3.06402, 1127.12)),
        ("bluehill_universal_zh.csv", "gbk", ",", (75.37, 0.0721, 1630.81)),
        ("shimadzu_agis_ja.csv", "cp932", ",", (4.859375 / 1.993 / 2.534, 4.4024)),
    ],
)
def test_real_exports_give_their_testers_results(name, encoding, delimiter, expected, tmp_path):
    for path in saved_again(REAL / name, encoding, delimiter, tmp_path):
        (reading,) = read_tests(path)
        found = reading.curve.strength, reading.curve.strain_at_strength, reading.curve.modulus
        assert found[: len(expected)] == pytest.approx(expected, rel=1e-3), path
        assert reading.curve.crosshead


@pytest.mark.skipif(not REAL.is_dir(), reason="needs the real exports")
def test_the_real_compression_test_asks_for_a_section_and_is_no_tensile_curve(tmp_path):
    for path in saved_again(REAL / "bluehill_veroclear_cyclic.head.csv", "ascii", ",", tmp_path):
        with pytest.raises(InputError, match=r"no section.*no tensile curve"):
            read_tests(path)
        assert read_tests(path, area=40, length=50)[0].curve.sign == -1
