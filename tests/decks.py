"""Decks of boxes, and tables of orientation for them."""

import re

import meshio
import numpy as np
from scipy.spatial.transform import Rotation

from tests.cases import ROOT
from tests.meshes import box, faces_at

EXAMPLE = ROOT / "examples" / "cantilever"
OTHER_UNITS = {"m-Pa": (1e3, 1e-6), "in-psi": (25.4, 6.894757293168e-3), "mm-GPa": (1.0, 1e3)}
"""Their length in mm, and their stress in MPa."""

SIZE = (10.0, 2.0, 1.0)
STEEL = "*MATERIAL, NAME=STEEL\n*ELASTIC\n2000., 0.3\n"
SECTION = "*SOLID SECTION, ELSET=BAR, MATERIAL=STEEL\n"
CLAMPED = "*BOUNDARY\nX0, 1, 3\n"


def rows(table, form="%.12g"):
    return "".join(", ".join(form % value for value in row) + "\n" for row in table)


def mesh_text(mesh, name="BAR", first=1, prefix="", turn=None):
    """With node sets and surfaces X0, X1 … Z1 on the sides of the box."""
    [block], points = mesh.blocks, mesh.points if turn is None else mesh.points @ turn.T
    text = f"*NODE, NSET={prefix}NALL\n" + rows([first + n, *x] for n, x in enumerate(points))
    text += f"*ELEMENT, TYPE={block.kind}, ELSET={name}\n"
    for number, nodes in enumerate(block.nodes + first, first):
        parts = [number, *nodes[:15]], nodes[15:]
        text += ",\n".join(", ".join(map(str, part)) for part in parts if len(part)) + "\n"
    for axis, side in np.ndindex(3, 2):
        level, label = np.sort(mesh.points[:, axis])[-side], f"{prefix}{'XYZ'[axis]}{side}"
        nodes = np.flatnonzero(np.isclose(mesh.points[:, axis], level))
        text += f"*NSET, NSET={label}\n" + rows(nodes[:, None] + first)
        text += f"*SURFACE, NAME=S{label}\n"
        text += "".join(
            f"{row + first}, S{face + 1}\n" for row, face in faces_at(mesh, axis, level)
        )
    return text


def bar(kind="C3D10", cells=(5, 2, 2), **options):
    return mesh_text(box(kind, cells, SIZE, 0.15), **options)


def step(loads, increment=1.0):
    return f"*STEP\n*STATIC, DIRECT\n{increment}, 1.\n{loads}*END STEP\n"


def varying(points):
    """Tensors that turn and change along the bar, with six distinct components."""
    x, y, z = np.moveaxis(points / SIZE, -1, 0)
    first, second = 0.8 - 0.2 * x - 0.05 * z, 0.15 + 0.1 * x + 0.03 * y
    values = np.stack([first, second, 1 - first - second], axis=-1)
    turns = np.stack([0.2 + 0.3 * y, -0.3 + 0.2 * z, 0.1 + 0.9 * x], axis=-1)
    frames = Rotation.from_rotvec(turns.reshape(-1, 3)).as_matrix().reshape(*x.shape, 3, 3)
    return frames * values[..., None, :] @ frames.mT


def write_field(path, scale=1.0, turn=None):
    """`varying` at the nodes of a mesh of its own."""
    mesh, turn = box("C3D8", (17, 5, 4), SIZE), np.eye(3) if turn is None else turn
    tensors = {"A": (turn @ varying(mesh.points) @ turn.T).reshape(-1, 9)}
    cells = [("hexahedron", mesh.blocks[0].nodes)]
    meshio.write(path, meshio.Mesh(scale * mesh.points @ turn.T, cells, tensors))
    return path


def read_curve(path):
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))


def cantilever(millimeters=1.0, megapascals=1.0):
    """The example's deck, in units of so many mm and MPa."""

    def node(line):
        number, *place = line.split(",")
        return rows([[int(number), *(float(x) / millimeters for x in place)]], "%.14g")

    head, nodes, rest = re.split(r"(?<=\*NODE\n)([^*]*)", (EXAMPLE / "part.inp").read_text())
    rest = rest.replace("TOP, P, 0.1", f"TOP, P, {0.1 / megapascals:.14g}")
    return head + "".join(map(node, nodes.splitlines())) + rest
