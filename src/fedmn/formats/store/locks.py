"""Locks that end with their process, so that none is ever left to remove by hand."""

import errno
import fcntl
from pathlib import Path
from typing import TextIO


def lock(path: Path, *, wait: bool) -> TextIO | None:
    """The open file that holds the lock, or None if another process has it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            file.close()
            return None
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise
    return file
