"""Whatever a file or an option gives is used, or is refused, or is named in a warning."""

import gzip
import re
import warnings

import h5py
import meshio
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fedmn import InputError, read_loadpath, read_material, read_volume
from fedmn.formats.hardening_table import read_hardening
from fedmn.formats.mesh.filling import read_job
from fedmn.formats.mesh.midsurface import read_midsurface
from fedmn.formats.orientation.read import read_field
from tests import fields
from tests.cases import DATA, NETWORK

FAULTS = DATA / "faults" / "inputs"
LAYERS = (FAULTS / "layers.xml").read_text()
MATERIAL = """matrix:
  law: j2
  E: 2100.5
  nu: 0.35
  hardening: {kind: table, plastic_strain: [0, 0.015, 0.04], stress: [29.5, 48.5, 60.5]}
fiber: {law: elastic, E: 72000.5, nu: 0.22}
"""
JOB = """mesh: a.vtu
fill_time: 1.5
gates:
  - {at: [0.5, 2.5, 1.5], radius: 2.5}
melt: {a_1: 0.55}
"""


def field(path):
    found = read_field(path)[0]
    return [part.round(12).tolist() for part in (found.tensors, found.points) if part is not None]


def load_path(path):
    found = read_loadpath(path)
    return found.loads.round(12).tolist(), found.time_increments().tolist()


def typed(name, text):
    def write(folder):
        (folder / name).write_text(text)
        return folder / name

    return write


def copied(name):
    return typed(name, (FAULTS / name).read_text())


SAMPLES = {
    "material": (typed("a.yaml", MATERIAL), read_material),
    "job": (typed("a.yaml", JOB), read_job),
    "hardening": (copied("hardening_in_gpa.csv"), read_hardening),
    "path": (
        typed("a.csv", "e11,s22,e33,e12,e13,e23,t\n" + "0.01,2.5,0.03,0.04,0.05,0.06,0.5\n"),
        load_path,
    ),
    "table": (fields.table, field),
    "cloud": (fields.cloud, field),
    "vtu": (copied("named_components.vtu"), field),
    "vtk": (copied("tensors6.vtk"), field),
    "xdmf": (fields.xdmf, field),
    "moldflow": (copied("layers.xml"), field),
    "moldex3d": (fields.moldex3d, field),
    "openfoam": (fields.openfoam, field),
}
DECIMAL = re.compile(r'(?<!version )(?<!Version )(?<![\w."])\d+\.\d+(?![\w."])')


def outcome(read, path):
    """What is read; or None, after an error or a warning that names the file."""
    with warnings.catch_warnings(action="error", category=UserWarning):
        try:
            return read(path)
        except (InputError, UserWarning) as told:
            assert path.name in str(told)
    return None


@pytest.fixture(scope="module", params=SAMPLES)
def sample(request, tmp_path_factory):
    write, read = SAMPLES[request.param]
    path = write(tmp_path_factory.mktemp("sample"))
    return path, read, path.read_text(), read(path)


def changed(sample, index, change):
    path, read, text, _ = sample
    numbers = list(DECIMAL.finditer(text))
    number = numbers[index % len(numbers)]
    path.write_text(text[: number.start()] + change(number[0]) + text[number.end() :])
    return outcome(read, path)


@given(st.integers(0, 999), st.sampled_from([" ", ",", ", ", "\t", ";"]))
def test_a_surplus_number_is_never_passed_over(sample, index, gap):
    assert changed(sample, index, lambda number: f"{number}{gap}0.125") is None


@given(st.integers(0, 999))
def test_a_decimal_comma_means_a_point_or_is_refused(sample, index):
    assert changed(sample, index, lambda number: number.replace(".", ",")) in (None, sample[3])


@given(st.integers(0, 999))
def test_every_number_counts(sample, index):
    assert changed(sample, index, lambda number: repr(float(number) + 0.001)) != sample[3]


