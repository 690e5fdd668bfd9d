"""The stresses at the nodes, their peak, and the files that show them."""

import re
from pathlib import Path

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

from tests.decks import CLAMPED, SECTION, STEEL, bar, mesh_text, read_curve, rows, step
from tests.meshes import KINDS, box

QUADRATIC = ["C3D10", "C3D20", "C3D20R"]


@pytest.fixture
def run(command):
    def solve(text, output="out.vtu"):
        Path("job.inp").write_text(text)
        ended = command("solve", "job.inp", "-o", output)
        assert ended.returncode == 0, ended.stderr
        return ended

    return solve


def printed_peak(ended):
    pattern = r"stress: (\S+) MPa at node (\d+) \((.*)\) mm, in increment (\d+)"
    value, node, place, increment = re.search(pattern, ended.stdout).groups()
    return float(value), int(node), np.array(place.split(","), float), int(increment)


@pytest.mark.parametrize("kind", QUADRATIC)
def test_the_peak_in_a_bent_wall_is_that_of_beam_theory(kind, run):
    """Half of a wall on two supports under a pressure, with two elements through its thickness."""
    length, width, thickness, pressure = 30.0, 4.0, 2.0, 0.04
    model = mesh_text(box(kind, (12, 2, 2), (length, width, thickness))) + STEEL + SECTION
    ended = run(model + "*BOUNDARY\nX0, 1\nX1, 3\nY0, 2\n" + step(f"*DSLOAD\nSZ1, P, {pressure}\n"))
    value, _, place, _ = printed_peak(ended)
    assert value == pytest.approx(3 * pressure * (length / thickness) ** 2, rel=0.03)
    assert place[0] < length / 10 and place[2] in (0, thickness)
    assert "sits at" not in ended.stdout
    assert meshio.read("out.vtu").cell_data["von_mises"][0].max() < 0.8 * value


@pytest.mark.parametrize("kind", QUADRATIC)
def test_the_peak_at_a_hole_is_three_times_the_far_stress(kind, run):
    """A quarter of a thin ring, whose outer edge has the tractions of Kirsch's solution."""
    mesh, outer = box(kind, (12, 12, 1), (1, 1, 0.1)), 10.0
    plain = mesh_text(mesh)
    radius, angle = outer ** mesh.points[:, 0], np.pi / 2 * mesh.points[:, 1]
    mesh.points[:, :2] = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    model = "*NODE\n" + rows([n + 1, *x] for n, x in enumerate(mesh.points))
    model += plain[plain.index("*ELEMENT") :] + STEEL + SECTION + "*BOUNDARY\nY0, 2\nY1, 1\nZ0, 3\n"
    loads, q = "*DLOAD\n", outer**-2
    for element, face in re.findall(r"(\d+), S(\d)", plain.split("NAME=SX1")[1].split("*")[0]):
        own = angle[mesh.blocks[0].nodes[int(element) - 1]]
        at = (own.min() + own.max()) / 2
        normal = (1 - q + (1 - 4 * q + 3 * q * q) * np.cos(2 * at)) / 2
        shear = -(1 + 2 * q - 3 * q * q) * np.sin(2 * at) / 2
        x, y = normal * np.cos(at) - shear * np.sin(at), normal * np.sin(at) + shear * np.cos(at)
        loads += f"{element}, TRVEC{face}, {10 * np.hypot(x, y):.9f}, {x:.9f}, {y:.9f}, 0.\n"
    ended = run(model + step(loads))
    value, _, place, _ = printed_peak(ended)
    assert value == pytest.approx(30, rel=0.05)
    assert_allclose(place[:2], [0, 1], atol=0.14)
    assert "sits at" not in ended.stdout


@pytest.mark.parametrize("kind", KINDS)
def test_stress_is_not_averaged_across_materials(kind, solved):
    """Two layers side by side under one strain."""
    mesh = box(kind, (2, 2, 1))
    is_stiff = mesh.points[mesh.blocks[0].nodes, 1].mean(axis=1) > 0.5
    text = mesh_text(mesh) + STEEL + STEEL.replace("STEEL", "HARD").replace("2000", "6000")
    for name, own in (("STEEL", ~is_stiff), ("HARD", is_stiff)):
        text += f"*ELSET, ELSET={name}\n" + rows(np.argwhere(own) + 1)
        text += f"*SOLID SECTION, ELSET={name}, MATERIAL={name}\n"
    result = solved(text + "*BOUNDARY\nX0, 1\nY0, 2\nZ0, 3\n" + step("*BOUNDARY\nX1, 1, 1, .01\n"))
    expected = np.where(result.points[:, 1] < 0.5, 20, 60)
    assert_allclose(result.point_data["stress"], np.outer(expected, np.eye(6)[0]), atol=1e-6)
    assert_allclose(result.point_data["von_mises"], expected)


