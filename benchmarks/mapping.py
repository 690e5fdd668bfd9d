"""The memory of `fedmn map` for 500,000 hexahedra, from a field on as many cells."""

from pathlib import Path
from tempfile import TemporaryDirectory

import meshio
import numpy as np

from benchmarks.measuring import FEDMN
from benchmarks.parts import measure
from fedmn.structure.elements.solids import ELEMENTS
from tests.decks import SIZE, varying

CELLS, FIELD_CELLS = (250, 80, 25), (200, 100, 25)

_WRITE = "from benchmarks.mapping import write; write()"


def grid(cells: tuple[int, int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The points and the hexahedra of a box."""
    shape = tuple(np.add(cells, 1))
    corners = np.indices(cells).reshape(3, -1, 1) + ELEMENTS["C3D8"].corners.T[:, None].astype(int)
    return np.indices(shape).reshape(3, -1).T / cells * SIZE, np.ravel_multi_index(corners, shape)


def write() -> None:
    points, cells = grid(CELLS)
    with Path("part.inp").open("w") as file:
        for head, table, form in (
            ("*NODE", points, "%.10g"),
            ("*ELEMENT, TYPE=C3D8, ELSET=PART", cells + 1, "%d"),
        ):
            numbered = np.column_stack([np.arange(len(table)) + 1, table])
            np.savetxt(file, numbered, form, ", ", header=head, comments="")
    points, cells = grid(FIELD_CELLS)
    tensors = {"A": varying(points).reshape(-1, 9)}
    meshio.write("field.vtu", meshio.Mesh(points, [("hexahedron", cells)], tensors))


def run() -> float:
    peaks = []
    with TemporaryDirectory() as name:
        # In a process of its own, since a child's peak starts from its parent's size.
        measure([FEDMN[0], "-c", _WRITE], Path(name), PYTHONPATH=str(Path(__file__).parents[1]))
        for host in ("abaqus", "calculix"):
            command = [*FEDMN, "map", "field.vtu", "part.inp", "--for", host, "-o", "mapped.inp"]
            seconds, memory = measure(command, Path(name))
            size = (Path(name) / "mapped.inp").stat().st_size
            print(
                f"{np.prod(CELLS)} C3D8 for {host}: {seconds:.0f} s and {memory / 1e9:.2f} GB, "
                f"for a deck of {size / 1e6:.0f} MB",
                flush=True,
            )
            peaks.append(memory)
    print("The ratio is the larger peak over 1.5 GB.")
    return max(peaks) / 1.5e9
