import ctypes
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.transform import Rotation

from fedmn import MaterialPoints
from fedmn.mechanics.laws import Elastic, Material
from tests.cases import NETWORK, ROOTS, error, fedmn, path_error, turning_path
from tests.twins.laws import PLASTIC_LAWS, derivative

pytestmark = pytest.mark.xdist_group("umat")

ARGUMENTS = """stress statev ddsdde sse spd scd rpl ddsddt drplde drpldt stran dstran time dtime
temp dtemp predef dpred cmname ndi nshr ntens nstatv props nprops coords drot pnewdt celent
dfgrd0 dfgrd1 noel npt layer kspt kstep kinc"""
TENSORS = turning_path(12) / ROOTS
ENGINEERING = TENSORS * [1, 1, 1, 2, 2, 2]


class Umat:
    def __init__(self, folder, *options):
        assert fedmn("export", NETWORK, "-o", folder, *options).returncode == 0
        subprocess.run(
            "g++ -O2 -shared -fPIC umat.cpp -o umat.so", shell=True, cwd=folder, check=True
        )
        self.folder, self.routine = folder, ctypes.CDLL(folder / "umat.so").umat_
        self.size = int(re.search(r"\*DEPVAR\n(\d+)", (folder / "abaqus.inp").read_text())[1])

    def __call__(self, state, strain, increment, props=(), predef=(0.6, 0.3), stress=None):
        n = len(strain)
        given = {"statev": state, "stran": strain, "dstran": increment, "predef": predef}
        given |= {"stress": np.zeros(n) if stress is None else stress, "ddsdde": np.zeros((n, n))}
        given |= {"props": props, "dtime": [1], "pnewdt": [1]}
        counts = {"ndi": 3, "nshr": n - 3, "ntens": n, "nstatv": len(state), "nprops": len(props)}
        arrays = {name: np.zeros(10) for name in ARGUMENTS.split()}
        arrays |= {name: np.array(value, float) for name, value in given.items()}
        arrays |= {name: np.array([value], np.int32) for name, value in counts.items()}
        self.routine(*(ctypes.c_void_p(array.ctypes.data) for array in arrays.values()))
        return arrays

    def follow(self, strains, first=(), spare=0, **more):
        state, stresses = [*first, *np.zeros(self.size + spare)], []
        for before, after in zip([0 * strains[0], *strains], strains, strict=False):
            out = self(state, before, after - before, **more)
            assert out["pnewdt"] == 1
            state = out["statev"]
            stresses.append(out["stress"])
        return np.array(stresses)


@pytest.fixture(scope="module")
def umat(tmp_path_factory):
    return Umat(tmp_path_factory.mktemp("umat"))


def loadpath(command, tensors, *options):
    np.savetxt("path.csv", tensors, delimiter=",", header="e11,e22,e33,e12,e13,e23", comments="")
    command(
        "loadpath",
        NETWORK,
        "--orientation",
        0.6,
        0.3,
        "--path",
        "path.csv",
        "-o",
        "out.csv",
        *options,
    )
    return np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 6:]


@pytest.mark.parametrize(
    "source",
    [
        {},
        {"spare": 7},
        {"props": [1], "first": [0.6, 0.3], "predef": [0, 0]},
        {"props": [3, 0.6, 0.3], "predef": [0, 0]},
    ],
    ids=["fields", "spare state", "state", "constants"],
)
def test_it_gives_the_stress_of_loadpath(umat, command, source):
    assert path_error(umat.follow(ENGINEERING, **source), loadpath(command, TENSORS)) < 1e-8


def test_plane_strain_has_four_components(umat, command):
    expected = loadpath(command, TENSORS * [1, 1, 1, 1, 0, 0])[:, :4]
    assert path_error(umat.follow(ENGINEERING[:, :4]), expected) < 1e-8


def test_the_state_can_hold_the_frame(umat, network):
    vector = [0.3, -0.2, 0.25]
    q = Rotation.from_rotvec(vector).as_matrix()
    points = MaterialPoints(network, q @ np.diag([0.6, 0.3, 0.1]) @ q.T)
    expected = points.step(TENSORS[:1] * ROOTS, points.initial_state()).stress / ROOTS
    assert error(umat.follow(ENGINEERING[:1], [0.6, 0.3, *vector], props=[2]), expected) < 1e-8


def test_another_material_is_compiled_in(network, tmp_path):
    (tmp_path / "material.yaml").write_text("""
matrix:
  law: j2
  E: 2100
  nu: 0.3
  hardening: {kind: table, plastic_strain: [0, 0.004, 0.02, 0.05], stress: [29, 45, 50, 70]}
fiber: {law: elastic, E: 50000, nu: 0.2}
""")
    points = MaterialPoints(
        network, (0.6, 0.3), Material((PLASTIC_LAWS["table"], Elastic(5e4, 0.2)))
    )
    expected = points.step(TENSORS[2:3] * ROOTS, points.initial_state()).stress / ROOTS
    umat = Umat(tmp_path, "--material", tmp_path / "material.yaml")
    assert error(umat.follow(ENGINEERING[2:3]), expected) < 1e-8


def test_ddsdde_agrees_with_finite_differences(umat):
    state, before = np.zeros(umat.size), np.zeros(6)
    for after in ENGINEERING:
        out = umat(state, before, after - before)
        slope = derivative(
            lambda d, s=state, e=before: umat(s, e, d)["stress"], after - before, 1e-8
        )
        assert error(out["ddsdde"].T, slope) < 1e-4
        state, before = out["statev"], after


def test_a_zero_increment_and_a_cutback_leave_no_trace(umat):
    zero, virgin = np.zeros(6), np.zeros(umat.size)
    assert np.linalg.eigvalsh(umat(virgin, zero, zero)["ddsdde"]).min() > 500
    first = umat(virgin, zero, ENGINEERING[2])
    assert error(umat(first["statev"], ENGINEERING[2], zero)["stress"], first["stress"]) < 1e-8
    assert_array_equal(umat(virgin, zero, ENGINEERING[2])["stress"], first["stress"])


def test_a_failure_cuts_the_increment_back_and_changes_nothing(umat):
    first = umat(np.zeros(umat.size), np.zeros(6), ENGINEERING[2])
    failed = umat(first["statev"], ENGINEERING[2], np.full(6, np.nan), stress=first["stress"])
    assert failed["pnewdt"] < 1
    assert_array_equal(failed["stress"], first["stress"])
    assert_array_equal(failed["statev"], first["statev"])


def test_threads_do_not_disturb_each_other(umat):
    def follow(first):
        return umat.follow(first * ENGINEERING, predef=(first, 0.6 * (1 - first)))

    firsts = np.linspace(0.4, 1, 32)
    with ThreadPoolExecutor(8) as pool:
        assert_array_equal(list(pool.map(follow, firsts)), list(map(follow, firsts)))


def test_it_is_clean_under_the_sanitizers_and_names_the_state_that_it_needs(umat):
    flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-pthread"]
    sources = ["umat.cpp", Path(__file__).with_name("umat_host.cpp")]
    subprocess.run(["g++", *flags, *sources, "-o", "host"], cwd=umat.folder, check=True)
    enough, short = (
        subprocess.run([umat.folder / "host", str(size)], capture_output=True, text=True)
        for size in (umat.size, umat.size - 1)
    )
    assert (enough.returncode, enough.stdout, enough.stderr) == (0, "same\n", "")
    assert short.returncode == 2
    assert f"needs *DEPVAR {umat.size}" in short.stderr
