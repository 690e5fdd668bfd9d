"""The networks that a campaign trains."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from fedmn.campaign.config import Config
from fedmn.errors import InputError
from fedmn.formats.text.schema import suggestion
from fedmn.network.recipe import GaussNewtonSettings, Recipe, TrainingSettings, TuningSettings
from fedmn.orientation.grids import grid
from fedmn.orientation.shape_functions import Interpolation


@dataclass(frozen=True)
class Variant:
    grid: Any
    interpolation: Interpolation
    recipe: Recipe
    fine: bool = False
    """Whether it is the refinement of the network that the other fields name."""

    @property
    def name(self) -> str:
        coarse = f"{self.grid}-{self.interpolation}-{self.recipe}".removesuffix("-paper")
        return coarse + "-fine" * self.fine

    @property
    def coarse(self) -> "Variant":
        return replace(self, fine=False)

    @property
    def is_tuned(self) -> bool:
        return self.fine or self.recipe == "tuned"

    def settings(self, config: Config) -> TrainingSettings | TuningSettings | GaussNewtonSettings:
        if self.recipe == "gauss-newton":
            return config.gauss_newton
        return config.at(self.fine).tuning if self.is_tuned else config.training


def coarse_variants(config: Config) -> dict[str, Variant]:
    grids = sorted(config.sampling.samples, key=lambda name: len(grid(name)))
    choices = product(config.recipes, grids, config.interpolations)
    variants = (Variant(name, interpolation, recipe) for recipe, name, interpolation in choices)
    return {variant.name: variant for variant in variants}


def fine_variant(config: Config) -> Variant | None:
    if (name := config.refinement.network) is None:
        return None
    if name not in (variants := coarse_variants(config)):
        raise InputError(
            f"refinement.network: the campaign trains no {name!r}; {suggestion(name, variants)}. "
            "With null, there is no refinement"
        )
    if variants[name].recipe == "gauss-newton":
        raise InputError(
            f"refinement.network: {name} cannot be refined, as no network of the recipe "
            "gauss-newton can; name another, or take extrapolate: true"
        )
    return replace(variants[name], fine=True)
