"""All results that some settings ask for. How they depend on each other, the rules say."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple, get_args

from fedmn.campaign.component_settings import Target
from fedmn.campaign.config import Config, Study
from fedmn.campaign.paths.cases import case_files
from fedmn.campaign.paths.component import ComponentPaths
from fedmn.campaign.paths.compounds import NETWORK, CompoundPaths
from fedmn.campaign.paths.folders import key_in
from fedmn.campaign.paths.keys import Settings, key_of
from fedmn.campaign.paths.material import MaterialPaths
from fedmn.errors import InputError
from fedmn.network.solved import Role

_STUDIES, _OF_COMPONENTS = get_args(Study), get_args(Target)
TARGETS: dict[str, tuple[str, ...]] = {
    **{f"{name}_study": (name,) for name in _STUDIES},
    **{name: (name,) for name in (*_OF_COMPONENTS, "test_cells")},
    "studies": _STUDIES,
}
"""The workflow's further rules, with the names of their pages."""

UMAT = "umat/umat.cpp", "umat/abaqus.inp", "umat/calculix.inp"

_JUDGED: dict[str, tuple[Role, ...]] = {"index": ("train", "choose"), "test_cells": ("test",)}
_LATER_SECTIONS = "gauss_newton", "compounds"


class Page(NamedTuple):
    """The results that a page of the report shows, and one output of each job behind it."""

    cases: list[str]
    solutions: list[str]
    judged: list[str]
    """The errors of a network over compounds."""
    solved: list[str]
    """The cells that the last of these are on, and those that show the scatter."""
    files: list[str]


class Paths:
    def __init__(self, config: Config) -> None:
        self.config, self.settings = config, Settings()
        self.material = material = MaterialPaths(config, self.settings)
        self.published = {f"networks/{name}.json": key for name, key in material.networks.items()}
        """The keys of those results whose paths stay the same when the settings change."""
        self.published |= dict.fromkeys(UMAT, self.settings.add(key_of("export", material.best)))
        self.compounds = CompoundPaths(config, self.settings) if config.compounds.cells else None
        known: dict[str, list[Any]] = {name: [key] for name, key in material.networks.items()}
        known["best"] = material.best
        if self.compounds:
            self.published[NETWORK] = self.compounds.network
            known = {"best": [self.compounds.network, config.data()["material"]]}
        self.component = ComponentPaths(config, known, self.settings) if config.component else None
        self._pages = {"index": self._page("index")}
        for name in pages_of(list(TARGETS)):
            with suppress(InputError):  # `page` says why, should it be asked for
                self._pages[name] = self._page(name)

    def key(self, file: str) -> str:
        return self.published.get(file) or key_in(file)

    def page(self, name: str) -> Page:
        return self._pages.get(name) or self._page(name)

    def files(self, targets: Sequence[str] = ()) -> list[str]:
        """One output of each job that these targets need."""
        return list(dict.fromkeys(f for name in pages_of(targets) for f in self.page(name).files))

    def _page(self, page: str) -> Page:
        config, part, is_main = self.config, self.component, page == "index"
        if page in _OF_COMPONENTS and not part:
            raise InputError(f"the target {page} needs a component; add that section")
        if page == "test_cells" and not self.compounds:
            raise InputError(
                "the target test_cells needs compounds.cells; take --preset short-fiber"
            )
        included = ("part", *config.component.include) if config.component else ()
        names: Any = (*config.studies.include, *included) if is_main else (page,)
        studies = {n: case_files(config, n, self.settings) for n in names if n in _STUDIES}
        solved = {n: part.solutions(n) for n in names if part and n in ("part", *_OF_COMPONENTS)}
        cases = [file for files in studies.values() for file in files]
        solutions = [file for rows in solved.values() for row in rows.values() for file in row]

        files, judged, cells = cases.copy(), list[str](), list[str]()
        if config.trains_on_grids and page not in _STUDIES:
            files += self.material.files() + [UMAT[0]] * (config.export and is_main)
        elif self.compounds and (page == "test_cells" or config.trains) and page not in _STUDIES:
            judged, cells, needed = self.compounds.results(_JUDGED.get(page, ()))
            files += needed
        if part and solutions:
            files += part.files(solutions)
        data, costs = config.data(), sorted(set(map(self._cost_folder, files))) if is_main else []
        # Later versions' sections count where they make files, so a released report stays current.
        released = {name: own for name, own in data.items() if name not in _LATER_SECTIONS}
        key = key_of("report", released | {"parallel": None}, files)
        self.settings.add(key, settings=data, costs=costs, studies=studies, solutions=solved)
        figures = "summary" if is_main else page
        self.published |= {f"report/{page}.html": key, f"report/{figures}.json": key}
        return Page(cases, solutions, judged, cells, [*files, f"report/{page}.html"])

    def _cost_folder(self, file: str) -> str:
        return f"{file.rpartition('/')[0]}/{self.published.get(file, '')}".rstrip("/")


def pages_of(targets: Sequence[str]) -> list[str]:
    """Their names; without any target, that of the campaign's report."""
    return [page for target in targets for page in TARGETS[target]] or ["index"]
