"""What our HDF5 files share."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import MISSING, Field, fields
from pathlib import Path
from typing import Any, ClassVar, Protocol, TypeVar

import h5py
import numpy as np

from fedmn.errors import InputError
from fedmn.formats.store.damage import DamagedError
from fedmn.formats.store.files import atomic, check_stamp, stamp
from fedmn.formats.text.decoding import require_file


class _Record(Protocol):
    KIND: ClassVar[str]
    __dataclass_fields__: ClassVar[dict[str, Any]]


Record = TypeVar("Record", bound=_Record)

RECORD_VERSION = 1
"""Of samples, curves and training checkpoints: one dataset for each field."""

_PACKED_FROM = 20_000  # numbers; checkpoints stay below, and are quick to write


@contextmanager
def creating(path: Path, kind: str, format_version: int, settings: Any) -> Iterator[h5py.File]:
    """A new file. It is built in memory, since HDF5 does not survive a full disk."""
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file.attrs.update(stamp(kind, format_version) | {"settings": json.dumps(settings)})
        yield file
    with atomic(path) as temporary:
        temporary.write_bytes(image.getbuffer())


@contextmanager
def opening(path: Path, kind: str | None = None, format_version: int = 0) -> Iterator[h5py.File]:
    """A file to read; one of ours if `kind` is given."""
    require_file(path)
    try:
        with h5py.File(path, "r", locking=False) as file:
            if kind:
                check_stamp(path, file.attrs, kind, format_version)
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise DamagedError(path, f"is truncated, damaged or not HDF5: {error}") from None


def stored_kind(path: Path) -> str | None:
    """Which of our files this is."""
    with opening(path) as file:
        return str(file.attrs["kind"]) if "fedmn_version" in file.attrs else None


def write_record(path: Path, record: _Record, settings: Any) -> None:
    """Store a dataclass of arrays and numbers. One that `IS_SCRATCH` is not worth packing."""
    least = np.inf if getattr(record, "IS_SCRATCH", False) else _PACKED_FROM
    with creating(path, record.KIND, RECORD_VERSION, settings) as file:
        for field in fields(record):
            value = np.asarray(getattr(record, field.name))
            packing = {"compression": 4, "shuffle": True} if value.size > least else {}
            checked = value.ndim > 0 < value.size
            file.create_dataset(_stored_name(field), data=value, fletcher32=checked, **packing)


def read_record(path: Path, kind: type[Record]) -> Record:
    with opening(path, kind.KIND, RECORD_VERSION) as file:
        # A field with a default came with a later version.
        needed = [f for f in fields(kind) if f.default is MISSING and f.default_factory is MISSING]
        stored = (f for f in fields(kind) if f in needed or _stored_name(f) in file)
        values = {field.name: file[_stored_name(field)][()] for field in stored}
    return kind(**{name: v if np.ndim(v) else v.item() for name, v in values.items()})


def record_settings(path: Path, kind: type[_Record]) -> Any:
    with opening(path, kind.KIND, RECORD_VERSION) as file:
        return json.loads(file.attrs["settings"])


def _stored_name(field: Field[Any]) -> str:
    """A field that was renamed keeps its name in the files."""
    return str(field.metadata.get("stored_as", field.name))
