"""The section `compounds` of a campaign's settings."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from fedmn.bounds import require_within
from fedmn.errors import InputError
from fedmn.formats.solved_cells import read_solved_cells
from fedmn.homogenization.settings import FFTSettings, coarse_voxels
from fedmn.microstructure.settings import MAX_VOXELS
from fedmn.network.recipe import CompoundTrainingSettings
from fedmn.network.solved import Role, SolvedCell

if TYPE_CHECKING:
    from fedmn.sampling.compounds import CompoundRange

ROLES: tuple[Role, ...] = get_args(Role)
LATER_TRAINING = {"synthetic_cells": 0, "taught_tree": "branches"}
"""The keys that stored campaigns may lack, oldest first, and what their absence means."""

_MAX_CELLS = 10_000  # of a role; Snakemake's graph of more would take many minutes


@dataclass(frozen=True)
class Compounds:
    cells: dict[Role, int] | None
    skip: dict[Role, tuple[int, ...]]
    fiber_fractions: tuple[float, float]
    aspect_ratios: tuple[float, float]
    fibers: int
    voxels: int | None
    tol: float
    max_iterations: int
    training: CompoundTrainingSettings

    def __post_init__(self) -> None:
        if self.cells is None:
            return
        for role, count in self.cells.items():
            require_within(f"cells.{role}", count, 0, _MAX_CELLS)
        for role, numbers in self.skip.items():
            for number in numbers:
                require_within(f"a number in skip.{role}", number, 0, _MAX_CELLS)
        for role in ("train", "choose"):
            if not self.numbers(role):
                raise InputError(f"cells.{role} leaves no cell; give one or more")
        if self.cells.get("repeat", 0) > self.cells["choose"]:
            raise InputError("cells.repeat must not exceed cells.choose, which it packs anew")
        if self.voxels is not None:
            require_within("voxels", self.voxels, 1, MAX_VOXELS)
            coarse_voxels(self.voxels)
        _ = self.solver, self.range

    def numbers(self, role: Role) -> list[int]:
        """Those of the campaign's cells with this role."""
        return sorted({*range((self.cells or {}).get(role, 0))} - {*self.skip.get(role, ())})

    @property
    def solver(self) -> FFTSettings:
        return FFTSettings(tol=self.tol, max_iterations=self.max_iterations)

    @property
    def range(self) -> "CompoundRange":
        from fedmn.sampling.compounds import CompoundRange  # SciPy's statistics load slowly

        return CompoundRange(
            fiber_fractions=self.fiber_fractions,
            aspect_ratios=self.aspect_ratios,
            fibers=self.fibers,
            voxels=self.voxels,
        )


def archived_cells(archive: Path) -> dict[tuple[Role, int], SolvedCell]:
    """By role and number. An archive has a file for each role that it has cells of."""
    files = filter(Path.exists, (archive / f"{role}.json" for role in ROLES))
    return {(cell.role, cell.number): cell for file in files for cell in read_solved_cells(file)}


def as_archived(section: Compounds, archive: str | None) -> dict[str, Any]:
    """The `cells` and `skip` that leave exactly the archive's cells, less those skipped already."""
    if not (held := archived_cells(Path(archive)) if archive else {}):
        raise InputError(
            "compounds.cells is archived, but there is no archive with solved cells; name one in "
            "archive, or give the counts"
        )
    cells = dict.fromkeys(ROLES, 0) | {role: number + 1 for role, number in sorted(held)}
    cells["choose"] = max(cells["choose"], cells["repeat"])
    gaps = {role: {n for n in range(cells[role]) if (role, n) not in held} for role in cells}
    skip = {role: sorted(gaps[role].union(section.skip.get(role, ()))) for role in cells}
    return {"cells": cells, "skip": skip}


def as_stored(data: dict[str, Any]) -> dict[str, Any]:
    """Settings with just the keys that the training once had mean the defaults of the later ones.

    So a stored campaign keeps its network, whatever its preset has become.
    """
    match data:
        case {"compounds": {"training": dict(training)} as section}:
            missing = {each.name for each in fields(CompoundTrainingSettings)} - set(training)
            later = list(LATER_TRAINING.items())[-len(missing) :]
            if missing == {name for name, _ in later}:
                return data | {"compounds": {**section, "training": dict(later) | training}}
    return data