def test_an_unloaded_part_keeps_its_worst_increment(run):
    loads = step("*DSLOAD\nSZ1, P, 0.05\n", 0.5) + step("*DSLOAD, OP=NEW\n")
    value, node, place, increment = printed_peak(run(bar() + STEEL + SECTION + CLAMPED + loads))
    worst, last = meshio.read("out.peak.vtu"), meshio.read("out.vtu")
    assert increment == 2
    assert_allclose(read_curve("out.curve.csv")["von_mises_max"], [value / 2, value, 0], 1e-5, 1e-5)
    at = worst.point_data["von_mises"].argmax()
    assert (worst.point_data["node_id"][at], *worst.points[at]) == pytest.approx((node, *place))
    assert worst.point_data["von_mises"][at] == pytest.approx(value, rel=1e-5)
    assert last.point_data["von_mises"].max() < 1e-5


@pytest.mark.parametrize(
    ("supports", "loads", "where"),
    [
        ("X0, 1, 3", "*DSLOAD\nSZ1, P, 0.05", "a sharp support"),
        ("Z0, 3\nY0, 2\nX0, 1", "*CLOAD\n{top}, 3, -1.", "a point load"),
        ("Z0, 3\nY0, 2\nX0, 1", "*BOUNDARY\n{top}, 3, 3, -0.001", "a sharp support"),
        ("Z0, 3\nY0, 2\nX0, 1", "*DSLOAD\nSZ1, P, 1.", ""),
    ],
)
def test_a_peak_at_a_singularity_is_named(supports, loads, where, run):
    mesh = box("C3D20R", (10, 2, 2), (10, 2, 1))
    top = KDTree(mesh.points).query([5, 1, 1])[1] + 1
    text = f"*BOUNDARY\n{supports}\n{step(loads + chr(10))}".format(top=top)
    printed = run(mesh_text(mesh) + STEEL + SECTION + text).stdout
    assert f"sits at {where}" in printed if where else "sits at" not in printed


def test_a_single_row_of_c3d20r_gets_a_notice(run):
    for cells in (4, 1, 1), (4, 2, 1):
        text = bar("C3D20R", cells) + STEEL + SECTION + CLAMPED + step("*DSLOAD\nSX1, P, 1.\n")
        assert ("deform without stress" in run(text).stderr) == (cells[1] == 1)


def test_large_strains_and_rotations_get_warnings(run):
    def warnings(loads, size=(10, 2, 1)):
        model = mesh_text(box("C3D20", (6, 1, 1), size)) + STEEL + SECTION
        return re.findall("warning: .*", run(model + loads).stderr)

    pulled = "*BOUNDARY\nX0, 1\nY0, 2\nZ0, 3\n" + step("*BOUNDARY\nX1, 1, 1, {}\n")
    assert warnings(pulled.format(0.45)) == []
    [strain] = warnings(pulled.format(0.8) + step("*BOUNDARY\nX1, 1, 1, 0.\n"))
    assert "in increment 1, a principal strain reaches 8 %" in strain
    [rotation] = warnings(CLAMPED + step("*BOUNDARY\nX1, 3, 3, 30.\n"), (100, 2, 1))
    assert float(re.search(r"reaches (\S+)°", rotation)[1]) == pytest.approx(np.degrees(0.45), 0.02)


@pytest.mark.parametrize("output", ["out.vtu", "out.xdmf"])
def test_vtks_readers_show_each_component_under_its_name(output, run):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    strain = np.array([[1, 4, 6], [4, 2, 5], [6, 5, 3]]) * 1e-3
    expected = 2000 / 1.3 * (strain + 0.75 * np.trace(strain) * np.eye(3))
    model, moved = "", []
    for first, kind in ((1, "C3D10"), (101, "C3D20"), (201, "C3D8")):
        model += mesh_text(mesh := box(kind, (2, 1, 1)), first=first, prefix=kind)
        moved += [
            [first + n, i + 1, i + 1, u] for (n, i), u in np.ndenumerate(mesh.points @ strain)
        ]
    run(model + STEEL + SECTION + step("*BOUNDARY\n" + rows(moved)), output)
    reader = vtkXMLUnstructuredGridReader() if output == "out.vtu" else vtkXdmfReader()
    reader.SetFileName(output)
    reader.Update()
    grid = reader.GetOutputDataObject(0)
    grid = grid if grid.IsA("vtkDataSet") else grid.GetBlock(0)
    assert [grid.GetCellType(n) for n in range(grid.GetNumberOfCells())] == [24] * 12 + [25] * 2 + [
        12
    ] * 2
    for data in grid.GetPointData(), grid.GetCellData():
        array = data.GetArray("stress")
        names = [array.GetComponentName(n) for n in range(array.GetNumberOfComponents())]
        if output == "out.xdmf":  # which has no names, so ParaView gives these
            assert len(names) == 9
            names = [row + column for row in "XYZ" for column in "XYZ"]
        assert len({frozenset(name) for name in names}) == 6
        for name, values in zip(names, vtk_to_numpy(array).T, strict=True):
            assert_allclose(values, expected["XYZ".index(name[0]), "XYZ".index(name[1])], 1e-6)
