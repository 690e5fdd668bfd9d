"""A deck's user materials: their network, their constants and their orientation."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.errors import InputError
from fedmn.formats.deck.analysis.conditions import Conditions
from fedmn.formats.deck.analysis.materials.networks import Networks, units_of_constants
from fedmn.formats.deck.cards import Card
from fedmn.geometry.mesh import Block
from fedmn.mechanics.mandel import Floats
from fedmn.network.model import Network
from fedmn.orientation.triangle import into_triangle
from fedmn.structure.elements.solids import ELEMENTS

_CONSTANTS = {0: 1, 1: 1, 2: 1, 3: 3, 4: 2}
"""How many constants the UMAT takes, by the first."""


@dataclass(frozen=True)
class UserMaterial:
    network: Network
    card: Card
    constants: list[float]
    """As the UMAT takes them: the first says where the orientation is."""

    @property
    def stress_free(self) -> float | None:
        """The temperature without thermal strain, if a constant gives it."""
        return self.constants[4] if len(self.constants) > 4 else None


def read_user_material(material: Card, cards: dict[str, Card], networks: Networks) -> UserMaterial:
    for keyword in ("ELASTIC", "PLASTIC", "CYCLICHARDENING", "CREEP"):
        if other := cards.get(keyword):
            raise other.error(
                f"{other.title} belongs to the material {material.name('NAME')} above it, which is "
                "a *USER MATERIAL; remove one, or move it below its own *MATERIAL"
            )
    user = cards["USERMATERIAL"]
    return UserMaterial(networks.of(material, user), user, _constants(user, networks))


def read_orientation(
    conditions: Conditions, law: UserMaterial, block: Block, frames: Floats
) -> tuple[Floats, Floats]:
    """The frames and the eigenvalues at the Gauss points, as the UMAT finds them."""
    element, source = ELEMENTS[block.kind], law.constants[0]
    shape, names = (len(block.rows), len(element.rule[1])), conditions.deck.mesh.elements.names
    values: Floats
    if source in (0, 4):
        first, corners = (
            int(law.constants[1]) if source else 1,
            block.nodes[:, : len(element.corners)],
        )
        fields = np.stack([conditions.field(first + n)[corners] for n in (0, 1)], axis=-1)
        values = element.linear.values(element.rule[0]) @ fields
    elif source == 3:
        values = np.array(law.constants[1:3])[None, None]
    else:
        values = conditions.states[block.rows, : shape[1]]
    values = np.broadcast_to(values, (*shape, values.shape[2]))
    if len(lacking := block.rows[np.isnan(values).any(axis=(1, 2))]):
        raise law.card.error(
            f"element {names(lacking)} has no orientation in the *INITIAL CONDITIONS; map it, or "
            "give it another section"
        )
    if source != 2 and (states := conditions.own_states) is not None:
        surplus = np.nan_to_num(states[block.rows, :, 2 * (source == 1) :]).any(axis=(1, 2))
        if surplus.any():
            raise law.card.error(
                f"element {names(block.rows[surplus])} has initial state variables beyond its "
                "orientation, and a network starts from zero; remove them"
            )
    if source == 2:
        turns = Rotation.from_rotvec(values[..., 2:].reshape(-1, 3).copy())
        frames = frames @ turns.as_matrix().reshape(*shape, 3, 3)
    try:
        return frames, into_triangle(values[..., :2])
    except InputError as error:
        raise law.card.error(str(error)) from None


def _constants(card: Card, networks: Networks) -> list[float]:
    card.choice("TYPE", "MECHANICAL")
    values = card.values()
    if any(values[(count := card.integer("CONSTANTS", len(values))) :]):
        raise card.error(f"CONSTANTS is {count}, and there are {len(values)} of them")
    values = (values + [0.0] * min(count, 5))[:count] or [0.0]
    taken = _CONSTANTS.get(values[0])  # type: ignore[call-overload]
    if (
        taken is None
        or len(values) < taken
        or (values[0] == 4 and (values[1] < 1 or values[1] % 1))
    ):
        raise card.error(
            "the first constant must be 0, 1 or 2; or 3, followed by two eigenvalues; or 4, "
            "followed by the number of a field variable"
        )
    if (units := units_of_constants(values)) and units != networks.units:
        raise card.error(f"the fourth constant says {units.name}, not {networks.units.name}")
    known = (3, 4) if units else (4,)
    if unused := [at for at in range(taken, len(values)) if values[at] and at not in known]:
        raise card.error(f"a network has no use for constant {unused[0] + 1}; remove it")
    return values
