"""What all of our writers share: files that appear whole, and a stamp of what made them."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from uuid import uuid4

from fedmn.errors import InputError


def check_writable(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an output path now rather than after the work."""
    if any(other and other.resolve() == path.resolve() for other in inputs):
        raise InputError(f"{path}: is an input, and would be overwritten; choose another name")
    if path.is_dir():
        raise InputError(f"{path}: is a directory; name a file to write")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write into {folder}; choose another place")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which replaces `path` once the block has succeeded."""
    check_writable(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.stem}.{uuid4().hex[:8]}.partial{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def copy_file(source: Path, target: Path) -> None:
    with atomic(target) as temporary:
        shutil.copyfile(source, temporary)


def stamp(kind: str, format_version: int) -> dict[str, Any]:
    """The first entries of each JSON file, and the root attributes of each HDF5 file."""
    return {"kind": kind, "format_version": format_version, "fedmn_version": _version()}


@cache
def _version() -> str:
    return version("fedmn")


def check_stamp(path: object, found: Any, kind: str, format_version: int) -> None:
    """Refuse a file whose stamp, in the mapping `found`, is of another kind or a newer format."""
    if not hasattr(found, "get") or found.get("kind") != kind:
        raise InputError(f"{path}: is not a {kind} file of fedmn")
    number = str(found.get("format_version"))
    if not number.isdecimal() or int(number) < 1:
        raise InputError(f"{path}: has no valid format_version; the file is damaged")
    if int(number) > format_version:
        raise InputError(
            f"{path}: has format_version {number}, and this fedmn reads up to {format_version}; "
            "upgrade fedmn"
        )
