"""The processes of one job. A process that was started alone never loads MPI."""

import os
import time
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fedmn.errors import InputError

_SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS", "FEDMN_RANKS")
_PATIENCE_SECONDS = 5.0


class Ranks:
    """An mpi4py communicator, or one process without any."""

    def __init__(self, communicator: Any = None) -> None:
        self.communicator = communicator
        self.size: int = 1 if communicator is None else communicator.size
        self.rank: int = 0 if communicator is None else communicator.rank
        self.is_root = self.rank == 0
        # Failures meet on a communicator of their own, apart from any unfinished exchange.
        self._failures = None if communicator is None else communicator.Dup()

    def sum(self, values: ArrayLike) -> NDArray[np.float64]:
        """The sum over the ranks, in their order, so that all of them take the same branches."""
        own = np.array(values, dtype=float)
        if self.size == 1:
            return own
        parts = np.empty((self.size, *own.shape))
        self.communicator.Allgather(own, parts)
        return parts.sum(axis=0)

    def total(self, values: NDArray) -> NDArray:
        """The same for a large contiguous array, which it overwrites."""
        if self.size > 1:
            from mpi4py import MPI

            self.communicator.Reduce(*((MPI.IN_PLACE, values) if self.is_root else (values, None)))
            self.communicator.Bcast(values)
        return values

    def share(self, value: Any) -> list[Any]:
        """Each rank's value, on all ranks."""
        return [value] if self.size == 1 else self.communicator.allgather(value)

    def exchange(self, sent: Mapping[int, NDArray], received: Mapping[int, NDArray]) -> None:
        """Send and receive contiguous arrays, each under its peer's rank."""
        requests = [self.communicator.Irecv(array, peer) for peer, array in received.items()]
        requests += [self.communicator.Isend(array, peer) for peer, array in sent.items()]
        for request in requests:
            request.Wait()

    def all_failed(self) -> bool:
        """Called after an error: whether all other ranks come here too, within a few seconds."""
        if self._failures is None:
            return True
        meeting, deadline = self._failures.Ibarrier(), time.monotonic() + _PATIENCE_SECONDS
        while not meeting.Test():
            if time.monotonic() > deadline:
                return False
            time.sleep(0.01)
        return True

    def abort(self, status: int) -> None:
        """End all ranks, which may be waiting for this one."""
        self.communicator.Abort(status)


ALONE = Ranks()


@cache
def world() -> Ranks:
    """All ranks that `mpiexec` or `srun` started."""
    started = next((int(os.environ[name]) for name in _SIZE_VARIABLES if name in os.environ), 1)
    if started == 1:
        return ALONE
    os.environ.setdefault("UCX_LOG_FILE", "stderr")  # else its warnings would mix into the results
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"mpi4py finds no MPI library ({str(error).splitlines()[0]}); load your site's MPI "
            "module, or run `pip install mpich`"
        ) from error
    if MPI.COMM_WORLD.size != started:
        raise _apart(started, MPI.COMM_WORLD.size)
    return Ranks(MPI.COMM_WORLD)


def launched(count: int) -> Ranks:
    """The same, for a caller who knows how many were started. Else each might do all the work."""
    if count == 1:
        return ALONE
    if not any(name in os.environ for name in _SIZE_VARIABLES):  # PMIx sets none of them
        os.environ[_SIZE_VARIABLES[-1]] = str(count)
    if world().size != count:
        raise _apart(count, world().size)
    return world()


def mpi_library() -> str:
    """The version text of mpi4py's library. A process that has asked cannot become a rank."""
    import mpi4py

    mpi4py.rc.initialize = False
    from mpi4py import MPI

    return str(MPI.Get_library_version())


def _apart(started: int, seen: int) -> InputError:
    from mpi4py import MPI

    return InputError(
        f"{started} ranks were started, but MPI sees {seen}; use the launcher that belongs to the "
        f"library of mpi4py, {MPI.get_vendor()[0]}. On SLURM that is srun with --mpi=pmi2 or "
        "--mpi=pmix, and a campaign takes it as parallel.launcher"
    )
