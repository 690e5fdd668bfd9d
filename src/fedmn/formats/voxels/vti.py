"""VTK image data (.vti): labels in, fields out. In the file, x runs fastest."""

import warnings
from collections.abc import Mapping
from math import prod
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.formats.mesh.vtk_xml import VtkXml, components_of
from fedmn.formats.orientation.components import VTK, in_order
from fedmn.formats.store.files import atomic
from fedmn.formats.text.xml_file import attributes_of
from fedmn.mechanics.mandel import Floats, from_mandel


class ImageFile:
    """The cell array `name`, or `material`, or the only one. Only `read` goes past the head."""

    def __init__(self, path: Path, name: str | None) -> None:
        if (image := attributes_of(path, "ImageData")) is None:
            raise ValueError("it is not image data")
        extent = np.array(image["WholeExtent"].split(), dtype=int).reshape(3, 2)
        self.shape = tuple(max(int(high - low), 1) for low, high in extent)
        self.spacing = tuple(float(length) for length in image.get("Spacing", "1 1 1").split())
        self._path, self._name = path, name
        direction = np.array(image.get("Direction", "1 0 0 0 1 0 0 0 1").split(), float)
        if not np.allclose(direction, np.eye(3).ravel(), atol=1e-6):
            warnings.warn(
                f"{path}: its Direction turns the grid; results are along the grid's own axes",
                stacklevel=2,
            )

    def read(self) -> NDArray:
        """The labels, with the axes x, y, z."""
        file = VtkXml(self._path)
        if len(pieces := file.root.findall("ImageData/Piece")) != 1:
            raise ValueError("it is not image data in one piece")
        array = self._labels(pieces[0])
        if (components := components_of(array)) != 1:
            raise InputError(f"{array.get('Name')} has {components} components; a label has one")
        return file.values(array, prod(self.shape)).reshape(self.shape[::-1]).T

    def _labels(self, piece: Element) -> Element:
        in_cells, at_points = (
            [array.get("Name", "") for array in piece.iterfind(f"{section}/DataArray")]
            for section in ("CellData", "PointData")
        )
        only = in_cells[0] if len(in_cells) == 1 else None
        name = self._name or only or "material"
        if in_cells.count(name) > 1:
            raise InputError(f"has the array {name!r} twice; rename one")
        if name in in_cells:
            return piece.findall("CellData/DataArray")[in_cells.index(name)]
        if name in at_points or (at_points and not in_cells):
            raise InputError(
                f"has {name if name in at_points else ', '.join(at_points)} as point data, and the "
                "labels of voxels must be cell data; write them as cell data of a grid with one "
                "more point along each axis, or save them as .npy"
            )
        if not in_cells:
            raise InputError("has no arrays; write the labels as the cell data `material`")
        raise InputError(
            f"has no cell array {name!r}; name one of {', '.join(in_cells)} with --dataset"
        )


def write_fields(
    path: Path, labels: NDArray, spacing: tuple[float, ...], tensors: Mapping[str, Floats]
) -> None:
    """Mandel fields (nx, ny, nz, 6) as ParaView's symmetric tensors, beside the labels."""
    extent = " ".join(f"0 {count}" for count in labels.shape)
    lengths = " ".join(map(str, spacing))
    arrays = [("material", "Int32", 1), *((name, "Float32", 6) for name in tensors)]
    sizes = [4 * components * labels.size for _, _, components in arrays]
    entries = "".join(
        f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" '
        f'format="appended" offset="{sum(sizes[:i]) + 8 * i}"/>\n'
        for i, (name, kind, components) in enumerate(arrays)
    )
    head = (
        '<?xml version="1.0"?>\n'
        '<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f'<ImageData WholeExtent="{extent}" Origin="0 0 0" Spacing="{lengths}">\n'
        f'<Piece Extent="{extent}">\n<CellData>\n{entries}</CellData>\n</Piece>\n</ImageData>\n'
        '<AppendedData encoding="raw">\n_'
    )
    with atomic(path) as temporary, temporary.open("wb") as file:
        file.write(
            head.encode() + sizes[0].to_bytes(8, "little") + labels.T.astype("<i4").tobytes()
        )
        for field in tensors.values():
            file.write(sizes[1].to_bytes(8, "little"))
            for layer in field.transpose(2, 1, 0, 3):
                file.write(in_order(from_mandel(layer.reshape(-1, 6)), VTK).astype("<f4").tobytes())
        file.write(b"\n</AppendedData>\n</VTKFile>\n")
