"""What a job is, and the keys that tell whether its result is current.

A result's path holds a key: a digest of all settings that affect it, and of no others. So a changed
setting leads to new paths, and whatever is found at a path can be reused.
"""

from dataclasses import dataclass, field
from typing import Any

from fedmn.formats.store.json_file import digest

# Raise a stage's number with any change of the code that corrects its results.
_REVISIONS = {
    "pack": 1,
    "sample": 1,
    "stresses": 1,
    "train": 1,
    "curves": 1,
    "validate": 2,
    "check": 1,
    "case": 1,
    "mesh": 1,
    "fill": 1,
    "map": 1,
    "solve": 1,
}

STAGES = {
    "pack": "Cells",
    "sample": "Sampling",
    "stresses": "Plastic samples",
    "train": "Training",
    "publish": "Networks",
    "curves": "Full-field curves",
    "validate": "Validation",
    "check": "Check of refinement",
    "export": "Export",
    "case": "Studies",
    "mesh": "Meshes",
    "fill": "Mold filling",
    "map": "Mapping",
    "solve": "Components",
    "report": "Report",
}


@dataclass(frozen=True)
class Job:
    stage: str
    output: str
    """Relative to the campaign's directory."""
    key: str
    """The output is current if this is the key that it was made with."""
    inputs: tuple[str, ...] = ()
    task: dict[str, Any] = field(default_factory=dict)
    """The arguments of the stage's function."""
    fine: bool = False
    """Whether it works on the finer cells of the refinement."""

    @property
    def name(self) -> str:
        return self.output.rpartition(".")[0]


def key_of(stage: str, *settings: Any) -> str:
    return digest([stage, _REVISIONS.get(stage), settings])[:12]
