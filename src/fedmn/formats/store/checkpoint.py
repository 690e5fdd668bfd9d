"""The folder in which an analysis keeps its increments, and now and then what it needs to go on.

Each rank writes the state of its own Gauss points, under their elements. So any number of ranks can
resume. `last.h5` is written last, and names the files that belong to it.
"""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import h5py
import numpy as np

from fedmn.errors import InputError
from fedmn.formats.store.files import atomic, stamp
from fedmn.formats.store.hdf5 import opening, read_record, record_settings, write_record
from fedmn.geometry.mesh import find
from fedmn.mechanics.mandel import Floats
from fedmn.structure.body import Body
from fedmn.structure.newton import Increment
from fedmn.structure.outcome import CURVE, Frame, with_stresses
from fedmn.structure.problem import LoadStep

FORMAT_VERSION = 1
_CHUNK = 1000  # elements, so that no second copy of the state is ever in memory


@dataclass(frozen=True)
class _FrameWithoutNodalStress:
    """What is needed of an increment that was stored before frames had stresses at the nodes."""

    KIND: ClassVar[str] = Frame.KIND

    time: float
    displacement: Floats
    reaction: Floats
    curve: Floats


@dataclass(frozen=True)
class Checkpoint:
    folder: Path
    key: str
    """A digest of the deck and of the settings."""
    body: Body
    steps: Sequence[LoadStep]

    def keep(self, number: int, frame: Frame) -> None:
        if self.body.ranks.is_root:
            write_record(self.folder / f"frame-{number}.h5", frame, {})

    def frame(self, number: int) -> Frame:
        return read_record(self.folder / f"frame-{number}.h5", Frame)

    def frames(self, count: int) -> Iterator[Frame]:
        folder = self.folder.absolute()  # whoever takes them may change directory
        return (read_record(folder / f"frame-{n + 1}.h5", Frame) for n in range(count))

    def save(self, increment: Increment) -> None:
        ranks = self.body.ranks
        name = f"state-{increment.number}-{ranks.rank}.h5"
        # Through a Python file, since HDF5's own driver does not survive a full disk.
        with (
            atomic(self.folder / name) as path,
            path.open("w+b") as raw,
            h5py.File(raw, "w") as file,
        ):
            file.attrs.update(stamp("state", FORMAT_VERSION))
            for number, group in enumerate(self.body.groups):
                state = group.shaped(group.points.state)
                for start in range(0, len(state), _CHUNK):
                    yielded = start + np.flatnonzero(state[start : start + _CHUNK].any(axis=(1, 2)))
                    if len(yielded):
                        part = file.create_group(f"{number}-{start}")
                        part.create_dataset("rows", data=group.section.block.rows[yielded])
                        part.create_dataset("state", data=state[yielded], fletcher32=True)
                for key, values in group.history.items():
                    part = file.create_group(f"{number}-{key}")
                    part.create_dataset("rows", data=group.section.block.rows)
                    part.create_dataset(key, data=values, fletcher32=True)
        names = ranks.share(name)
        if ranks.is_root:
            write_record(self.folder / "last.h5", increment, {"key": self.key, "states": names})
            for old in self.folder.glob("state-*.h5"):
                if old.name not in names:
                    old.unlink()

    def restore(self) -> Increment | None:
        """Gives the body its state, if the folder holds one."""
        if not (last := self.folder / "last.h5").exists():
            return None
        try:
            settings = record_settings(last, Increment)
            if settings["key"] != self.key:
                raise InputError(f"{self.folder}: belongs to another deck or other settings")
            increment = read_record(last, Increment)
            if increment.u.shape != self.body.points.shape:
                raise InputError(f"{self.folder}: was made with other nodes tied")
            self._migrate(increment.number)
            for name in settings["states"]:
                with opening(self.folder / name, "state", FORMAT_VERSION) as file:
                    for part in file.values():
                        self._take(part)
            for _ in self.frames(increment.number):
                pass
        except InputError as error:
            raise InputError(f"{error}; remove that folder to start again") from None
        return increment

    def remove(self) -> None:
        if self.body.ranks.is_root:
            with suppress(FileNotFoundError):
                shutil.rmtree(self.folder)

    def _migrate(self, count: int) -> None:
        """Gives older frames nodal stresses, by taking the body through their displacements."""
        body, time = self.body, 0.0
        paths = [self.folder / f"frame-{n + 1}.h5" for n in range(count)]
        # The last is rewritten last, so a migration that was stopped starts again.
        with opening(paths[-1]) as file:
            is_current = "nodal_stress" in file
        if all(body.ranks.share(is_current)):
            return
        for number, path in enumerate(paths, 1):
            old = read_record(path, _FrameWithoutNodalStress)
            body.unknowns.enter(self.steps[int(old.curve[1]) - 1])
            if body.evaluate(old.displacement[body.nodes], old.time - time) is None:
                raise InputError(f"{path}: does not fit the deck's materials")
            body.commit(old.time - time)
            curve, time = old.curve[: CURVE.index("von_mises_max")], old.time
            self.keep(number, with_stresses(body, time, old.displacement, old.reaction, curve))
        body.ranks.share(None)  # the root has written them

    def _take(self, part: h5py.Group) -> None:
        for group in self.body.groups:
            places = find(group.section.block.rows, part["rows"][()])
            if (own := places >= 0).any():
                arrays = group.history | {"state": group.shaped(group.points.state)}
                for key in set(part) - {"rows"}:
                    arrays[key][places[own]] = part[key][()][own]
