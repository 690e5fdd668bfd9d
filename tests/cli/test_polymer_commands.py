import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import InputError, effective_expansion, read_loadpath
from tests.cases import NETWORK
from tests.polymers import MATERIAL, TEXT

POINT = NETWORK, "--orientation", 0.7, 0.2, "--material", "compound.yaml"
PULL = "e11,s22,s33,s12,s13,s23,t,temperature\n" + "".join(
    f"{0.012 * n},0,0,0,0,0,{n},{23 + 10 * n}\n" for n in range(5)
)


@pytest.fixture(autouse=True)
def files(command):
    Path("compound.yaml").write_text(TEXT)
    Path("path.csv").write_text(PULL)


def test_stiffness_gives_expansion_and_density(command, network):
    result = json.loads(command("stiffness", *POINT, "--json", "--temperature", 60).stdout)
    expected = effective_expansion(network, MATERIAL, orientation=(0.7, 0.2), temperature=60)
    assert_allclose(result["expansion"], expected, atol=1e-18)
    assert result["density"] == pytest.approx(1.31 + network.fiber_fraction * (2.55 - 1.31))
    assert "Thermal expansion at 23 °C" in command("stiffness", *POINT).stdout
    plain = command("stiffness", *POINT[:4], "--json", "--temperature", 60)
    assert not {"expansion", "density"} & json.loads(plain.stdout).keys()
    assert "--temperature has no effect" in plain.stderr


def test_a_volume_gives_them_too(command):
    np.save("layers.npy", np.indices((2, 2, 10))[2] < 3)
    result = json.loads(command("stiffness", "layers.npy", *POINT[4:], "--json").stdout)
    biaxial = np.array([0.7 * 2800 / 0.6, 0.3 * 72000 / 0.78])
    assert result["expansion"][0][0] == pytest.approx(biaxial @ [9e-5, 5e-6] / biaxial.sum(), 1e-3)
    assert result["density"] == pytest.approx(0.7 * 1.31 + 0.3 * 2.55)


def test_loadpath_has_a_utilization_only_with_constants(command):
    Path("compound.yaml").write_text(TEXT.replace("strain: 0.03", "strain: 0.01"))
    done = command("loadpath", *POINT, "--path", "path.csv", "-o", "out.csv")
    table = np.genfromtxt("out.csv", delimiter=",", names=True)
    assert table.dtype.names[-3:] == ("t", "temperature", "utilization")
    assert f"reaches 1 in step {np.flatnonzero(table['utilization'] >= 1)[0] + 1}," in done.stdout
    Path("compound.yaml").write_text(TEXT.partition("failure")[0])
    done = command("loadpath", *POINT, "--path", "path.csv", "-o", "out.csv")
    assert "utilization" not in done.stdout + Path("out.csv").read_text()


def test_a_path_without_time_is_refused_by_name(command):
    Path("path.csv").write_text("e11,s22,s33,s12,s13,s23\n0.01,0,0,0,0,0\n")
    done = command("loadpath", *POINT, "--path", "path.csv", "-o", "out.csv")
    assert done.returncode == 2 and "path.csv" in done.stderr and "column t" in done.stderr
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(
    ("column", "value"),
    [("temperature [°C]", "80"), ("Temperature (K)", "353.15"), ("temperature in °F", "176")],
)
def test_temperatures_may_have_a_unit(column, value):
    Path("path.csv").write_text(f"e11,s22,s33,s12,s13,s23,t [h],{column}\n0,0,0,0,0,0,2,{value}\n")
    path = read_loadpath("path.csv")
    assert (path.times[0], path.temperatures[0]) == pytest.approx((7200, 80))


def test_a_temperature_below_absolute_zero_is_refused():
    Path("path.csv").write_text(PULL.replace(",63", ",-300"))
    with pytest.raises(InputError, match=r"path.csv: temperatures must be finite and above"):
        read_loadpath("path.csv")
