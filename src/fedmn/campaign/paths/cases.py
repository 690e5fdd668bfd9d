"""The solves that each convergence study is made of."""

from dataclasses import dataclass, replace

from fedmn.campaign.config import Config, Study
from fedmn.errors import InputError
from fedmn.microstructure.settings import CellSettings
from fedmn.orientation.triangle import CORNER_NAMES


@dataclass(frozen=True)
class Case:
    cell: CellSettings
    corner: int
    seed: int
    plastic: bool


def study_cases(config: Config, study: Study) -> list[Case]:
    cell, studies, seed = config.cell, config.studies, config.seed
    size = cell.edge / cell.voxels
    try:
        if study == "seeds":
            variants = [(cell, seed + offset) for offset in range(studies.seeds)]
        elif study == "size":
            cells = [replace(cell, edge=e, voxels=round(e / size)) for e in studies.edges]
            variants = [(cell, seed) for cell in cells]
        else:
            variants = [(replace(cell, voxels=count), seed) for count in studies.resolutions]
    except InputError as error:
        raise InputError(f"studies, {study}: {error}") from None
    kinds = {"plasticity": [True], "seeds": [False, True]}.get(study, [False])
    return [
        Case(cell, corner, seed, plastic)
        for plastic in kinds
        for corner in range(len(CORNER_NAMES))
        for cell, seed in variants
    ]
