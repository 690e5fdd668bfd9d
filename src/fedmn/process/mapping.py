"""One mapping, from a field's file and a deck to the mapped deck."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import abaqus_only
from fedmn.formats.deck.mapping.molded import Molded
from fedmn.formats.deck.mapping.write import Target, write_mapped
from fedmn.formats.deck.marks import own_cards
from fedmn.formats.deck.materials import material_of
from fedmn.formats.deck.units import DEFAULT, against, ask_for_units, clues, doubt, units_on_record
from fedmn.formats.orientation.read import read_field
from fedmn.formats.store.files import check_writable
from fedmn.geometry.field import OrientationField
from fedmn.geometry.mesh import Block
from fedmn.mechanics.units import UnitName, UnitSystem, require_megapascals, unit_system
from fedmn.network.model import Network
from fedmn.process.settings import Mapping
from fedmn.structure.elements.solids import base_element
from fedmn.structure.mapping import Mapper, in_chunks, moved


@dataclass(frozen=True)
class Mapped:
    elements: int
    findings: list[str]
    notices: list[str]
    units: UnitSystem


def map_deck(
    field_file: Path | None,
    deck_file: Path,
    output: Path,
    network: Network,
    elsets: Sequence[str],
    mapping: Mapping,
) -> Mapped:
    """Writes the deck again as `output`, with the `network` in the elements of `elsets`.

    The network's material is in MPa. Without a field, the fibers are isotropic.
    """
    require_megapascals(network.material, "the network's material")
    deck, mesh = Deck(deck_file), Path(mapping.mesh) if mapping.mesh else None
    check_writable(output, [field_file, mesh, *deck.lines.files])
    molded = Molded(deck, elsets)
    units = _units(deck, molded, mapping.units)
    field, repairs = (
        read_field(field_file, mesh, mapping.dataset)
        if field_file
        else (OrientationField(np.eye(3)[None] / 3, on_nodes=False), {})
    )
    field = _placed(field, mapping, units)
    mapper, blocks = Mapper(field, deck.mesh), list(deck.mesh.select(molded.rows))
    mapper.require_same_units(blocks, mapping.scale)
    distances = mapper.distances(blocks)
    limit = mapper.reach if mapping.max_distance is None else mapping.max_distance
    mapper.require_overlap(np.concatenate([block.rows for block in blocks]), distances, limit)
    if mapping.max_distance is None:
        mapper.require_touching(blocks, distances)
    write_mapped(output, deck, molded, mapper, Target(network, mapping.host, units))

    notices = [*deck.notices, *filter(None, [_crowding(network, field, mapper, blocks)])]
    notices += [f"{name} is the same part, and gets the same orientation" for name in molded.copies]
    if mapping.host == "calculix" and (found := abaqus_only(own_cards(deck))):
        notices.append(f"CalculiX does not read {found}; `fedmn solve` does, with either solver")
    if field_file and field.points is None and (idle := _options_for_places(mapping)):
        notices.append(f"{field_file} has no coordinates, so {idle} has no effect")
    mended = "".join(f", {count} {word}" for word, count in repairs.items() if count)
    distance = (
        "0, since it is joined by numbers or uniform"
        if field.points is None
        else f"mean {distances.mean():.3g}, largest {distances.max():.3g}, allowed {limit:.3g} "
        + units.length
    )
    findings = [
        f"{field_file or 'isotropic'}: {field.present.sum()} tensors{mended}",
        f"distance to the field: {distance}",
    ]
    return Mapped(len(molded.rows), findings, list(dict.fromkeys(notices)), units)


def _crowding(
    network: Network, field: OrientationField, mapper: Mapper, blocks: list[Block]
) -> str | None:
    """At the elements' centers. The field may reach farther, and is only the quicker test."""
    if not network.compound:
        return None
    if not network.crowding_notice(np.linalg.eigvalsh(field.tensors[field.present])[:, :0:-1]):
        return None
    parts = [
        mapper.sample(block, base_element(block.kind).corners.mean(axis=0, keepdims=True))
        for block in in_chunks(blocks)
    ]
    return network.crowding_notice(np.vstack([part.eigenvalues[:, 0] for part in parts]))


def _units(deck: Deck, molded: Molded, given: UnitName | None) -> UnitSystem:
    """Those given, or those of an earlier mapping; else mm and MPa, if nothing speaks against."""
    units, found = unit_system(given) if given else None, clues(deck, molded.rows)
    mapped_again = molded.with_copies
    # A mapping that this one replaces may have had the wrong units.
    counting = {
        material_of(card)
        for card, rows in deck.sections()
        if units is None or not np.isin(rows, mapped_again).all()
    }
    materials = [card for card in deck.each("MATERIAL") if card.name("NAME") in counting]
    if (units := units_on_record(deck, materials, units)) is None:
        if found := against(found, DEFAULT):
            raise ask_for_units(deck, found)
        return DEFAULT
    if found := against(found, units):
        deck.notices.append(doubt(deck, found, units))
    return units


def _placed(field: OrientationField, mapping: Mapping, units: UnitSystem) -> OrientationField:
    """A field whose file names its unit of length comes in mm, and gets the deck's."""
    axis, angle = np.array(mapping.rotate[:3]), mapping.rotate[3]
    turn = Rotation.from_rotvec(angle * axis / np.linalg.norm(axis), degrees=True).as_matrix()
    scale = mapping.scale or 1
    # A scale that only repeats the file's own unit must not act twice.
    if field.stated_unit and mapping.scale in (None, field.stated_unit / units.millimeters):
        scale = 1 / units.millimeters
    return moved(field, scale, turn, np.array(mapping.translate))


def _options_for_places(mapping: Mapping) -> str:
    given = {
        "--scale": mapping.scale not in (None, 1),
        "--translate": any(mapping.translate),
        "--max-distance": mapping.max_distance is not None,
    }
    return " and ".join(flag for flag, is_given in given.items() if is_given)
