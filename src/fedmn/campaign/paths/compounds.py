"""The results of a campaign over compounds: solved cells, one network, and its errors."""

from dataclasses import asdict
from pathlib import Path
from typing import cast

from fedmn.campaign.compound_settings import LATER_TRAINING, ROLES
from fedmn.campaign.config import Config
from fedmn.campaign.paths.keys import Settings, key_of
from fedmn.errors import InputError
from fedmn.network.solved import Role

NAME = "short-fiber"
NETWORK = f"networks/{NAME}.json"


class CompoundPaths:
    def __init__(self, config: Config, settings: Settings) -> None:
        own, self._settings = config.compounds, settings
        self.key = key_of("solve_cell", config.seed, asdict(own.range), own.tol)
        """Of the solved cells. Their counts are not in it, so more can be added."""
        settings.add(self.key, seed=config.seed, compounds=own.range, solver=own.solver)
        self.cells = {
            role: [f"solved/{self.key}/{role}-{number:04d}.json" for number in own.numbers(role)]
            for role in ROLES
        }
        training = asdict(own.training)
        for name, default in LATER_TRAINING.items():
            if training[name] == default or not own.training.synthetic_cells:
                del training[name]
        fit = key_of("fit", self.cells["train"], training)
        self.fit = f"fits/{settings.add(fit, training=own.training, compounds=own.range)}/{NAME}.h5"
        self.network = key_of("publish", fit)
        """Its key, which is not in its path."""
        settings.add(self.network, training=own.training, compounds=own.range)

    def results(self, roles: tuple[Role, ...]) -> tuple[list[str], list[str], list[str]]:
        """For a page that judges these roles: their errors, the cells to draw, and all it needs."""
        errors = list(map(self._errors, roles))
        drawn = dict.fromkeys([*roles[-1:], "choose", "repeat"] if roles else [])
        cells = [file for role in ROLES if role in drawn for file in self.cells[role]]
        return errors, cells, [*self.cells["train"], *cells, self.fit, NETWORK, *errors]

    def _errors(self, role: Role) -> str:
        if not self.cells[role]:
            raise InputError(f"compounds.cells.{role} leaves no cell to judge; give one or more")
        key = self._settings.add(key_of("judge", self.network, self.cells[role]))
        return f"errors/{key}/{role}.json"


def cell_in(file: str | Path) -> tuple[Role, int]:
    """The role and the number of a solved cell, from the name of its file."""
    role, number = Path(file).stem.split("-")
    return cast(Role, role), int(number)
