"""`fedmn stiffness`."""

import json
from pathlib import Path
from typing import Any

from fedmn.cli import options


def stiffness(
    path: options.Source,
    material: options.MaterialFile = None,
    orientation: options.Orientation = None,
    fiber_fraction: options.FiberFraction = None,
    aspect_ratio: options.AspectRatio = None,
    scheme: options.Scheme = "staggered",
    tol: options.Tol = 1e-4,
    max_iterations: options.MaxIterations = 20_000,
    threads: options.Threads = 1,
    fields: options.Fields = None,
    dataset: options.Dataset = None,
    axes: options.Axes = None,
    spacing: options.Spacing = None,
    as_json: options.Json = False,
    extrapolate: options.Extrapolate = False,
) -> None:
    """The effective elastic stiffness, with engineering constants."""
    from fedmn.cli.progress import tracked
    from fedmn.cli.source import Source, extrapolation_line, label_laws, label_lines
    from fedmn.formats.store.files import stamp
    from fedmn.homogenization.settings import FFTSettings
    from fedmn.mechanics.stiffness import engineering_constants
    from fedmn.parallel.ranks import world

    source = Source(
        path,
        material,
        orientation,
        fields,
        dataset,
        axes,
        spacing,
        extrapolate,
        fiber_fraction,
        aspect_ratio,
    )
    ranks = world()
    settings = FFTSettings(scheme=scheme, tol=tol, max_iterations=max_iterations, threads=threads)
    details: dict[str, Any]
    if source.is_network:
        matrix, details, lines = (
            source.point(settings).stiffness()[0],
            {"orientation": orientation},
            [],
        )
    else:
        grids, laws = source.grids(settings, None)
        from fedmn.homogenization.extrapolation import stiffness_problem

        volume, phases = grids[-1], [law.stiffness() for law in laws.phases]
        problem = stiffness_problem(grids, phases, settings, ranks)
        iterations = list(tracked(problem.solve(), "loads", 6, ranks.is_root))
        if fields:
            _write_fields(fields, volume, problem)
        matrix, precision = problem.stiffness, problem.grid.precision.__name__
        details = {"scheme": scheme, "tol": tol, "precision": precision, "iterations": iterations}
        details["labels"] = label_laws(volume, laws)
        lines = [
            label_lines(volume, laws),
            f"{scheme}, {precision}, {sum(iterations)} iterations",
        ]
        if extrapolate:
            details["voxels"] = [len(grid.labels) for grid in grids]
            details["estimated_error"] = problem.error
            lines.append(extrapolation_line(grids, problem.error))
        lines.append("")
    if not ranks.is_root:
        return
    constants = engineering_constants(matrix)
    if as_json:
        result = {"stiffness": matrix.tolist(), "unit": "MPa", "engineering_constants": constants}
        print(json.dumps(stamp("stiffness", 1) | result | details))
        return
    lines.append("Stiffness in MPa, Mandel notation, order 11 22 33 12 13 23:")
    lines += ["".join(f"{value:13.6g}" for value in row) for row in matrix.round(9) + 0.0]
    entries = [f"{name:>6} = {value:<10.6g}" for name, value in constants.items()]
    lines += ["", "Engineering constants, moduli in MPa:"] if constants else [""]
    lines += ["".join(entries[i : i + 3]).rstrip() for i in range(0, len(entries), 3)]
    print("\n".join(lines) + ("" if constants else "It is singular: no engineering constants."))


def _write_fields(path: Path, volume: Any, problem: Any) -> None:
    """Under each of the six unit strains sym(e_i ⊗ e_j)."""
    import numpy as np

    from fedmn.formats.voxels.vti import write_fields
    from fedmn.mechanics.mandel import COMPONENTS, SCALE

    tensors = {}
    for name, load in zip(COMPONENTS, np.eye(6) / SCALE, strict=True):
        tensors[f"strain_{name}"], tensors[f"stress_{name}"] = problem.fields(load)
    if problem.grid.ranks.is_root:
        write_fields(path, volume.labels, volume.spacing, tensors)
