"""What a job is."""

from dataclasses import dataclass, field
from typing import Any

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
