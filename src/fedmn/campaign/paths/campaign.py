"""All results that some settings ask for. How they depend on each other, the rules say."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, get_args

from fedmn.campaign.component_settings import Target
from fedmn.campaign.config import Config, Study
from fedmn.campaign.paths.cases import case_files
from fedmn.campaign.paths.component import ComponentPaths
from fedmn.campaign.paths.folders import STAGES, key_in, stage_of
from fedmn.campaign.paths.keys import Settings, key_of
from fedmn.campaign.paths.material import MaterialPaths
from fedmn.errors import InputError

TARGETS: dict[str, tuple[str, ...]] = {
    **{f"{name}_study": (name,) for name in get_args(Study)},
    **{name: (name,) for name in get_args(Target)},
    "studies": get_args(Study),
}
"""The workflow's further rules, with the names of their pages."""

UMAT = "umat/umat.cpp", "umat/abaqus.inp", "umat/calculix.inp"


class Paths:
    def __init__(self, config: Config) -> None:
        self.config, self.settings, data = config, Settings(), config.data()
        self.material = material = MaterialPaths(config, self.settings)
        self.component = config.component and ComponentPaths(
            config.component, data["material"], material, self.settings
        )
        self.published = {f"networks/{name}.json": key for name, key in material.networks.items()}
        """The keys of those results whose paths stay the same when the settings change."""
        self.published |= dict.fromkeys(UMAT, self.settings.add(key_of("export", material.best)))
        for page in ("index", *get_args(Study), *get_args(Target)):
            # A further target may not suit the settings, and says so when it is asked for.
            with suppress(*(() if page == "index" else (InputError,))):
                files, shown = self._behind(page), self.shown(page)
                key = key_of("report", data | {"parallel": None}, files)
                costs = self._cost_folders(files) if page == "index" else {}
                self.settings.add(key, settings=data, costs=costs, **shown)
                figures = "summary" if page == "index" else page
                self.published |= {f"report/{page}.html": key, f"report/{figures}.json": key}

    def key(self, file: str) -> str:
        return self.published.get(file) or key_in(file)

    def shown(self, page: Any) -> dict[str, Any]:
        """The files of the studies and of the component's solutions on a page, by their names."""
        config, component, is_main = self.config, self.component, page == "index"
        if page in get_args(Target) and not component:
            raise InputError(f"the target {page} needs a component; add that section")
        own = config.component.include if config.component else ()
        names: Any = (*config.studies.include, *own) if is_main else (page,)
        studies = {n: case_files(config, n, self.settings) for n in names if n in get_args(Study)}
        if not component:
            return {"studies": studies, "solutions": {}}
        solutions = {n: component.solutions(n) for n in names if n in get_args(Target)}
        part = {"part": {"": component.part}} if is_main else {}
        return {"studies": studies, "solutions": part | solutions}

    def cases(self, page: str) -> list[str]:
        return [file for files in self.shown(page)["studies"].values() for file in files]

    def solutions(self, page: str) -> list[str]:
        rows = (row for each in self.shown(page)["solutions"].values() for row in each.values())
        return [file for row in rows for file in row]

    def pages(self, targets: Sequence[str] = ()) -> list[str]:
        """The names of these targets' pages; without any, that of the campaign's report."""
        return [page for target in targets for page in TARGETS[target]] or ["index"]

    def files(self, targets: Sequence[str] = ()) -> list[str]:
        """One output of each job that these targets need."""
        pages = self.pages(targets)
        files = [file for page in pages for file in (*self._behind(page), f"report/{page}.html")]
        return list(dict.fromkeys(files))

    def _behind(self, page: str) -> list[str]:
        files = self.cases(page)
        if self.config.trains and page not in get_args(Study):
            files += self.material.files() + [UMAT[0]] * (self.config.export and page == "index")
        if self.component and (solutions := self.solutions(page)):
            files += self.component.files(solutions)
        return files

    def _cost_folders(self, files: list[str]) -> dict[str, list[str]]:
        folders = {stage.name: dict[str, None]() for stage in STAGES.values()}
        for file in files:
            folder = file.rpartition("/")[0]
            folders[stage_of(file)][folder if "/" in folder else f"{folder}/{self.key(file)}"] = (
                None
            )
        return {stage: list(own) for stage, own in folders.items() if own}
