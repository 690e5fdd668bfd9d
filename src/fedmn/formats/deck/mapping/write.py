"""A deck again, with a network and an orientation for some of its elements."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

import numpy as np

from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Program
from fedmn.formats.deck.mapping import orientation
from fedmn.formats.deck.mapping.edits import Edits, element_set, keyword_line
from fedmn.formats.deck.mapping.molded import Molded
from fedmn.formats.deck.mapping.sections import Carried, OldSections
from fedmn.formats.deck.marks import record
from fedmn.formats.material import describe_law
from fedmn.formats.store.files import atomic
from fedmn.formats.umat import state_variables
from fedmn.mechanics.units import UnitSystem, convert_material
from fedmn.network.model import Network
from fedmn.structure.mapping import Mapper

_HOURGLASS_FACTOR = 0.005  # of the shear modulus, Abaqus's default for its own materials


@dataclass(frozen=True)
class Target:
    """What a deck is mapped with, and for which program. The network is in MPa."""

    network: Network
    host: Program
    units: UnitSystem


def write_mapped(path: Path, deck: Deck, molded: Molded, mapper: Mapper, target: Target) -> None:
    """What the user should know is added to `deck.notices`."""
    taken = "\n".join(deck.lines.text[card.start] for card in deck.written).upper()
    # CalculiX calls the UMAT for names that start so.
    prefix = next(name for n in count(1) if (name := f"ABAQUS_FEDMN{n}_") not in taken)
    edits, is_abaqus = Edits(deck), target.host == "abaqus"
    old = OldSections(deck, molded.with_copies)
    old.release(edits, prefix)
    deck.notices += old.notices()
    materials: dict[tuple[str, ...], str] = {}
    for instance, rows in molded.by_instance():
        cards: list[Iterable[str]] = []
        if is_abaqus:
            cards.append(orientation.frames(deck, mapper, rows, instance, prefix))
        for number, (carried, own) in enumerate(old.carried(rows).items()):
            name = _numbered(prefix + "MATERIAL", len(materials))
            names = {
                "ELSET": _numbered(prefix + "SET", number),
                "MATERIAL": materials.setdefault(carried.properties, name),
            }
            names |= {"ORIENTATION": prefix + "AXES"} if is_abaqus else {}
            cards.insert(number, element_set(names["ELSET"], deck.mesh.elements.ids[own]))
            cards.append(_section(names, carried, target))
        edits.insert(edits.end_of(instance), chain(*cards), prefix)
    variable = orientation.first_free_variable(deck)
    cards = [_material(name, lines, target, variable) for lines, name in materials.items()]
    if is_abaqus:
        cards.insert(0, [f"*DISTRIBUTION TABLE, NAME={prefix}TABLE", "COORD3D, COORD3D"])
        cards.append(orientation.fields(deck, molded, mapper, variable))
        if variable > 1:
            deck.notices.append(
                "the deck has field variables of its own, so the orientation's eigenvalues are "
                f"variables {variable} and {variable + 1}"
            )
    else:
        cards.append(orientation.states(deck, molded, mapper))
    edits.insert(edits.end_of(""), chain(*cards), prefix)
    with atomic(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        file.writelines(line + "\n" for line in edits.lines())


def _numbered(name: str, index: int) -> str:
    return f"{name}{index + 1}" if index else name


def _section(names: dict[str, str], carried: Carried, target: Target) -> Iterator[str]:
    yield keyword_line("*SOLID SECTION", names | dict(carried.parameters))
    if carried.hourglass:
        yield from carried.hourglass
    elif carried.has_hourglass_modes and target.host == "abaqus":
        # Abaqus cannot ask a user material for its shear modulus.
        shear = np.trace(target.network.stiffness([1 / 3, 1 / 3])[3:, 3:]) / 6
        yield "*HOURGLASS STIFFNESS"
        yield f"{_HOURGLASS_FACTOR * shear / target.units.megapascals:.6e}"


def _material(name: str, properties: Iterable[str], target: Target, variable: int) -> list[str]:
    """The UMAT's constants say where the orientation is, and the unit of stress in MPa."""
    network, units = target.network, target.units
    size = state_variables(network, network.material)
    phases = convert_material(network.material, units)
    if target.host == "calculix":
        constants, size = ["2."], size + 5
    else:
        constants = ["0."] if variable == 1 else ["4.", f"{variable}."]
    constants += ["0."] * (3 - len(constants)) + [f"{units.megapascals:.6e}"]
    return [
        f"** Matrix, in {units.stress}: {describe_law(phases.matrix)}"[:250],
        f"** Fiber, in {units.stress}: {describe_law(phases.fiber)}"[:250],
        f"*MATERIAL, NAME={name}",
        *record(network, units),
        "*USER MATERIAL, CONSTANTS=4",
        ", ".join(constants),
        "*DEPVAR",
        str(max(size, 1)),
        *properties,
    ]
