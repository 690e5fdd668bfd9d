"""Numba kernels, with a cache on disk that concurrent processes can share.

Numba notices edits to a kernel's own file only, so a kernel and all that it calls share a file.
"""

import fcntl
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    compiled = njit(cache=True, nogil=True, **_OPTIONS)(function)
    if _LOCK.path is None and hasattr(compiled, "stats"):
        _LOCK.path = Path(compiled.stats.cache_path) / "numba.lock"
    return compiled


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It cannot allocate, and counts no references."""
    options: dict[str, Any] = {"_nrt": False, **_OPTIONS}
    return njit(**options)(function)


class _CacheLock(event.Listener):
    """Extends Numba's compiler lock to other processes.

    Two processes that store different signatures of one kernel at once would give them one name.
    """

    def __init__(self) -> None:
        self.path: Path | None = None
        self._depth = 0
        self._held = ExitStack()

    def on_start(self, _: event.Event) -> None:
        self._depth += 1
        if self._depth == 1 and self.path is not None:
            with suppress(OSError):  # some file systems have no locks
                fcntl.flock(self._held.enter_context(self.path.open("a")), fcntl.LOCK_EX)

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._held.close()


_LOCK = _CacheLock()
event.register("numba:compiler_lock", _LOCK)
