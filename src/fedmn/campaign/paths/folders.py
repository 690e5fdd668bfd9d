"""The folders of a campaign's directory, and what the name of a file in them says."""

from pathlib import Path
from typing import NamedTuple


class Stage(NamedTuple):
    name: str
    title: str
    unit: str = ""
    """In which its progress is counted."""


STAGES = {
    "cells": Stage("pack", "Cells", "cells"),
    "samples": Stage("sample", "Sampling", "samples"),
    "stresses": Stage("stresses", "Plastic samples", "steps"),
    "training": Stage("train", "Training", "epochs"),
    "networks": Stage("publish", "Networks"),
    "curves": Stage("curves", "Full-field curves", "paths"),
    "validation": Stage("validate", "Validation"),
    "checks": Stage("check", "Check of refinement"),
    "umat": Stage("export", "Export"),
    "studies": Stage("case", "Studies", "solves"),
    "meshes": Stage("mesh", "Meshes", "meshes"),
    "fillings": Stage("fill", "Mold filling", "fillings"),
    "decks": Stage("map", "Mapping", "mappings"),
    "solutions": Stage("solve", "Components", "analyses"),
    "report": Stage("report", "Report"),
}
BATCHED = "sample", "stresses", "curves"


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
