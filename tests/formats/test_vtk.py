"""Files that VTK itself writes, in each of its encodings, and ones that go wrong."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkUnstructuredGrid
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter, vtkXMLUnstructuredGridWriter

from fedmn import InputError, read_volume
from fedmn.formats.orientation.read import read_field
from tests.cases import DATA
from tests.fields import CENTERS, MESH, NODES, TENSORS, components

FAULTS = DATA / "faults" / "inputs"
TENSOR = [[0.6, 0.05, 0.15], [0.05, 0.25, -0.02], [0.15, -0.02, 0.15]]
NAMED = (FAULTS / "named_components.vtu").read_text()
LEGACY = (FAULTS / "tensors6.vtk").read_text()

ENCODINGS = [
    ("Ascii", "None", 0),
    *itertools.product(["Binary", "Appended", "Raw"], ["None", "ZLib", "LZ4", "LZMA"], [0, 1]),
]


def array(name, values, names=()):
    made = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    made.SetName(name)
    for number, component in enumerate(names):
        made.SetComponentName(number, component)
    return made


def grid(*arrays, kind=12, nodes=NODES):
    made, points = vtkUnstructuredGrid(), vtkPoints()
    points.SetData(array("Points", MESH.points))
    made.SetPoints(points)
    for cell in nodes:
        made.InsertNextCell(kind, len(cell), cell.tolist())
    for each in arrays:
        made.GetCellData().AddArray(each)
    return made


def write_xml(writer, data, path, mode="Binary", compressor="ZLib", unusual=0):
    getattr(writer, f"SetDataModeTo{mode.replace('Raw', 'Appended')}")()
    getattr(writer, f"SetCompressorTypeTo{compressor}")()
    writer.SetEncodeAppendedData(mode != "Raw")
    writer.SetBlockSize(64)
    if unusual:
        writer.SetHeaderTypeToUInt64()
        writer.SetByteOrderToBigEndian()
    return write(writer, data, path)


def write(writer, data, path):
    writer.SetFileName(str(path))
    writer.SetInputData(data)
    assert writer.Write()
    return path


def read_text(text, path, **options):
    path.write_text(text)
    return read_field(path, **options)[0]


@pytest.mark.parametrize("name", ["named_components.vtu", "tensors6.vtk", "layers.xml"])
def test_files_that_were_misread_give_their_tensor(name):
    assert_allclose(read_field(FAULTS / name)[0].tensors, [TENSOR], atol=1e-14)


@pytest.mark.parametrize("encoding", ENCODINGS, ids=str)
def test_every_encoding_of_a_grid_and_an_image_is_read(encoding, tmp_path):
    data = grid(array("id", np.arange(12)), array("A", components("xx yy zz xy yz xz")))
    field, _ = read_field(
        write_xml(vtkXMLUnstructuredGridWriter(), data, tmp_path / "a.vtu", *encoding)
    )
    assert_allclose(field.tensors, TENSORS, atol=1e-9)
    assert_allclose(field.points, MESH.points)
    labels, image = np.random.default_rng(0).integers(0, 3, (5, 2, 6), np.int16), vtkImageData()
    image.SetDimensions(6, 3, 7)
    image.GetCellData().AddArray(array("material", labels.T.ravel()))
    path = write_xml(vtkXMLImageDataWriter(), image, tmp_path / "a.vti", *encoding)
    assert_array_equal(read_volume(path).labels, labels)


@pytest.mark.parametrize("form", ["vtu", "ASCII 42", "Binary 42", "ASCII 51", "Binary 51"])
@pytest.mark.parametrize(
    ("order", "names"),
    [
        ("xx yy zz xy yz xz", ""),
        ("xx yy zz xy yz xz", "0 1 2 3 4 5"),
        ("xx xy xz yy yz zz", "XX XY XZ YY YZ ZZ"),
        ("xx yy zz yz xz xy", "A11 A22 A33 A23 A31 A12"),
        ("xx yy xy xz yz", "T_xx T_yy T_xy T_xz T_yz"),
        ("zz yy xx xy yx xz zx yz zy", "zz yy xx xy yx xz zx yz zy"),
    ],
)
def test_the_names_of_components_decide_their_order(order, names, form, tmp_path):
    other = array("rate", np.ones((12, 6)), "abcdef")
    data, own = grid(other), array("A", components(order), names.split())
    # As the active tensors, six components are TENSORS6 in a legacy file.
    getattr(data.GetCellData(), "SetTensors" if len(order.split()) > 5 else "AddArray")(own)
    if form == "vtu":
        path = write_xml(vtkXMLUnstructuredGridWriter(), data, tmp_path / "a.vtu")
    else:
        writer = vtkUnstructuredGridWriter()
        getattr(writer, f"SetFileTypeTo{form.split()[0]}")()
        writer.SetFileVersion(int(form.split()[1]))
        path = write(writer, data, tmp_path / "a.vtk")
    assert_allclose(read_field(path)[0].tensors, TENSORS, atol=1e-9)


@pytest.mark.parametrize(("kind", "order"), [(11, [0, 1, 3, 2, 4, 5, 7, 6]), (72, slice(None))])
def test_voxels_and_cells_of_lagrange_fill_the_same_space(kind, order, tmp_path):
    data = grid(array("A", TENSORS.reshape(-1, 9)), kind=kind, nodes=NODES[:, order])
    field, _ = read_field(write_xml(vtkXMLUnstructuredGridWriter(), data, tmp_path / "a.vtu"))
    corners = field.points[field.simplices.corners]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 6
    assert_allclose(volumes, np.ptp(MESH.points, axis=0).prod() / len(volumes))
    assert_allclose(corners[field.simplices.cells == 5].mean(axis=(0, 1)), CENTERS[5])


@pytest.mark.parametrize(
    ("kind", "count", "simplices"),
    [
        (13, 6, 3),
        (14, 5, 2),
        (24, 10, 1),
        (25, 20, 6),
        (26, 15, 3),
        (27, 13, 2),
        (29, 27, 6),
        (34, 7, 1),
    ],
)
def test_each_type_of_cell_is_cut_by_its_corners(kind, count, simplices, tmp_path):
    data = grid(array("A", TENSORS[:1].reshape(1, 9)), kind=kind, nodes=np.arange(count)[None])
    field, _ = read_field(write_xml(vtkXMLUnstructuredGridWriter(), data, tmp_path / "a.vtu"))
    assert len(field.simplices.corners) == simplices


def test_all_pieces_are_read(tmp_path):
    piece = NAMED[NAMED.index("<Piece") : NAMED.index("</UnstructuredGrid")]
    second = piece.replace("0.6 0.25", "0.25 0.6").replace("10 ", "-10 ").replace(" 10<", " -10<")
    field = read_text(NAMED.replace(piece, piece + second), tmp_path / "a.vtu")
    assert_allclose(field.tensors[:, 0, 0], [0.6, 0.25])
    assert_allclose(field.points[field.simplices.corners].sum(axis=(1, 2)), [30, -30])


def test_a_stress_with_the_trace_one_is_no_orientation(tmp_path):
    stress = array("stress", np.tile([1.0, 0, 0, 0, 0, 0], (12, 1)))
    data = grid(stress, array("orientation", components("xx yy zz xy yz xz")))
    data.GetPointData().AddArray(array("stress", np.zeros((len(MESH.points), 6))))
    field, _ = read_field(write_xml(vtkXMLUnstructuredGridWriter(), data, tmp_path / "a.vtu"))
    assert_allclose(field.tensors, TENSORS, atol=1e-12)


def test_scalars_serve_beside_another_tensor(tmp_path):
    scalars = [array(f"a_{ij}", components(ij)) for ij in ("xx", "yy", "xy", "xz", "yz")]
    data = grid(array("stress", np.ones((12, 6))), *scalars)
    path = write_xml(vtkXMLUnstructuredGridWriter(), data, tmp_path / "a.vtu")
    for dataset in (None, "a"):
        assert_allclose(read_field(path, dataset=dataset)[0].tensors, TENSORS, atol=1e-12)


def test_decimal_commas_in_an_array_are_read(tmp_path):
    text = NAMED.replace("0.6 0.25 0.15 0.05 0.15 -0.02", "0,6 0,25 0,15 0,05 0,15 -0,02")
    assert_allclose(read_text(text, tmp_path / "a.vtu").tensors, [TENSOR], atol=1e-14)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("-0.02<", "-0.02 0.1<", "array A: has 7 values, and needs 1 × 6"),
        ("0 1 2 3<", "0 1 2 3 1<", "array connectivity: has 5 values"),
        ("0 1 2 3<", "0 1 2 4<", "points that it does not define"),
        (">10</DataArray></Cells>", ">5</DataArray></Cells>", "is a triangle, but has 4 points"),
        (">10</DataArray></Cells>", ">42</DataArray></Cells>", "type polyhedron"),
        ('"XZ"', '"XY"', "named 'XX', 'YY', 'ZZ', 'XY', 'XY', 'YZ'"),
        ('"XZ"', '"YX"', "each once"),
        (' ComponentName5="YZ"', "", "each once"),
        ("</CellData>", '<DataArray Name="A"/></CellData>', "the array 'A' twice"),
        ("UnstructuredGrid", "PolyData", "holds PolyData"),
    ],
)
def test_a_faulty_grid_gets_its_true_cause(old, new, words, tmp_path):
    with pytest.raises(InputError, match=f"a.vtu.*{words}"):
        read_text(NAMED.replace(old, new), tmp_path / "a.vtu")


@pytest.mark.parametrize(
    "text",
    [
        LEGACY.rstrip() + " 0.3\n",
        LEGACY.replace("0.15\n", "0,15\n"),
        LEGACY.replace("0.6 ", "0,6 "),
        LEGACY + LEGACY[LEGACY.index("TENSORS6") :],
    ],
    ids=["surplus", "last comma", "first comma", "twice"],
)
def test_nothing_in_a_legacy_file_is_dropped(text, tmp_path):
    assert text != LEGACY
    with pytest.raises(InputError, match=r"a\.vtk"):
        read_text(text, tmp_path / "a.vtk")


def test_labels_at_points_are_called_so():
    with pytest.raises(InputError, match="has material as point data"):
        read_volume(FAULTS / "point_labels.vti")


def test_an_image_with_more_than_labels_is_not_cut_short(tmp_path):
    image = vtkImageData()
    image.SetDimensions(3, 3, 3)
    image.GetCellData().AddArray(array("material", np.zeros((8, 3), np.uint8)))
    path = write_xml(vtkXMLImageDataWriter(), image, tmp_path / "a.vti", "Raw", "None")
    with pytest.raises(InputError, match="has 3 components"):
        read_volume(path)
    image.GetCellData().AddArray(array("material", np.zeros(8, np.uint8)))
    image.SetDirectionMatrix(0, -1, 0, 1, 0, 0, 0, 0, 1)
    with pytest.warns(UserWarning, match="Direction turns the grid"):
        read_volume(write_xml(vtkXMLImageDataWriter(), image, path, "Raw", "None"))
    path.write_bytes(path.read_bytes().replace(b"0 2 0 2 0 2", b"0 2 0 2 0 1"))
    with pytest.warns(UserWarning), pytest.raises(InputError, match="has 8 values, and needs 4"):
        read_volume(path)
