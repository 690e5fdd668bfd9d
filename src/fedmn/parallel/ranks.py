"""The processes of one job. A process that was started alone never loads MPI."""

import os
import time
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fedmn.errors import InputError

_SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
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
    launched = next((int(os.environ[name]) for name in _SIZE_VARIABLES if name in os.environ), 1)
    if launched == 1:
        return ALONE
    os.environ.setdefault("UCX_LOG_FILE", "stderr")  # else its warnings would mix into the results
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"mpi4py finds no MPI library ({str(error).splitlines()[0]}); load your site's MPI "
            "module, or run `pip install mpich`"
        ) from error
    if MPI.COMM_WORLD.size != launched:
        raise InputError(
            f"{launched} ranks were started, but MPI sees {MPI.COMM_WORLD.size}; use the launcher "
            f"that belongs to the library of mpi4py, {MPI.get_vendor()[0]}"
        )
    return Ranks(MPI.COMM_WORLD)