@pytest.mark.parametrize("name", ["material", "job"])
def test_a_key_is_refused_wherever_it_is_added(name, tmp_path):
    write, read = SAMPLES[name]
    text = (path := write(tmp_path)).read_text()
    forms = [text[: m.end()] + "extra: 1, " + text[m.end() :] for m in re.finditer("{", text)]
    for line in re.finditer(r"^( *)\w", text, re.MULTILINE):
        forms.append(f"{text[: line.start()]}{line[1]}extra: 1\n{text[line.start() :]}")
    for form in forms:
        path.write_text(form)
        with pytest.raises(InputError, match="extra: unknown key"):
            read(path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (JOB.replace("0.5, 2.5, 1.5", "0,5, 2"), r"line 4: 0,5 inside \[ \] is two entries"),
        (JOB.replace("1.5\n", "yes\n"), "fill_time: is true; it should be a number"),
        (JOB.replace("0.5,", "off,"), "gates.0.at.0: is false"),
        (JOB.replace("1.5\n", "1:30\n"), "fill_time: is '1:30'"),
    ],
)
def test_what_yaml_would_take_for_another_number_is_refused(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read_job(typed("a.yaml", text)(tmp_path))


def test_a_leading_zero_is_not_octal_and_a_tight_list_is_a_list(tmp_path):
    job = read_job(typed("a.yaml", "mesh: a\nfill_time: 010\ngates: [{at: [0,5,2]}]")(tmp_path))
    assert (job.fill_time, job.gates[0].at) == (10, (0, 5, 2))


def test_a_hardening_has_a_file_or_its_lists(tmp_path):
    with pytest.raises(InputError, match="also has the key `plastic_strain`"):
        read_material(typed("a.yaml", MATERIAL.replace("kind: table", "file: a.csv"))(tmp_path))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("plastic_strain;stress\n0;950\n0.01;1,050\n", "line 3, column stress: 1,050 may mark"),
        ("plastic_strain;stress\n0;950\n0,01;1.050\n", "line 3, column stress: 1.050 may mark"),
        ("0,29\nplastic_strain,stress\n0,30\n", "line 1: has values above the header"),
        ("plastic_strain,stress,temperature\n0,30,23\n", "not used: temperature"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_all_of_a_table_is_accounted_for(text, words, tmp_path):
    with pytest.raises((InputError, UserWarning), match=words):
        read_hardening(typed("a.csv", text)(tmp_path))


def second_layer(number):
    layer = re.search(r"<Layer>.*</Layer>", LAYERS, re.DOTALL)[0]
    other = layer.replace('ID="1"', f'ID="{number}"').replace("0.6 0.25", "0.25 0.6")
    return LAYERS.replace(layer, layer + other)


def test_the_layers_of_a_block_are_joined_unless_they_share_an_element(tmp_path):
    found, _ = read_field(typed("a.xml", second_layer(2))(tmp_path))
    assert_allclose(found.tensors[:, 0, 0], [0.6, 0.25])
    with pytest.raises(InputError, match="layers of a midplane analysis"):
        read_field(typed("a.xml", second_layer(1))(tmp_path))


def test_the_last_block_is_that_of_the_latest_time(tmp_path):
    block = re.search(r"<Block .*</Block>", LAYERS, re.DOTALL)[0]
    late, early = (block.replace(">", f'><IndpVar Name="Time" Value="{t}"/>', 1) for t in (10, 2))
    text = LAYERS.replace(block, late + early.replace("0.6 0.25", "0.25 0.6"))
    assert read_field(typed("a.xml", text)(tmp_path))[0].tensors[0, 0, 0] == pytest.approx(0.6)


def test_two_datasets_of_one_name_need_a_choice(tmp_path):
    dataset = re.search(r"<Dataset .*</Dataset>", LAYERS, re.DOTALL)[0]
    with pytest.raises(InputError, match="name one with --dataset"):
        read_field(typed("a.xml", LAYERS.replace(dataset, 2 * dataset))(tmp_path))


def test_a_row_of_moldex3d_with_a_faulty_number_is_refused(tmp_path):
    path = fields.moldex3d(tmp_path)
    path.write_text(re.sub(r"\n13 ", "\nl3 ", path.read_text()))
    with pytest.raises(InputError, match="line 21"):
        read_field(path)


def test_a_node_of_patran_comes_once(tmp_path):
    path, mesh = fields.moldflow(tmp_path), tmp_path / "field.pat"
    mesh.write_text(mesh.read_text().replace(f" 1{2:8}", f" 1{1:8}"))
    with pytest.raises(InputError, match="node 1 comes twice"):
        read_field(path)


def test_the_fraction_of_air_serves_where_that_of_the_melt_is_missing(tmp_path):
    path = fields.openfoam(tmp_path, air=[4])
    (path.parent / "alpha.poly").rename(path.parent / "alpha.air")
    assert np.flatnonzero(read_field(path)[0].present).tolist() == [4]


@pytest.mark.parametrize("name", ["points", "faces", "owner"])
def test_a_truncated_list_of_a_mesh_gets_its_line(name, tmp_path):
    path = fields.openfoam(tmp_path, packed=True)
    file = tmp_path / "case/constant/polyMesh" / f"{name}.gz"
    text = gzip.decompress(file.read_bytes())[:-4]
    file.write_bytes(gzip.compress(text))
    with pytest.raises(InputError, match=rf"{name}.gz, line {len(text.splitlines())}: is trunc"):
        read_field(path)


def test_a_list_of_openfoam_has_as_many_rows_as_it_says(tmp_path):
    path = fields.openfoam(tmp_path)
    path.write_text(path.read_text().replace("\n12\n", "\n11\n"))
    with pytest.raises(InputError, match="damaged"):
        read_field(path)


def test_a_second_grid_of_xdmf_is_refused(tmp_path):
    text = (path := fields.xdmf(tmp_path)).read_text()
    path.write_text(re.sub(r"<Grid.*</Grid>", r"\g<0>\g<0>", text, flags=re.DOTALL))
    with pytest.raises(InputError, match="has several grids"):
        read_field(path)


def test_the_thickness_of_a_midsurface_is_used_or_said_to_be_replaced(tmp_path):
    def write(thickness):
        data = {"thickness": [np.array([thickness])]}
        meshio.Mesh(50 * np.eye(3), [("triangle", [[0, 1, 2]])], None, data).write(path)

    path = tmp_path / "a.vtu"
    write(2.0)
    with pytest.warns(UserWarning, match="replaces this file's own"):
        assert read_midsurface(path, 3).thickness == [3]
    write([2.0, 4.0])
    with pytest.raises(InputError, match="several components"):
        read_midsurface(path)


@pytest.mark.filterwarnings("error")
def test_voxels_that_are_no_cubes_and_missing_slices_are_named(tmp_path):
    labels = np.zeros((5, 6, 7), np.uint8)
    tags = {"resolution": (2, 2), "metadata": {"spacing": 1.5, "axes": "ZYX"}}
    tifffile.imwrite(tmp_path / "a.tif", labels, imagej=True, **tags)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", data=labels).attrs["element_size_um"] = 3, 1, 1
    for name, words in (("a.tif", "0.5 0.5 1.5"), ("a.h5", "element_size_um")):
        with pytest.warns(UserWarning, match=f"{words}.*--spacing"):
            read_volume(tmp_path / name)
        assert read_volume(tmp_path / name, spacing=(1, 1, 3)).spacing == (1, 1, 3)
    (tmp_path / "slices").mkdir()
    for number in (1, 2, 4):
        tifffile.imwrite(tmp_path / "slices" / f"{number}.tif", labels[0])
    with pytest.warns(UserWarning, match="missing between 2.tif and 4.tif"):
        read_volume(tmp_path / "slices")


def test_a_second_array_in_a_file_of_numpy_is_refused(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        for _ in range(2):
            np.save(file, np.zeros((2, 2, 2), int))
    with pytest.raises(InputError, match="has more after its array"):
        read_volume(tmp_path / "a.npy")


@pytest.mark.parametrize(
    ("arguments", "option"),
    [
        (["stiffness", NETWORK, "--orientation", 1, 0], ["--axes", "zyx"]),
        (["stiffness", NETWORK, "--orientation", 1, 0], ["--tol", 1e-6]),
        (["inspect", NETWORK], ["--spacing", 1, 1, 2]),
        (["inspect", "a.npy"], ["--dataset", "a"]),
        (["inspect", "field.o2d"], ["--dataset", "a"]),
        (["inspect", "field.o2d"], ["--material", "a.yaml"]),
        (["inspect", "case/0.5/A"], ["--dataset", "B"]),
    ],
)
def test_an_option_without_effect_is_named(command, tmp_path, arguments, option):
    np.save("a.npy", np.zeros((2, 2, 2), int))
    fields.moldex3d(tmp_path), fields.openfoam(tmp_path)
    plain, done = command(*arguments), command(*arguments, *option)
    assert (plain.returncode, plain.stderr, done.stdout) == (0, "", plain.stdout)
    assert re.fullmatch(f"warning: .*, so {option[0]} has no effect\n", done.stderr)
