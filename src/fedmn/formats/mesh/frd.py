"""CalculiX's results: the nodes' fields in its `.frd` file, and the tables in its `.dat` file."""

import re
from dataclasses import dataclass, field
from mmap import ACCESS_READ, mmap
from pathlib import Path

import numpy as np

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats

_HEAD = re.compile(
    rb"^    1PSTEP {14}.{12}(.{12})(.{12}).*\n((?:    1P.*\n)*)  100CL.{5}(.{12}).*\n"
    rb" -4  (\w+).*\n(?: -5.*\n)*",
    re.MULTILINE,
)
_PRINTED = re.compile(rb"^ (equivalent|displacements|forces) .* time +(\S+)\n\n", re.MULTILINE)
_TABLES = {b"equivalent": "PEEQ", b"displacements": "DISP", b"forces": "FORC"}
_NUMBER, _VALUE = slice(3, 13), 12  # columns


@dataclass
class Stored:
    """Where the fields of one increment, or of one mode, stand in the file."""

    step: int
    increment: int
    value: float
    """The total time, a frequency or a buckling factor."""
    fields: dict[str, slice] = field(default_factory=dict)


def survey(path: Path) -> list[Stored]:
    """The increments and modes that are there in full."""
    found: list[Stored] = []
    if not path.is_file() or not path.stat().st_size:
        return found
    with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as text:
        start, last = 0, None
        while (head := _HEAD.search(text, start)) and (
            start := text.find(b"\n -3", head.end() - 1)
        ) > 0:
            name, key = head[5].decode(), (head[1], head[2], head[4])
            if key != last or name in found[-1].fields:
                found.append(Stored(int(head[2]), int(head[1]), float(head[4])))
            found[-1].fields[name], last = slice(head.end(), start + 1), key
    return found


def read_field(path: Path, where: slice) -> tuple[Indices, Floats]:
    """The nodes' numbers and their values. All lines are equally long."""
    text = _bytes(path, where)
    if not text:
        return np.empty(0, np.int64), np.empty((0, 0))
    lines = np.frombuffer(text, "S1").reshape(-1, text.index(b"\n") + 1)
    numbers = lines[:, _NUMBER].copy().view(f"S{_NUMBER.stop - _NUMBER.start}").ravel()
    values = lines[:, _NUMBER.stop : -1].copy().view(f"S{_VALUE}")
    return numbers.astype(np.int64), values.astype(float)


def survey_printed(path: Path) -> dict[str, dict[float, slice]]:
    """Where the tables of PEEQ, DISP and FORC stand, for each time."""
    found: dict[str, dict[float, slice]] = {name: {} for name in _TABLES.values()}
    if not path.is_file() or not path.stat().st_size:
        return found
    with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as text:
        heads = [(_TABLES[h[1]], float(h[2]), h.end()) for h in _PRINTED.finditer(text)]
        for name, time, start in heads:
            end = text.find(b"\n\n", start - 1)
            found[name].setdefault(time, slice(start, max(end, start) if end > 0 else len(text)))
    return found


def read_printed(path: Path, where: slice, columns: int) -> Floats:
    # Fortran leaves out the E of an exponent with three digits.
    text = re.sub(rb"(?<=\d)(?=[-+]\d{3})", b"E", _bytes(path, where))
    return np.array([line.split()[:columns] for line in text.splitlines()], float).reshape(
        -1, columns
    )


def _bytes(path: Path, where: slice) -> bytes:
    with path.open("rb") as file:
        file.seek(where.start)
        return file.read(where.stop - where.start)
