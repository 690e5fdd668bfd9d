import json
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import InputError
from fedmn.formats.orientation.read import read_field
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.mapping import Mapper
from tests import fields
from tests.cases import shared_file
from tests.fields import MESH, TENSORS

PLACED = {
    "cloud": fields.cloud,
    "vtk": fields.vtk,
    "vtu": fields.vtu,
    "xdmf": fields.xdmf,
    "moldflow": fields.moldflow,
    "openfoam": fields.openfoam,
    "openfoam binary": partial(fields.openfoam, binary=True),
    "openfoam gzipped": partial(fields.openfoam, binary=True, packed=True),
    "openfoam case": lambda folder: fields.openfoam(folder).parents[1],
}
HEADER = "a11,a22,a33,a12,a13,a23\n"


@pytest.mark.parametrize("write", PLACED.values(), ids=PLACED)
def test_each_tensor_reads_back_at_its_place(write, tmp_path):
    assert all(len(set(row)) == 6 for row in fields.components("xx yy zz xy xz yz").round(4))
    field, repairs = read_field(write(tmp_path))
    center = ELEMENTS["C3D8"].corners.mean(axis=0, keepdims=True)
    found = Mapper(field, MESH).sample(MESH.blocks[0], center)
    assert_allclose(fields.tensors_of(found)[:, 0], TENSORS, 1e-7)
    assert not any(repairs.values())


@pytest.mark.parametrize("write", [fields.table, fields.moldex3d])
def test_each_tensor_reads_back_under_its_number(write, tmp_path):
    field, _ = read_field(write(tmp_path))
    assert_allclose(field.tensors, TENSORS, atol=1e-11)
    assert field.ids.tolist() == fields.IDS.tolist()
    assert not field.on_nodes


@pytest.mark.parametrize(
    "write", [partial(fields.moldflow, missing=[4]), partial(fields.openfoam, air=[4])]
)
def test_air_and_missing_values_are_left_out(write, tmp_path):
    field, repairs = read_field(write(tmp_path))
    assert np.flatnonzero(~field.present).tolist() == [4]
    assert repairs["missing"] == 1


def test_rounded_tensors_are_mended_and_counted(tmp_path):
    (path := tmp_path / "a.csv").write_text(HEADER + ".505,.303,.202,0,0,0\n.6,.401,-.001,0,0,0\n")
    field, repairs = read_field(path)
    assert_allclose(
        field.tensors, [np.diag([0.5, 0.3, 0.2]), np.diag([0.6, 0.401, 0]) / 1.001], atol=1e-15
    )
    assert repairs == {"missing": 0, "renormalized": 1, "clipped": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "50,30,20,0,0,0\n", "row 1 has the trace 100"),
        (HEADER + ".5,.3,.2,.6,0,0\n", "has the eigenvalue -0.2"),
        (".5,.3,.2,0,0,0\n", "has no header"),
        ("a11,a22,a33\n.5,.3,.2\n", "lacks a12, a13, a23"),
        ("node," + HEADER + "4,1,0,0,0,0,0\n" * 2, "node 4 comes twice"),
        ("x,y," + HEADER + "0,0,1,0,0,0,0,0\n", "give all three"),
        (HEADER + ".5,.3,.2,0,0,\n", "line 2, column a23"),
        (HEADER.strip() + "," + HEADER.replace("a", "b"), "name one with --dataset"),
    ],
)
def test_a_bad_table_is_refused(text, message, tmp_path):
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_field(path)


@pytest.mark.parametrize("name", ["vtk", "vtu", "xdmf", "moldflow", "openfoam", "openfoam gzipped"])
def test_a_truncated_file_is_refused(name, tmp_path):
    path = PLACED[name](tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(InputError, match=path.name):
        read_field(path)


@pytest.mark.parametrize("name", ["a.xml", "a.vtu"])
def test_xml_entities_are_refused(name, tmp_path):
    (tmp_path / name).write_text('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(InputError, match="entities"):
        read_field(tmp_path / name)


def test_inspect_gives_the_mean_of_measured_tensors(command):
    path = shared_file("orientation/mail_2022_01_31_1124_N2.csv")
    found = json.loads(command("inspect", path, "--json").stdout)
    assert (found["kind"], found["count"]) == ("orientation", 9)
    mean = np.array(found["mean"])[[0, 1, 0, 1], [0, 1, 1, 2]]
    assert_allclose(mean, [0.287853, 0.665452, 0.014687, -0.035891], atol=1e-6)


def test_inspect_plots_a_field(command, tmp_path):
    assert "count: 12" in command("inspect", fields.vtu(tmp_path), "--plot", "a.png").stdout
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
