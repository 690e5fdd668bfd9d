"""The solves that each convergence study is made of."""

from dataclasses import replace
from itertools import product

from fedmn.campaign.config import Config, Study
from fedmn.campaign.paths.keys import Settings, key_of
from fedmn.errors import InputError
from fedmn.formats.material import material_data
from fedmn.homogenization.settings import FFTSettings
from fedmn.orientation.triangle import CORNER_NAMES


def case_files(config: Config, study: Study, settings: Settings) -> list[str]:
    """Those of the three corners, each on the study's cells in their order."""
    cell, studies, seed = config.cell, config.studies, config.seed
    try:
        if study == "seeds":
            cells = [(cell, seed + offset) for offset in range(studies.seeds)]
        elif study == "size":
            size = cell.edge / cell.voxels
            cells = [(replace(cell, edge=e, voxels=round(e / size)), seed) for e in studies.edges]
        else:
            cells = [(replace(cell, voxels=count), seed) for count in studies.resolutions]
    except InputError as error:
        raise InputError(f"studies, {study}: {error}") from None
    kinds = {"plasticity": [True], "seeds": [False, True]}.get(study, [False])
    material, path = material_data(config.material), (studies.steps, config.validation.amplitude)
    moduli, files = [law.stiffness() for law in config.material.phases], []
    for plastic, (corner, name), (cell, seed) in product(kinds, enumerate(CORNER_NAMES), cells):
        case = {"cell": cell, "corner": corner, "seed": seed, "plastic": plastic}
        tol = config.validation.tol if plastic else studies.tol
        load = [material, [*path, tol]] if plastic else [moduli, tol]
        solver = FFTSettings(scheme=config.scheme, tol=tol)
        key = key_of("case", case, config.scheme, load)
        settings.add(key, **case, material=material, solver=solver, path=path)
        files.append(f"studies/{key}/{name}-{cell.edge:.0f}um-{cell.voxels}.json")
    return files
