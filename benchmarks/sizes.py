"""`fedmn solve` on ever finer meshes of one part. The paper's smallest arm has 63,580 elements."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.parts import solve_part, write_part

ELEMENTS = (25_000, 63_580, 250_000)


def run() -> float:
    costs = []
    for wanted in ELEMENTS:
        with TemporaryDirectory() as name:
            count = write_part(Path(name), wanted, "abaqus")
            seconds, memory = solve_part(Path(name))
        costs.append((seconds / count, memory / count))
        print(
            f"{count} C3D10: {seconds:.0f} s and {memory / 1e9:.2f} GB; "
            f"for each, {1e3 * seconds / count:.2f} ms and {memory / count / 1e3:.1f} kB",
            flush=True,
        )
    print("The ratio is the growth of time or memory for an element, whichever is larger.")
    return max(last / first for first, last in zip(costs[0], costs[-1], strict=True))
