"""One mapping, from a field's file and a deck to the mapped deck."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.mapping.molded import Molded
from fedmn.formats.deck.mapping.write import mapped_deck
from fedmn.formats.orientation.read import read_field
from fedmn.formats.store.files import check_writable, write_text
from fedmn.geometry.field import OrientationField
from fedmn.network.model import Network
from fedmn.process.settings import Mapping
from fedmn.structure.mapping import Mapper, moved


@dataclass(frozen=True)
class Mapped:
    elements: int
    findings: list[str]
    notices: list[str]


def map_deck(
    field_file: Path | None,
    deck_file: Path,
    output: Path,
    network: Network,
    elsets: Sequence[str],
    mapping: Mapping,
) -> Mapped:
    """Without a field, the fibers are isotropic."""
    deck, mesh = Deck(deck_file), Path(mapping.mesh) if mapping.mesh else None
    check_writable(output, [field_file, mesh, *deck.lines.files])
    molded = Molded(deck, elsets)
    field, repairs = (
        read_field(field_file, mesh, mapping.dataset)
        if field_file
        else (OrientationField(np.eye(3)[None] / 3, on_nodes=False), {})
    )
    axis, angle = np.array(mapping.rotate[:3]), mapping.rotate[3]
    turn = Rotation.from_rotvec(angle * axis / np.linalg.norm(axis), degrees=True).as_matrix()
    mapper = Mapper(moved(field, mapping.scale or 1, turn, np.array(mapping.translate)), deck.mesh)
    blocks = list(deck.mesh.select(molded.rows))
    mapper.require_same_units(blocks, mapping.scale)
    distances = mapper.distances(blocks)
    limit = mapper.reach if mapping.max_distance is None else mapping.max_distance
    mapper.require_overlap(np.concatenate([block.rows for block in blocks]), distances, limit)
    write_text(output, mapped_deck(deck, molded, mapper, network, mapping.host))

    copies = [f"{name} is the same part, and gets the same orientation" for name in molded.copies]
    notices = [*deck.notices, *copies]
    if mapping.host == "calculix" and len(deck.instances) > 1:
        notices.append(
            "CalculiX reads no parts and instances; for it, export the deck without them"
        )
    mended = "".join(f", {count} {word}" for word, count in repairs.items() if count)
    distance = (
        "0, since it is joined by numbers or uniform"
        if field.points is None
        else f"mean {distances.mean():.3g}, largest {distances.max():.3g}, allowed {limit:.3g}"
    )
    findings = [
        f"{field_file or 'isotropic'}: {field.present.sum()} tensors{mended}",
        f"distance to the field: {distance}",
    ]
    return Mapped(len(molded.rows), findings, notices)
