"""`fedmn solve`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from fedmn.bounds import require_within
from fedmn.cli import options
from fedmn.errors import InputError, warn_of_unused

_TOL, _MINUTES = 1e-7, 5.0


def solve(
    deck_file: options.Deck,
    output: Annotated[
        Path, Option("--output", "-o", metavar="RESULT.vtu", help="Or .xdmf, with every increment.")
    ],
    network: Annotated[
        Path | None, Option(metavar="NETWORK", help="For a *USER MATERIAL that records none.")
    ] = None,
    tol: Annotated[
        float, Option(help="The residual force allowed, relative to the largest forces.")
    ] = _TOL,
    backend: Annotated[
        Literal["builtin", "petsc"] | None,
        Option(help="For the linear systems. Default: petsc on several ranks, else builtin."),
    ] = None,
    threads: Annotated[
        int | None,
        Option(min=1, help="In each process. Default: all cores, or 1 on several ranks."),
    ] = None,
    checkpoint_minutes: Annotated[
        float, Option(min=0, help="How often to save what the same command resumes from.")
    ] = _MINUTES,
    dialect: Annotated[
        Literal["abaqus", "calculix"] | None,
        Option(case_sensitive=False, help="Whose rules read the deck. Default: as it shows."),
    ] = None,
    units: Annotated[
        options.UnitName | None,
        Option(case_sensitive=False, help="Of a deck that records none; `map` records them."),
    ] = None,
    solver: Annotated[
        Literal["fedmn", "calculix"],
        Option(case_sensitive=False, help="CalculiX takes contact and dynamics; it is built once."),
    ] = "fedmn",
) -> None:
    """The analysis of a component, from a mapped or a plain deck."""
    from fedmn.cli.progress import notify
    from fedmn.parallel.ranks import world
    from fedmn.parallel.threads import MAX_THREADS, available_cores
    from fedmn.process.analysis import PROGRESS, Analysis
    from fedmn.process.calculix.analysis import CalculixAnalysis
    from fedmn.process.settings import TOL_RANGE

    ranks = world()
    require_within("--tol", tol, *TOL_RANGE)
    if ranks.size > 1 and (backend == "builtin" or solver == "calculix"):
        option = "--solver calculix" if solver == "calculix" else "--backend builtin"
        raise InputError(f"{option} runs in one process; start it without mpiexec")
    threads = threads or (1 if ranks.size > 1 else min(available_cores(), MAX_THREADS))
    analysis: Analysis | CalculixAnalysis
    if solver == "calculix":
        warn_of_unused(
            "CalculiX has its own controls",
            tol=None if tol == _TOL else tol,
            backend=backend,
            checkpoint_minutes=None if checkpoint_minutes == _MINUTES else checkpoint_minutes,
        )
        analysis = CalculixAnalysis(deck_file, output, network, threads, dialect, units)
        progress = analysis.run(_tell)
    else:
        petsc = backend == "petsc" or ranks.size > 1
        analysis = Analysis(deck_file, output, network, tol, threads, petsc, dialect, units)
        progress = (PROGRESS.format(**row) for row in analysis.run(60 * checkpoint_minutes))
    if ranks.is_root:
        notify(analysis.notices)
    try:
        for line in progress:
            if ranks.is_root:
                _tell(line)
    finally:
        for warning in analysis.warnings:
            _tell(f"warning: {warning}")
    if ranks.is_root:
        print(*analysis.summary(), sep="\n")


def _tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
