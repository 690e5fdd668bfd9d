"""The folders of a campaign's directory, and what the name of a file in them says."""

from pathlib import Path
from typing import Literal, NamedTuple


class Stage(NamedTuple):
    name: str
    title: str
    unit: str = ""
    """In which its progress is counted."""
    start: float = 0.5
    """Seconds to start one rank."""
    keeps: Literal["solves", "state", "result", None] = None
    """What is too costly to lose when its job runs again: a batch's solves, a state that the stage
    goes on from, or its whole result."""


STAGES = {
    "cells": Stage("pack", "Cells", "cells", 1.8),
    "samples": Stage("sample", "Sampling", "samples", 2.0, "solves"),
    "stresses": Stage("stresses", "Plastic samples", "steps", 2.0, "solves"),
    "training": Stage("train", "Training", "epochs", 3.5, "state"),
    "solved": Stage("solve_cell", "Cells of compounds", "compounds", 2.0, "state"),
    "fits": Stage("fit", "Fit over compounds", "iterations", 1.5, "state"),
    "networks": Stage("publish", "Networks"),
    "curves": Stage("curves", "Full-field curves", "paths", 1.5, "solves"),
    "validation": Stage("validate", "Validation"),
    "checks": Stage("check", "Check of refinement"),
    "errors": Stage("judge", "Errors on cells"),
    "umat": Stage("export", "Export"),
    "studies": Stage("case", "Studies", "solves", 2.0, "result"),
    "meshes": Stage("mesh", "Meshes", "meshes"),
    "fillings": Stage("fill", "Mold filling", "fillings", keeps="result"),
    "decks": Stage("map", "Mapping", "mappings"),
    "solutions": Stage("solve", "Components", "analyses", keeps="result"),
    "report": Stage("report", "Report", start=6.0),
}
BATCHED = [stage.name for stage in STAGES.values() if stage.keeps == "solves"]
COSTLY = [stage.name for stage in STAGES.values() if stage.keeps]


def stage_of(file: str | Path) -> str:
    return STAGES[Path(file).parts[0]].name


def key_in(file: str) -> str:
    return file.split("/")[1]


def numbers_in(batch: str | Path) -> range:
    """Those of the solves in a batch such as `00050-00100`, or in its file."""
    return range(*map(int, Path(batch).stem.split("-")))


def checkpoint_of(output: Path) -> Path:
    """No declared output, which Snakemake would remove when the job fails or runs again."""
    return output.with_suffix(f".checkpoint{output.suffix}")


def field_of(output: str | Path) -> Path:
    """Lies beside the figures of a filling or a solution, and stays if its job fails."""
    return Path(output).with_suffix(".vtu")


def notices_of(deck: Path) -> Path:
    """What the mapping of a deck had to say, which goes into the report."""
    return deck.with_suffix(".notices.txt")
