import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fedmn import read_volume
from fedmn.mechanics.laminate import laminate
from fedmn.mechanics.laws import PAPER_MATERIAL
from tests.cases import NETWORK, ROOTS, error, python
from tests.twins.laws import hooke

PACK = "pack", "--edge", 48, "--voxels", 12, "--fiber-length", 30, "-o", "cell.h5", "--orientation"
PULL = "--path", "tension.csv", "-o", "out.csv"
MATRIX, FIBER = map(hooke, PAPER_MATERIAL.phases)


@pytest.fixture(autouse=True)
def files(command):
    np.save("layers.npy", 255 * (np.indices((2, 3, 10))[2] < 3))
    np.save("noise.npy", np.random.default_rng(0).integers(2, size=(6, 6, 6)))
    Path("tension.csv").write_text("e11,s22,s33,s12,s13,s23\n1e-4,0,0,0,0,0\n0.03,0,0,0,0,0\n")
    Path("rubber.yaml").write_text(
        "phases: [{law: elastic, E: 3 MPa, nu: 0.4}, {law: elastic, E: 7e4, nu: 0.2}]"
    )
    Path("bad.yaml").write_text("phases: [{law: elastic, E: 3 MPa, nu: 0.5}]")


def test_stiffness_of_a_volume_says_which_label_got_which_law(command):
    found = json.loads(command("stiffness", "layers.npy", "--json").stdout)
    assert error(found["stiffness"], laminate(FIBER, MATRIX, 0.3, [0, 0, 1])) < 1e-4
    text = command("stiffness", "layers.npy").stdout
    assert "label 255 (30.00 %): {law: elastic, E: 72000" in text
    assert f"E1 = {found['engineering_constants']['E1']:.6g}" in text


@pytest.mark.parametrize("source", [["cell.h5"], [NETWORK, "--orientation", 0.6, 0.3]])
def test_a_tensile_test_starts_with_youngs_modulus_and_yields(command, source):
    assert "8 fibers" in command(*PACK, 0.6, 0.3).stdout
    modulus = json.loads(command("stiffness", *source, "--json").stdout)["engineering_constants"][
        "E1"
    ]
    assert command("loadpath", *source, *PULL).returncode == 0
    rows = np.genfromtxt("out.csv", delimiter=",", names=True)
    assert ",".join(rows.dtype.names) == "e11,e22,e33,e12,e13,e23,s11,s22,s33,s12,s13,s23"
    assert rows["s11"][0] == pytest.approx(1e-4 * modulus, rel=1e-3)
    assert rows["s11"][1] < 0.8 * 0.03 * modulus
    assert abs(rows["s22"][1]) < 1e-3 * rows["s11"][1]


def test_fields_are_written_in_the_order_of_paraview(command):
    strain = 1e-5 * np.arange(1, 7)
    np.savetxt("p.csv", [strain], delimiter=",", header="e11,e22,e33,e12,e13,e23")
    command("loadpath", "layers.npy", "--path", "p.csv", "-o", "o.csv", "--fields", "f.vti")
    assert_array_equal(read_volume("f.vti").labels, np.load("layers.npy"))
    head, _, data = Path("f.vti").read_bytes().partition(b'"raw">\n_')
    offsets = dict(re.findall(r'Name="(\w+)".*offset="(\d+)"', head.decode()))
    local, stress = (
        np.frombuffer(data, "<f4", 360, int(offsets[name]) + 8).reshape(10, 6, 6)[
            ..., [0, 1, 2, 3, 5, 4]
        ]
        for name in ("strain", "stress")
    )
    assert_allclose(local.mean(axis=(0, 1)), strain, rtol=1e-5)
    assert error(stress[:3] * ROOTS, local[:3] * ROOTS @ FIBER) < 1e-5
    assert error(stress[3:] * ROOTS, local[3:] * ROOTS @ MATRIX) < 1e-5
    command("stiffness", "layers.npy", "--fields", "six.vti")
    assert Path("six.vti").read_bytes().count(b'Name="stress_') == 6


def test_other_phases_need_no_retraining_and_get_a_warning_outside_the_range(command):
    done = command(
        "stiffness", NETWORK, "--orientation", 1, 0, "--material", "rubber.yaml", "--json"
    )
    assert json.loads(done.stdout)["engineering_constants"]["E2"] < 100
    assert done.stderr.startswith("warning: the phases lie outside the sampled range")


def test_inspect_describes_each_kind(command):
    command(*PACK, 0.5, 0.5)
    expected = {
        "layers.npy": {"kind": "volume", "shape": [2, 3, 10]},
        "cell.h5": {"kind": "cell", "fibers": 8},
        "tension.csv": {"kind": "loadpath", "steps": 2},
        "rubber.yaml": {"kind": "material"},
        NETWORK: {"kind": "network", "depth": 8},
    }
    for file, entries in expected.items():
        assert entries.items() <= json.loads(command("inspect", file, "--json").stdout).items()
        assert command("inspect", file).stdout.startswith(f"kind: {entries['kind']}\n")


@pytest.mark.parametrize(
    ("status", "words", "arguments"),
    [
        (2, "outside the triangle", [*PACK, 0.3, 0.6]),
        (2, "cannot be packed", [*PACK, 0.34, 0.33, "--fiber-fraction", 0.6]),
        (2, "bad.yaml: phases.0: nu is 0.5", ["stiffness", "layers.npy", "--material", "bad.yaml"]),
        (2, "give --orientation", ["stiffness", NETWORK]),
        (2, "tol is 0", ["stiffness", "layers.npy", "--tol", 0]),
        (
            2,
            "is an input",
            ["loadpath", "layers.npy", "--path", "tension.csv", "-o", "tension.csv"],
        ),
        (2, "cannot write", ["export", NETWORK, "-o", "tension.csv"]),
        (2, "did you mean 'demo'", ["run", "--preset", "dmeo"]),
        (2, "phases: unknown key", ["run", "--config", "bad.yaml"]),
        (1, "did not converge", ["stiffness", "noise.npy", "--max-iterations", 2]),
        (1, "did not converge", ["loadpath", "noise.npy", *PULL, "--max-iterations", 1]),
    ],
)
def test_a_fault_gets_one_message_and_leaves_no_file(command, status, words, arguments):
    before, done = set(Path().iterdir()), command(*arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert words in done.stderr
    assert set(Path().iterdir()) == before


def test_help_loads_nothing_heavy():
    done = python("-X", "importtime", "-m", "fedmn", "--help")
    assert "stiffness" in done.stdout
    assert not re.findall(r"\b(torch|numba|numpy|snakemake|mpi4py)$", done.stderr, re.MULTILINE)
