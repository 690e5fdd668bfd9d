"""The keys in the paths of results.

A key is a digest of all settings that affect a result, and of no others. So a changed setting leads
to new paths, and whatever is found at a path can be reused.
"""

from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any

from fedmn.formats.store.json_file import digest
from fedmn.microstructure.settings import CellSettings

# Raise a stage's number with any change of the code that corrects its results. Others are at 1.
_REVISIONS = {"validate": 2, "publish": None, "export": None, "report": None}

# These count in a key even at their defaults, as in the first release. Never add to them.
_ALWAYS = {
    "CellSettings": "edge voxels fiber_length fiber_diameter fiber_fraction gap min_lambda3 "
    "composite",
    "PhaseStiffness": "softening direction",
    "TrainingSettings": "depth epochs batch_size learning_rate half_period decay power penalty "
    "start sweep seed",
    "TuningSettings": "epochs learning_rate seed",
    "Mapping": "host mesh dataset scale rotate translate max_distance",
    "FillJob": "flow_rate fill_time injection_temperature mold_temperature pressure_limit layers "
    "melt fibers mesh thickness",
    "Melt": "density specific_heat conductivity eta_0 a_0 a_1 a_2 theta_ref",
    "Fibers": "aspect_ratio interaction closure",
    "Gate": "to radius",
}


class Settings(dict[str, dict[str, Any]]):
    """The arguments of a stage's function, under the key in its output's path."""

    def add(self, key: str, **arguments: Any) -> str:
        self[key] = arguments
        return key


def key_of(stage: str, *settings: Any) -> str:
    return digest([stage, _REVISIONS.get(stage, 1), keyed(settings)])[:12]


def keyed(value: Any) -> Any:
    """As plain data, without the fields of later versions that are at their defaults.

    So a new setting changes no key until somebody uses it.
    """
    if isinstance(value, CellSettings) and not value.length_sd:  # then these two mean nothing
        value = replace(value, length_distribution="weibull", length_weighting="number")
    if is_dataclass(value):
        always = _ALWAYS.get(type(value).__name__, "").split()
        return {
            each.name: keyed(own)
            for each in fields(value)
            if (own := getattr(value, each.name))
            != (each.default if each.default_factory is MISSING else each.default_factory())
            or each.name in always
        }
    if isinstance(value, dict):
        return {name: keyed(each) for name, each in value.items()}
    return [keyed(each) for each in value] if isinstance(value, list | tuple) else value
