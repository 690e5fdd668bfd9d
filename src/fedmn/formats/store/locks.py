"""Locks that end with their process, so that none is ever left to remove by hand."""

import errno
import fcntl
from pathlib import Path
from typing import TextIO

# How Lustre, GPFS and NFS say that they have none. 524 is the kernel's own ENOTSUPP.
_NO_LOCKS = errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524


def lock(path: Path, *, wait: bool) -> TextIO | None:
    """The open file that holds the lock, or None if another process has it.

    On a file system without locks, everybody gets the file.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            file.close()
            return None
        if error.errno not in _NO_LOCKS:
            raise
    return file
