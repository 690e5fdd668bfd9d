"""`fedmn inspect`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from fedmn.cli import options
from fedmn.errors import warn_of_unused


def inspect(
    path: Annotated[Path, Argument(metavar="FILE", help="A file, or a campaign's directory.")],
    material: options.MaterialFile = None,
    dataset: options.Dataset = None,
    axes: options.Axes = None,
    spacing: options.Spacing = None,
    mesh: options.FieldMesh = None,
    plot: Annotated[
        Path | None,
        Option(metavar="OUT.png", help="Draw a tester's curve, or a field in the triangle."),
    ] = None,
    as_json: options.Json = False,
    area: Annotated[float | None, Option(help="Of a tester's specimen, in mm².")] = None,
    length: Annotated[float | None, Option(help="That a tester stretches, in mm.")] = None,
    strain_unit: Annotated[
        str | None, Option(metavar="%|fraction", help="Where a tester's file has none.")
    ] = None,
    stress: Annotated[float | None, Option(help="The steady one of a creep test, in MPa.")] = None,
    specimen: Annotated[int | None, Option(help="Which of several in a file, from 1.")] = None,
) -> None:
    """What a file holds, as the program understood it; or how far a campaign is."""
    from fedmn.cli import component_descriptions as component
    from fedmn.formats.coupon.tester import holds_test
    from fedmn.formats.orientation.read import holds_field

    of_volumes = {"material": material, "axes": axes, "spacing": spacing}
    of_tests = {"area": area, "length": length, "strain_unit": strain_unit}
    of_tests |= {"stress": stress, "specimen": specimen}
    if not (is_test := holds_test(path)):
        warn_of_unused(f"{path}: is no tester's file", **of_tests)
    if is_test:
        from fedmn.cli.coupon_descriptions import describe_test

        warn_of_unused(f"{path}: is a tester's file", dataset=dataset, mesh=mesh, **of_volumes)
        found = describe_test(path, plot, **of_tests)
    elif mesh or plot or holds_field(path):
        warn_of_unused(f"{path}: is an orientation field", **of_volumes)
        found = component.describe_field(path, mesh, dataset, plot)
    elif path.suffix.lower() == ".inp":
        warn_of_unused(f"{path}: is a deck", dataset=dataset, **of_volumes)
        found = component.describe_deck(path)
    else:
        from fedmn.cli.descriptions import describe

        found = describe(path, material, dataset=dataset, axes=axes, spacing=spacing)
        if found["kind"] != "volume":
            warn_of_unused(f"{path}: is no voxel volume", dataset=dataset, **of_volumes)
    print(json.dumps(found) if as_json else "\n".join(_lines(found)))


def _lines(entries: dict[str, Any], indent: str = "") -> list[str]:
    lines = []
    for key, value in entries.items():
        if isinstance(value, dict):
            lines += [f"{indent}{key}:", *_lines(value, indent + "  ")]
        elif isinstance(value, list) and value and isinstance(value[0], dict | list):
            lines += [f"{indent}{key}:", *(f"{indent}  {_text(item)}" for item in value)]
        else:
            lines.append(f"{indent}{key}: {_text(value)}")
    return lines


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return " ".join(map(_text, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)
