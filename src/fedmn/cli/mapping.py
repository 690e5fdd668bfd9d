"""`fedmn map`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from fedmn.cli import options
from fedmn.errors import InputError


def map_(
    field_file: Annotated[Path, Argument(metavar="FIELD", help="The orientation tensors.")],
    deck_file: options.Deck,
    output: Annotated[Path, Option("--output", "-o", metavar="MAPPED.inp", help="The new deck.")],
    network_file: Annotated[
        Path, Option("--network", metavar="NETWORK", help="A file, or a shipped network's name.")
    ] = Path("pa-gf30"),
    material: options.MaterialFile = None,
    elset: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="The molded elements; may be repeated. Default: all solids."),
    ] = None,
    host: Annotated[
        Literal["abaqus", "calculix"],
        Option("--for", case_sensitive=False, help="The program; `fedmn solve` reads both."),
    ] = "abaqus",
    mesh: options.FieldMesh = None,
    dataset: options.Dataset = None,
    scale: Annotated[float | None, Option(help="First, multiply the field's lengths.")] = None,
    rotate: Annotated[
        tuple[float, float, float, float],
        Option(metavar="X Y Z DEGREES", help="Then turn it about this axis through the origin."),
    ] = (0, 0, 1, 0),
    translate: Annotated[
        tuple[float, float, float], Option(metavar="X Y Z", help="Then move it.")
    ] = (0, 0, 0),
    max_distance: Annotated[
        float | None,
        Option(min=0, help="How far outside the field an element may lie. Default: half a cell."),
    ] = None,
) -> None:
    """Orientation and material onto a structural mesh, as a deck for Abaqus or CalculiX."""
    from dataclasses import replace

    import numpy as np
    from scipy.spatial.transform import Rotation

    from fedmn.cli.progress import notify
    from fedmn.formats.deck.deck import Deck
    from fedmn.formats.deck.mapped import mapped_deck
    from fedmn.formats.deck.molded import Molded
    from fedmn.formats.files import check_writable, write_text
    from fedmn.formats.material import read_material
    from fedmn.formats.network import read_network
    from fedmn.formats.orientation.read import read_field
    from fedmn.structure.mapping import Mapper, moved

    axis, numbers = np.array(rotate[:3]), [*rotate, *translate, scale or 1, max_distance or 0]
    if not (np.isfinite(numbers).all() and axis.any() and (scale is None or scale > 0)):
        raise InputError("--scale must be above 0, --rotate needs an axis, and all must be finite")
    deck, network = Deck(deck_file), read_network(network_file)
    check_writable(output, [field_file, network_file, material, mesh, *deck.lines.files])
    network = replace(network, material=read_material(material)) if material else network
    molded, (field, repairs) = Molded(deck, elset or ()), read_field(field_file, mesh, dataset)
    turn = Rotation.from_rotvec(rotate[3] * axis / np.linalg.norm(axis), degrees=True).as_matrix()
    mapper = Mapper(moved(field, scale or 1, turn, np.array(translate)), deck.mesh)
    blocks = list(deck.mesh.select(molded.rows))
    mapper.require_same_units(blocks, scale)
    distances, limit = (
        mapper.distances(blocks),
        mapper.reach if max_distance is None else max_distance,
    )
    mapper.require_overlap(np.concatenate([block.rows for block in blocks]), distances, limit)
    write_text(output, mapped_deck(deck, molded, mapper, network, host))

    notify(deck.notices)
    notify(f"{name} is the same part, and gets the same orientation" for name in molded.copies)
    if host == "calculix" and len(deck.instances) > 1:
        notify(["CalculiX reads no parts and instances; for it, export the deck without them"])
    mended = "".join(f", {count} {word}" for word, count in repairs.items() if count)
    print(f"{field_file}: {field.present.sum()} tensors{mended}")
    if field.points is None:
        print("distance to the field: 0, since it is joined by numbers or uniform")
    else:
        print(
            f"distance to the field: mean {distances.mean():.3g}, largest {distances.max():.3g}, "
            f"allowed {limit:.3g}"
        )
    print(f"{output}: {len(molded.rows)} elements with the network {network_file}, for {host}")
