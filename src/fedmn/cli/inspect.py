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
        Path | None, Option(metavar="OUT.png", help="Draw where a field lies in the triangle.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """What a file holds, as the program understood it; or how far a campaign is."""
    from fedmn.cli import component_descriptions as component
    from fedmn.formats.orientation.read import holds_field

    of_volumes = {"material": material, "axes": axes, "spacing": spacing}
    if mesh or plot or holds_field(path):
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
