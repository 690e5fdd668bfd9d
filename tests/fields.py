"""One field on hexahedra, written by hand in each format, from its documentation."""

import gzip
from collections import defaultdict

import meshio
import numpy as np

from fedmn.orientation.triangle import eigenvalues
from fedmn.structure.elements.solids import ELEMENTS
from tests.decks import SIZE, rows, varying
from tests.meshes import box

MESH = box("C3D8", (3, 2, 2), SIZE)
NODES = MESH.blocks[0].nodes
CENTERS = MESH.points[NODES].mean(axis=1)
TENSORS = varying(CENTERS)
IDS = 7 + 3 * np.arange(len(NODES))


def components(order, tensors=TENSORS):
    return np.transpose([tensors[:, "xyz".index(i), "xyz".index(j)] for i, j in order.split()])


def tensors_of(sampled):
    return sampled.frames * eigenvalues(sampled.eigenvalues)[..., None, :] @ sampled.frames.mT


def table(folder, header="T_yz,element,T_xx,T_xy,T_yy,T_zx"):
    values = np.insert(components("yz xx xy yy xz"), 1, IDS, axis=1)
    return _saved(folder / "field.csv", header + "\n" + rows(values))


def cloud(folder):
    values = np.hstack([CENTERS, TENSORS.reshape(-1, 9)])
    header = "x [mm]\ty [mm]\tz [mm]\t" + "\t".join(f"A{i}{j}" for i in "123" for j in "123")
    return _saved(folder / "field.txt", header + "\n" + rows(values).replace(", ", "\t"))


def vtk(folder):
    text = f"# vtk DataFile Version 3.0\nfield\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {len(MESH.points)} double\n"  # noqa: E501
    text += rows(MESH.points) + f"CELLS {len(NODES)} {9 * len(NODES)}\n"
    text += (
        rows(np.insert(NODES, 0, 8, axis=1)) + f"CELL_TYPES {len(NODES)}\n" + "12\n" * len(NODES)
    )
    text += f"CELL_DATA {len(NODES)}\nTENSORS A double\n" + rows(TENSORS.reshape(-1, 3))
    return _saved(folder / "field.vtk", text.replace(",", ""))


def vtu(folder):
    data = {"A": [components("xx yy zz xy yz xz")], "stress": [np.full((len(NODES), 6), 50.0)]}
    meshio.write(
        folder / "field.vtu", meshio.Mesh(MESH.points, [("hexahedron", NODES)], None, data)
    )
    return folder / "field.vtu"


def xdmf(folder):
    def item(values, kind="Float"):
        shape, text = " ".join(map(str, values.shape)), rows(values).replace(",", "")
        return f'<DataItem DataType="{kind}" Precision="8" Dimensions="{shape}" Format="XML">{text}</DataItem>'  # noqa: E501

    return _saved(
        folder / "field.xdmf",
        f"""<Xdmf Version="3.0"><Domain><Grid Name="part">
<Geometry GeometryType="XYZ">{item(MESH.points)}</Geometry>
<Topology TopologyType="Hexahedron">{item(NODES, "Int")}</Topology>
<Attribute Name="A" AttributeType="Tensor6" Center="Cell">
{item(components("xx xy xz yy yz zz"))}</Attribute></Grid></Domain></Xdmf>""",
    )


def moldflow(folder, missing=()):
    def block(values):
        entries = (
            f'<ElementData ID="{n}"><DeptValues>{rows([row]).replace(",", "")}</DeptValues></ElementData>'  # noqa: E501
            for n, row in zip(IDS[::-1], values[::-1], strict=True)
        )
        return f'<Block><IndpVar Name="Time"/><Data>{"".join(entries)}</Data></Block>'

    values = components("xx yy zz xy xz yz")
    values[list(missing)] = 1e30
    (folder / "field.xml").write_bytes(
        f"""<?xml version="1.0" encoding="windows-1252"?>
<Moldflow><Dataset Name="Faserorientierung für 3D"><DataType>ELDT(Element data)</DataType>
<Blocks>{block(values[::-1])}{block(values)}</Blocks></Dataset></Moldflow>""".encode("cp1252")
    )
    text = f"25{0:8}{0:8}{1:8}\ntitle\n"
    for number, point in enumerate(MESH.points / 1000, 1):
        text += f" 1{number:8}{0:8}{2:8}\n" + "".join(f"{x:16.9E}" for x in point) + "\n1G\n"
    for number, nodes in zip(IDS, NODES + 1, strict=True):
        text += f" 2{number:8}{8:8}{2:8}\n{8:8}\n" + "".join(f"{n:8}" for n in nodes) + "\n"
    _saved(folder / "field.pat", text + f"99{0:8}{0:8}{1:8}\n")
    return folder / "field.xml"


def moldex3d(folder):
    values = np.column_stack([IDS, np.ones(len(IDS)), components("xx yy xy xz yz")])
    header = "[Header]\n" + "Name = 1 2\n" * 16 + f"{len(IDS)}\n"
    return _saved(folder / "field.o2d", header + rows(values).replace(",", ""))


def openfoam(folder, binary=False, packed=False, air=()):
    def listed(values, kind=float):
        values = np.asarray(values, kind)
        if binary:
            return b"\n%d\n(" % len(values) + values.tobytes() + b")\n"
        form = "{}\n" if values.ndim == 1 else "({})\n"
        items = (form.format(" ".join(map(str, np.ravel(row).tolist()))) for row in values)
        return f"\n{len(values)}\n(\n{''.join(items)})\n".encode()

    def save(name, kind, body):
        form = "binary" if binary else "ascii"
        head = f"FoamFile\n{{\n version 2.0;\n format {form};\n class {kind};\n object o;\n}}\n"
        path = folder / "case" / (name + ".gz" * packed)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes((gzip.compress if packed else bytes)(head.encode() + body))
        return path

    def field(name, kind, values):
        head = f"dimensions [0 0 0 0 0 0 0];\ninternalField nonuniform List<{kind}>".encode()
        body = head + listed(values) + b";\nboundaryField\n{\n}\n"
        return save(name, f"vol{kind[0].upper()}{kind[1:]}Field", body)

    sides = defaultdict(list)
    for cell, nodes in enumerate(NODES):
        for corners in nodes[np.array(ELEMENTS["C3D8"].faces)]:
            sides[frozenset(corners)].append((cell, corners))
    pairs = sorted(sides.values(), key=len, reverse=True)
    faces = np.array([pair[0][1] for pair in pairs])
    save("constant/polyMesh/points", "vectorField", listed(MESH.points))
    if binary:
        body = listed(4 * np.arange(len(faces) + 1), np.int32) + listed(faces.ravel(), np.int32)
        save("constant/polyMesh/faces", "faceCompactList", body)
    else:
        save("constant/polyMesh/faces", "faceList", listed(faces, int).replace(b"\n(", b"\n4(").replace(b"\n4(\n", b"\n(\n"))  # fmt: skip # noqa: E501
    for name, side in (("owner", 0), ("neighbour", 1)):
        cells = [pair[side][0] for pair in pairs if len(pair) > side]
        save(f"constant/polyMesh/{name}", "labelList", listed(cells, np.int32))
    field("0/A", "symmTensor", components("xx xy xz yy yz zz")[::-1])
    field("0.5/alpha.poly", "scalar", np.where(np.isin(np.arange(len(NODES)), air), 0.2, 1.0))
    return field("0.5/A", "symmTensor", components("xx xy xz yy yz zz"))


def _saved(path, text):
    path.write_text(text)
    return path
