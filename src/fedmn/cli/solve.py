"""`fedmn solve`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from fedmn.bounds import require_within
from fedmn.cli import options
from fedmn.errors import InputError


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
    ] = 1e-7,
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
    ] = 5.0,
    dialect: Annotated[
        Literal["abaqus", "calculix"] | None,
        Option(case_sensitive=False, help="Whose rules read the deck. Default: as it shows."),
    ] = None,
    units: Annotated[
        options.UnitName | None,
        Option(case_sensitive=False, help="Of a deck that records none; `map` records them."),
    ] = None,
) -> None:
    """The static analysis of a component, from a mapped or a plain deck."""
    from fedmn.cli.progress import notify
    from fedmn.formats.mesh.result import peak_file
    from fedmn.parallel.ranks import world
    from fedmn.parallel.threads import MAX_THREADS, available_cores
    from fedmn.process.analysis import PROGRESS, Analysis
    from fedmn.process.settings import TOL_RANGE

    ranks = world()
    require_within("--tol", tol, *TOL_RANGE)
    if backend == "builtin" and ranks.size > 1:
        raise InputError("--backend builtin runs in one process; start it without mpiexec")
    threads = threads or (1 if ranks.size > 1 else min(available_cores(), MAX_THREADS))
    petsc = backend == "petsc" or ranks.size > 1
    analysis = Analysis(deck_file, output, network, tol, threads, petsc, dialect, units)
    if ranks.is_root:
        notify(analysis.notices)
    try:
        for row in analysis.run(60 * checkpoint_minutes):
            if ranks.is_root:
                print(PROGRESS.format(**row), file=sys.stderr, flush=True)
    finally:
        for warning in analysis.warnings:
            print(f"warning: {warning}", file=sys.stderr)
    if ranks.is_root:
        print(
            _SUMMARY.format(units=analysis.units, **analysis.last_row), *analysis.findings, sep="\n"
        )
        worst = f"; {peak} has the peak" if (peak := peak_file(output)) else ""
        print(f"{output}: up to increment {analysis.last_row['increment']:g}{worst}")


_SUMMARY = """\
units: {units.length}, {units.force} and {units.stress}
largest displacement: {u_max:.6g}
force: {fx:.6g} {fy:.6g} {fz:.6g}
reaction: {rx:.6g} {ry:.6g} {rz:.6g}"""
