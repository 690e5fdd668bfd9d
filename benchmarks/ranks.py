"""The memory of a rank of `fedmn solve` as ranks are added. Needs `./run setup --petsc`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.parts import solve_part, write_part

ELEMENTS, RANKS = 25_000, (1, 2, 4)


def run() -> float:
    memory = []
    with TemporaryDirectory() as name:
        print(f"{write_part(Path(name), ELEMENTS, 'abaqus', increments=1)} C3D10, one increment")
        for ranks in RANKS:
            memory.append(solve_part(Path(name), ranks)[1])
            print(f"{ranks} ranks: at most {memory[-1] / 1e9:.2f} GB each", flush=True)
    return memory[0] / memory[-1]
