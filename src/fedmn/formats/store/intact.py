"""Reading one of our files whole, only to see whether it is as it was written."""

import json
from pathlib import Path

import h5py

from fedmn.errors import InputError
from fedmn.formats.store.hdf5 import opening
from fedmn.formats.store.json_file import digest


def is_intact(path: Path) -> bool:
    """By the checksums in an HDF5 or JSON file. Other files have none, and pass."""

    def read(_: str, entry: object) -> None:
        if isinstance(entry, h5py.Dataset):
            entry[()]

    try:
        if path.suffix == ".h5":
            with opening(path) as file:
                file.visititems(read)
        elif path.suffix == ".json":
            data = dict(json.loads(path.read_bytes()))
            return bool(data.pop("checksum", None) == digest(data))
    except (InputError, ValueError, TypeError):
        return False
    return True
