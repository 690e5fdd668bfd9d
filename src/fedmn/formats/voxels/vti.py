"""VTK image data (.vti): labels in, fields out. In the file, x runs fastest."""

import base64
import lzma
import re
import zlib
from collections.abc import Mapping
from math import prod
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.formats.orientation.components import VTK, in_order
from fedmn.formats.store.files import atomic
from fedmn.mechanics.mandel import Floats, from_mandel

_DECOMPRESSORS: dict[str, Any] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}


class ImageFile:
    """The cell array `name`, or `material`, or the only one."""

    def __init__(self, path: Path, name: str | None) -> None:
        head, marker, rest = path.read_bytes().partition(b"<AppendedData")
        if b"<!ENTITY" in head:
            raise ValueError("it defines XML entities")
        tag, _, self._appended = rest.partition(b"_")
        self._raw = b"raw" in tag
        self._root = ElementTree.fromstring(head + b"</VTKFile>" * bool(marker))
        image = self._root.find("ImageData")
        if image is None or len(image.findall("Piece")) != 1:
            raise ValueError("it is not image data in one piece")
        extent = np.array(image.attrib["WholeExtent"].split(), dtype=int).reshape(3, 2)
        self.shape = tuple(max(int(high - low), 1) for low, high in extent)
        self.spacing = tuple(float(length) for length in image.get("Spacing", "1 1 1").split())
        arrays = {array.get("Name"): array for array in image.findall("Piece/CellData/DataArray")}
        name = name or (next(iter(arrays)) if len(arrays) == 1 else "material")
        if name not in arrays:
            found = ", ".join(map(str, arrays)) or "none"
            raise InputError(f"has no cell array {name!r}; name one of {found} with --dataset")
        self._array = arrays[name]

    def read(self) -> NDArray:
        order: Literal["<", ">"] = ">" if self._root.get("byte_order") == "BigEndian" else "<"
        kind = np.dtype(self._array.attrib["type"].lower()).newbyteorder(order)
        if self._array.get("format") == "ascii":
            values = np.array((self._array.text or "").split(), dtype=kind)
        else:
            header = np.dtype(self._root.get("header_type", "UInt32").lower()).newbyteorder(order)
            values = np.frombuffer(self._payload(header, prod(self.shape) * kind.itemsize), kind)
        return values.reshape(self.shape[::-1]).T

    def _payload(self, header: np.dtype, size: int) -> bytes:
        if self._array.get("format") == "appended":
            data = self._appended[int(self._array.attrib["offset"]) :]
        else:
            data = (self._array.text or "").encode()
        if not self._raw or self._array.get("format") != "appended":
            # Header and data may be encoded apart, each with its own padding.
            runs = re.findall(rb"[^=]+=*", b"".join(data.partition(b"<")[0].split()))
            data = b"".join(map(base64.b64decode, runs))
        compressor = self._root.get("compressor")
        if not compressor:
            return data[header.itemsize :][:size]
        if compressor not in _DECOMPRESSORS:
            raise InputError(f"uses {compressor}; save it with zlib or without compression")
        blocks = int(np.frombuffer(data, header, 1)[0])
        lengths = np.frombuffer(data, header, 3 + blocks)[3:].tolist()
        out, start = bytearray(), (3 + blocks) * header.itemsize
        for length in lengths:
            block, start = data[start : start + length], start + length
            out += _DECOMPRESSORS[compressor]().decompress(block, max(1, size - len(out)))
        return bytes(out)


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
