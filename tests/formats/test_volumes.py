import base64
import zlib

import h5py
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from fedmn import InputError, Volume, read_volume

LABELS = np.random.default_rng(0).choice([0, 7, 255], (5, 2, 6)).astype(np.uint8)


def vti(path, form, data, header="", appended=b""):
    head = f"""<?xml version="1.0"?>
<VTKFile type="ImageData" byte_order="LittleEndian" {header}>
<ImageData WholeExtent="0 5 0 2 0 6" Spacing="1 2 3"><Piece Extent="0 5 0 2 0 6"><CellData>
<DataArray type="Int64" Name="material" format="{form}" offset="0">{data}</DataArray>
</CellData></Piece></ImageData>"""
    path.write_bytes(head.encode() + appended + b"</VTKFile>")
    return path


@pytest.mark.parametrize("array", [LABELS, np.asfortranarray(LABELS), LABELS.astype(">f4")])
def test_numpy_arrays_are_x_y_z(tmp_path, array):
    np.save(tmp_path / "v.npy", array)
    assert_array_equal(read_volume(tmp_path / "v.npy").labels, LABELS)
    assert_array_equal(read_volume(tmp_path / "v.npy", axes="zyx").labels, LABELS.T)


def test_hdf5_datasets_follow_their_attribute_and_are_never_guessed(tmp_path):
    with h5py.File(path := tmp_path / "v.h5", "w") as file:
        file["ours"], file["group/fans"] = LABELS, LABELS.T
        file["group/fans"].attrs["permute_order"] = "zyx"
    for name in ("ours", "/group/fans"):
        assert_array_equal(read_volume(path, dataset=name).labels, LABELS)
    with pytest.raises(InputError, match=r"--dataset.*group/fans, ours"):
        read_volume(path)


def test_tiff_stacks_and_folders_are_z_y_x(tmp_path):
    tifffile.imwrite(tmp_path / "stack.tif", LABELS.T, photometric="minisblack")
    (tmp_path / "slices").mkdir()
    for number, image in enumerate(LABELS.T, 7):
        tifffile.imwrite(tmp_path / "slices" / f"slice{number}.tif", image)
        tifffile.imwrite(tmp_path / "appended.tiff", image, append=True)
    for name in ("stack.tif", "slices", "appended.tiff"):
        assert_array_equal(read_volume(tmp_path / name).labels, LABELS)
    assert_array_equal(read_volume(tmp_path / "slices/slice7.tif").labels, LABELS[:, :, :1])


def test_vti_has_x_fastest_in_every_encoding(tmp_path):
    raw = LABELS.T.astype("<i8").tobytes()
    sized, packed = np.uint32(len(raw)).tobytes() + raw, zlib.compress(raw)
    blocks = np.array([1, len(raw), len(raw), len(packed)], "<u8").tobytes()
    compressed = 'header_type="UInt64" compressor="vtkZLibDataCompressor"'
    forms = [
        ("ascii", " ".join(map(str, LABELS.T.ravel()))),
        ("binary", base64.b64encode(sized).decode()),
        ("binary", (base64.b64encode(blocks) + base64.b64encode(packed)).decode(), compressed),
        ("appended", "", "", b'<AppendedData encoding="raw">_' + sized + b"</AppendedData>"),
    ]
    for form in forms:
        volume = read_volume(vti(tmp_path / "v.vti", *form))
        assert_array_equal(volume.labels, LABELS)
        assert volume.spacing == (1, 2, 3)


@pytest.mark.parametrize(
    ("array", "words"),
    [(LABELS / 2, "segment it"), (LABELS[None], "shape"), (np.array([[[None]]]), "cannot be read")],
)
def test_what_is_no_volume_is_refused(tmp_path, array, words):
    np.save(tmp_path / "v.npy", array)
    with pytest.raises(InputError, match=rf"v\.npy.*{words}"):
        read_volume(tmp_path / "v.npy")


@pytest.mark.parametrize("suffix", [".npy", ".h5", ".vti", ".tif", ".png"])
def test_a_damaged_file_is_named(tmp_path, suffix):
    (path := tmp_path / f"v{suffix}").write_bytes(b"\x93NUMPY and no more")
    with pytest.raises(InputError, match=path.name):
        read_volume(path)


def test_labels_take_their_own_phase_or_ascend():
    assert Volume(np.array([[[0, 2]]])).phase_of_label(4) == {0: 0, 2: 2}
    assert Volume(np.array([[[True]]])).phase_of_label(2) == {1: 1}
    assert Volume(np.array([[[2, 1]]])).phase_of_label(2) == {1: 0, 2: 1}
    assert Volume(LABELS).phase_of_label(3) == {0: 0, 7: 1, 255: 2}
    with pytest.raises(InputError, match=r"3 labels \(0, 7, 255\) and the material 2"):
        Volume(LABELS).phase_of_label(2)
