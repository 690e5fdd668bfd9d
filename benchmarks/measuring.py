"""How the benchmarks time things and choose tolerances."""

import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path

DATA = Path(__file__).parents[1] / "tests" / "data"
FEDMN = [sys.executable, "-m", "fedmn"]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*timers: Callable[[], float], rounds: int = 3) -> list[float]:
    """The least time that each reports, in turns, so that a busy moment hits all alike."""
    times = [[timer() for timer in timers] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def ladder(start: float) -> list[float]:
    """Tolerances from loose to tight, six to a decade."""
    return [float(f"{start * 10 ** (-step / 6):.2g}") for step in range(48)]


def loosest(tolerances: Iterable[float], error: Callable[[float], float], accuracy: float) -> float:
    """The first tolerance that reaches the accuracy, found by bisection."""
    rungs = list(tolerances)
    loose, tight = -1, 6
    while error(rungs[tight]) > accuracy:
        loose, tight = tight, tight + 6
    while tight - loose > 1:
        middle = (loose + tight) // 2
        loose, tight = (middle, tight) if error(rungs[middle]) > accuracy else (loose, middle)
    return rungs[tight]
