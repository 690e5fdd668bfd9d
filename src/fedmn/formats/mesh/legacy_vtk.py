"""VTK's legacy files (.vtk). meshio reads them, but for TENSORS6 and the names of components."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote

import meshio

from fedmn.errors import InputError
from fedmn.formats.mesh.vtu import ComponentNames

_TYPE = rb"(?:bit|(?:un)?signed_\w+|char|short|int|long|float|double|vtk\w+)"
_HEADING = re.compile(
    rb"\n[ \t]*(?:(?P<section>POINT|CELL)_DATA +(?P<count>\d+)"
    rb"|(?P<kind>SCALARS|VECTORS|NORMALS|TENSORS6?) +(?P<name>\S+)"
    rb" +(?P<type>%b)(?: +(?P<size>\d+))?"
    rb"|(?P<field>[!-~]+) +(?P<width>\d+) +\d+ +%b"
    rb"|(?P<names>COMPONENT_NAMES))[ \t\r]*(?=\n)" % (_TYPE, _TYPE),
    re.IGNORECASE,
)
_WIDTHS = {b"SCALARS": 1, b"VECTORS": 3, b"NORMALS": 3, b"TENSORS": 9, b"TENSORS6": 6}


def read_legacy_vtk(path: Path) -> tuple[meshio.Mesh, ComponentNames]:
    """meshio gets a copy in which each TENSORS6 is a field of six components."""
    data, names, seen = path.read_bytes(), ComponentNames(), set[tuple[bool, str]]()
    kept, done, count, key, width = list[bytes](), 0, None, (False, ""), 0
    for heading in _HEADING.finditer(data):
        if heading["section"]:
            count, key = heading["count"], (heading["section"].upper() == b"POINT", "")
        elif count is None:
            continue
        elif heading["names"]:
            listed = re.compile(rb"(?:\n.*){0,%d}" % width).match(data, heading.end())
            assert listed is not None
            names[key] = [unquote(line.strip()) for line in listed[0].split(b"\n")[1:]]
            # A component without a name has an empty line, at which meshio would stop skipping.
            kept, done = [*kept, data[done : heading.start()]], listed.end()
        else:
            key = key[0], (heading["name"] or heading["field"]).decode()
            if key in seen:
                raise InputError(f"{path}: has the array {key[1]!r} twice; rename one")
            seen.add(key)
            kind = (heading["kind"] or b"").upper()
            width = int(heading["width"] or heading["size"] or _WIDTHS[kind])
            if kind == b"TENSORS6":
                field = b"\nFIELD tensors 1\n%b 6 %b %b" % (heading["name"], count, heading["type"])
                kept, done = [*kept, data[done : heading.start()], field], heading.end()
    if not kept:
        return meshio.vtk.read(path), names
    with TemporaryDirectory() as folder:
        with (copy := Path(folder) / path.name).open("wb") as file:
            file.writelines([*kept, data[done:]])
        return meshio.vtk.read(copy), names
