"""Threads for kernels that release the interpreter's lock."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

Result = TypeVar("Result")

MAX_THREADS = 16
"""That a component takes by itself."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def on_threads(work: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
    """Like `map`, with one thread for each call. The caller's own thread makes the first."""
    calls = list(zip(*arguments, strict=False))
    if len(calls) <= 1:
        return [work(*call) for call in calls]
    others = [_pool(len(calls) - 1).submit(work, *call) for call in calls[1:]]
    return [work(*calls[0]), *(other.result() for other in others)]


def as_available(work: Callable[[Any], Result], items: Sequence[Any], threads: int) -> list[Result]:
    """For items of unequal cost: each thread takes the next that is left. Results have no order."""
    left = iter(items)
    shares = on_threads(lambda _: list(map(work, left)), range(min(threads, len(items))))
    return [result for share in shares for result in share]


@cache
def _pool(size: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(size)
