"""The arrays in VTK's XML files: as text, base64 or raw bytes, and packed by zlib, LZMA or LZ4."""

import base64
import lzma
import re
import zlib
from bisect import bisect_right
from collections.abc import Callable
from pathlib import Path
from typing import Literal
from xml.etree.ElementTree import Element, fromstring

import lz4.block
import numpy as np
from numpy.typing import NDArray

from fedmn.errors import InputError
from fedmn.formats.text.csv_table import read_number
from fedmn.formats.text.xml_file import refuse_entities

# Each unpacks no more than the block's stated size.
_UNPACKERS: dict[str, Callable[[bytes, int], bytes]] = {
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor().decompress(block, size),
    "vtkLZ4DataCompressor": lambda block, size: lz4.block.decompress(block, size),
}


class VtkXml:
    """A file's tree as `root`, whose `DataArray` elements `values` decodes."""

    def __init__(self, path: Path) -> None:
        refuse_entities(path)
        data = path.read_bytes()
        # Raw bytes are no XML, so the tree ends before them.
        end = data.find(b"<AppendedData")
        start = data.find(b"_", end) + 1 if end >= 0 else len(data)
        self.root = fromstring(data[:end] + b"</VTKFile>" if end >= 0 else data)
        self._path, self._raw = path, b"raw" in data[end:start]
        self._appended = memoryview(data)[start:] if end >= 0 else memoryview(b"")
        self._offsets = sorted(int(each.get("offset", 0)) for each in self.root.iter("DataArray"))
        is_big = self.root.get("byte_order") == "BigEndian"
        self._order: Literal["<", ">"] = ">" if is_big else "<"
        self._header = self._type(self.root.get("header_type", "UInt32"))

    def values(self, array: Element, count: int) -> NDArray:
        """Its `count` tuples, as (count,) or (count, components). Any other count is refused."""
        kind, components = self._type(array.attrib["type"]), components_of(array)
        place = f"{self._path}, array {array.get('Name', 'Points')}"
        if array.get("format", "ascii") == "ascii":
            values = _from_text(_text(array), kind, place)
            _require_count(len(values), count, components, place)
        else:
            values = np.frombuffer(self._unpacked(array, kind, count, place), kind)
        native = values.astype(kind.newbyteorder("="))
        return native.reshape(count, components) if components > 1 else native

    def _type(self, name: str) -> np.dtype:
        return np.dtype(name.lower()).newbyteorder(self._order)

    def _unpacked(self, array: Element, kind: np.dtype, count: int, place: str) -> bytes:
        data, word = self._stored(array), self._header.itemsize
        first = int(np.frombuffer(data, self._header, 1)[0])
        if not (compressor := self.root.get("compressor")):
            _require_count(first / kind.itemsize, count, components_of(array), place)
            return bytes(data[word : word + first])
        if compressor not in _UNPACKERS:
            raise InputError(f"{place}: uses {compressor}; save it with zlib, LZ4 or LZMA")
        # The count of blocks, the size of each, that of a shorter last one, and their packed sizes.
        _, size, last, *lengths = np.frombuffer(data, self._header, 3 + first).tolist()
        total = size * (first - 1) + (last or size) if first else 0
        _require_count(total / kind.itemsize, count, components_of(array), place)
        blocks, start = [], (3 + first) * word
        for length in lengths:
            blocks.append(_UNPACKERS[compressor](bytes(data[start : start + length]), max(size, 1)))
            start += length
        return b"".join(blocks)

    def _stored(self, array: Element) -> bytes | memoryview:
        if array.get("format") == "appended":
            start = int(array.attrib["offset"])
            if self._raw:
                return self._appended[start:]
            later = self._offsets[bisect_right(self._offsets, start) :]
            text = bytes(self._appended[start : later[0] if later else None]).partition(b"<")[0]
        else:
            text = _text(array).encode()
        # Header and data may be encoded apart, each with its own padding.
        return b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(text.split()))))


def components_of(array: Element) -> int:
    return int(array.get("NumberOfComponents") or 1)


def _text(array: Element) -> str:
    return " ".join(filter(None, [array.text, *(child.tail for child in array)]))


def _from_text(text: str, kind: np.dtype, place: str) -> NDArray:
    words = text.split()
    try:
        return np.array(words, float if kind.kind == "f" else kind)
    except ValueError:
        if kind.kind != "f":
            raise
        # A program in another locale writes decimal commas.
        return np.array([read_number(word, place) for word in words])


def _require_count(found: float, count: int, components: int, place: str) -> None:
    if found != count * components:
        raise InputError(
            f"{place}: has {found:.10g} values, and needs {count} × {components}; export it again"
        )
