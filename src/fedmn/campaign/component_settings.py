"""The section `component` of a campaign's settings."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from fedmn.bounds import require_above, require_within
from fedmn.errors import InputError
from fedmn.formats.network import read_network
from fedmn.molding.settings import FillJob
from fedmn.process.settings import TOL_RANGE, Mapping

Target = Literal["mesh_study", "assembly"]

_FILES = ("geometry",), ("deck",), ("orientation",), ("molding", "mesh"), ("mapping", "mesh")


@dataclass(frozen=True)
class Assembly:
    size: float
    elsets: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_above("size", self.size)


@dataclass(frozen=True)
class Component:
    network: str = "pa-gf30"
    geometry: str | None = None
    size: float | None = None
    deck: str | None = None
    elsets: tuple[str, ...] = ()
    molding: FillJob | None = None
    molding_size: float | None = None
    orientation: str | None = None
    mapping: Mapping = field(default_factory=Mapping)
    tol: float = 1e-7
    mesh_study: tuple[float, ...] = ()
    assembly: Assembly | None = None
    include: tuple[Target, ...] = ()
    dialect: Literal["abaqus", "calculix"] | None = None

    def __post_init__(self) -> None:
        if (self.geometry is None) == (self.deck is None):
            raise InputError("give either geometry, a script that meshes the part, or its deck")
        if (self.molding is None) == (self.orientation is None):
            raise InputError("give either molding, to fill the mold, or an orientation file")
        if self.geometry and self.size is None:
            raise InputError("geometry needs size, the length of the elements in mm")
        if self.deck and (self.size or self.molding_size or self.mesh_study or self.assembly):
            raise InputError("size, molding_size, mesh_study and assembly need geometry, not deck")
        if self.deck and self.molding and not self.molding.mesh:
            raise InputError("molding needs mesh, the file with the midsurface")
        for size in (self.size, self.molding_size, *self.mesh_study):
            require_above("a size", 1 if size is None else size)
        require_within("tol", self.tol, *TOL_RANGE)

    @property
    def needs_training(self) -> bool:
        """Whether its network is one of the campaign's own."""
        return bool(re.fullmatch(r"best|D\d+(-\w+)+", self.network))

    def require_files(self) -> None:
        files = self.geometry, self.deck, self.orientation, self.mapping.mesh
        for name in filter(None, (*files, self.molding.mesh if self.molding else None)):
            if not Path(name).exists():
                raise InputError(f"component: there is no file {name}")
        if not self.needs_training:
            read_network(self.network)


def located(section: dict[str, Any], folder: Path) -> dict[str, Any]:
    """With its files' names taken from `folder`."""

    def resolved(data: Any, key: str, *below: str) -> Any:
        if not isinstance(data, dict) or not isinstance(value := data.get(key), str | dict):
            return data
        if below or isinstance(value, dict):
            return data | {key: resolved(value, *below)} if below else data
        return data | {key: str((folder / Path(value).expanduser()).resolve())}

    is_file = str(section.get("network")).lower().endswith(".json")
    for keys in (*_FILES, *[("network",)] * is_file):
        section = resolved(section, *keys)
    return section
