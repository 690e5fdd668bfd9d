"""`fedmn coupon` and `fedmn calibrate`, from files to files."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from fedmn import read_material, starting_compound
from tests.cases import NETWORK

START = """\
matrix: {law: j2, E: 2000, nu: 0.4, expansion: 9e-5, hardening: {kind: linear, sigma_0: 40, k: 99}}
fiber: {law: elastic, E: 72000, nu: 0.22, expansion: 5e-6}
"""
LAYERS = "thickness,a11,a22,a33,a12,a13,a23\n1.6,0.85,0.13,0.02,0,0,0\n0.4,0.4,0.58,0.02,0.05,0,0\n"
LINE = "{modulus: 8000, strength: 130, strain_at_break: 0.03, angle: 0}"


def curve_of(command, compound, *options):
    done = command("coupon", compound, "--network", NETWORK, "-o", "curve.csv", *options)
    assert done.returncode == 0, done.stderr
    assert Path("curve.csv").read_text().startswith("strain,stress\n0,0\n")
    return np.loadtxt("curve.csv", delimiter=",", skiprows=1).T


def test_a_coupon_ends_at_its_strain_in_compression_too(command):
    Path("start.yaml").write_text(START)
    options = "start.yaml", "--angle", 30, "--orientation", 0.7, 0.2, "--strain"
    pulled, pressed = (curve_of(command, *options, strain) for strain in (0.02, -0.02))
    assert pulled[0, -1] == 0.02 and pulled[1, -1] > 40
    assert pressed == pytest.approx(-pulled, rel=1e-5)


def test_a_core_across_the_flow_stiffens_the_coupon_there(command):
    Path("start.yaml").write_text(START)
    Path("plate.csv").write_text(LAYERS)
    options = "start.yaml", "--angle", 90, "--strain", 0.002
    plate, skin, core = (
        curve_of(command, *options, *given)[1, -1]
        for given in (
            ("--layers", "plate.csv"),
            ("--orientation", 0.85, 0.13),
            ("--orientation", 0.58, 0.4, "--angle", 0),
        )
    )
    assert plate == pytest.approx(0.8 * skin + 0.2 * core, rel=0.02) and core > 1.3 * skin


def test_a_testers_file_and_a_data_sheet_give_a_compound_with_its_record_and_page(command):
    strain = np.linspace(0, 0.04, 81)
    stress = 80 * np.tanh(strain * 4200 / 80)
    rows = (f"{50 * x:.5f};{40 * y:.2f}".replace(".", ",") for x, y in np.c_[strain, stress])
    Path("in").mkdir()
    Path("in/across.csv").write_text("Extensometer;Kraft\nmm;N\n" + "\n".join(rows))
    Path("in/start.yaml").write_text(START)
    Path("in/plate.csv").write_text(LAYERS)
    Path("in/job.yaml").write_text(
        "material: start.yaml\nlayers: plate.csv\ncoupons:\n"
        "  - {file: across.csv, angle: 90, area: 0.4 cm2, length: 50, rate: 6 %/min}\n"
        "  - {modulus: 7.8 GPa, strength: 135, strain_at_break: 3 %, angle: 0}\n"
    )
    done = command("calibrate", "in/job.yaml", "-o", "pbt.yaml", "--network", NETWORK)
    assert done.returncode == 0, done.stderr
    assert "iterations 1/" in done.stderr and "across.csv: fitted within" in done.stdout

    # The compound remembers its coupons' layers.
    found = curve_of(command, "pbt.yaml", "--angle", 90, "--strain", 0.04)
    assert np.interp(strain, *found) == pytest.approx(stress, abs=0.04 * stress[-1])
    assert read_material("pbt.yaml").failure
    record = yaml.safe_load(Path("pbt.yaml").read_text())["calibration"]
    across, sheet = record["fitted_to"]
    assert (across["file"], across["area"], across["rate"]) == ("across.csv", 40, 1e-3)
    assert (sheet["modulus"], sheet["strain_at_break"]) == (7800, 0.03)

    page = Path("pbt.html").read_text()
    assert [source[:11] for source in re.findall(r'(?:src|href)="(.*?)"', page)] == [
        "data:image/"
    ] * 3
    for words in (
        "across.csv",
        "not determined",
        "predictions",
        "Nothing was tested in compression",
    ):
        assert words in page


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coupons: []", "coupons: is empty"),
        ("coupons: [{file: lost.csv, angle: 0}]", "lost.csv: no such file"),
        ("coupons: [{modulus: 8000}]", "coupons.0.angle: is missing"),
        ("coupons: [{modulus: 9.8, angle: 0}]", "9.8 GPa"),
        ("coupons: [{strength: 130, strain_at_break: 3, angle: 0}]", "`3 %`"),
        ("coupons: [{modulus: 8000, angle: 0, area: 40}]", "area: has no effect"),
        ("coupons: [{modulos: 8000, angle: 0}]", "did you mean 'modulus'"),
        (f"coupons: [{LINE}]\nmax_strain: 5", "write 0.05"),
        (f"coupons: [{LINE}]\norientation: [0.2, 0.9]", "orientation"),
        (f"coupons: [{LINE}]\nfree: [aspect_ratio]", "no constant that can be fitted"),
        (f"coupons: [{LINE}]\nfree: [alignment]\nfixed: [alignment]", "both free and fixed"),
    ],
)
def test_a_bad_job_is_named_and_writes_nothing(command, text, message):
    Path("start.yaml").write_text(START)
    Path("job.yaml").write_text(f"material: start.yaml\n{text}\n")
    done = command("calibrate", "job.yaml", "-o", "out.yaml")
    assert done.returncode == 2 and message in done.stderr
    assert not list(Path().glob("out.*"))


def test_the_start_is_never_overwritten(command):
    Path("start.yaml").write_text(START)
    Path("job.yaml").write_text(f"material: start.yaml\ncoupons: [{LINE}]\n")
    assert command("calibrate", "job.yaml", "-o", "start.yaml").returncode == 2
    assert Path("start.yaml").read_text() == START


@pytest.mark.parametrize(
    ("name", "percent"),
    [("PA6-GF30", 16), ("pa 6.6 gf50", 31), ("PBT+GF40", 26), ("PP 30% GF", 13)],
)
def test_a_name_gives_a_starting_point_with_its_fibers_by_volume(name, percent):
    compound = starting_compound(name)
    assert 100 * compound.fiber_fraction == pytest.approx(percent, abs=0.6)
    assert compound.calibration["sources"]["matrix"]


def test_an_unknown_polymer_lists_the_known_ones(command):
    done = command("coupon", "PEEK-GF30", "--angle", 0, "-o", "curve.csv")
    assert done.returncode == 2 and "PA6, PA66, PBT, PP" in done.stderr
