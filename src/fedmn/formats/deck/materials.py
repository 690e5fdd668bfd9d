"""Which cards make up each of a deck's materials."""

from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck

PROPERTIES = frozenset(
    """DENSITY EXPANSION DAMPING CONDUCTIVITY SPECIFICHEAT LATENTHEAT INELASTICHEATFRACTION
    ELECTRICALCONDUCTIVITY JOULEHEATFRACTION DIELECTRIC MAGNETICPERMEABILITY DIFFUSIVITY SOLUBILITY
    HEATGENERATION SWELLING""".split()  # noqa: SIM905
)
"""What a material has beside the law for its stress."""

LAWS = frozenset(
    """ELASTIC PLASTIC USERMATERIAL DEPVAR CREEP VISCOELASTIC VISCOUS RATEDEPENDENT POTENTIAL TRS
    CYCLICHARDENING DEFORMATIONPLASTICITY HYPERELASTIC HYPERFOAM HYPOELASTIC MULLINSEFFECT
    UNIAXIALTESTDATA BIAXIALTESTDATA PLANARTESTDATA VOLUMETRICTESTDATA SHEARTESTDATA
    DRUCKERPRAGER DRUCKERPRAGERHARDENING MOHRCOULOMB MOHRCOULOMBHARDENING CASTIRONPLASTICITY
    CRUSHABLEFOAM CRUSHABLEFOAMHARDENING DAMAGEINITIATION DAMAGEEVOLUTION DAMAGESTABILIZATION
    FAILSTRESS FAILSTRAIN USERDEFINEDFIELD USEROUTPUTVARIABLES""".split()  # noqa: SIM905
)
"""The cards of that law, whether `solve` supports them or not."""

_MANY = "DAMAGEINITIATION", "DAMAGEEVOLUTION"


def material_of(section: Card) -> str:
    """A composite section has several, in its lines."""
    return "A COMPOSITE" if "COMPOSITE" in section.parameters else section.name("MATERIAL")


def by_keyword(material: Card, options: list[Card]) -> dict[str, Card]:
    """A material's cards. Of those that a solver reads, none may come twice."""
    cards = dict[str, Card]()
    for card in options:
        is_read = card.keyword in LAWS or card.keyword in ("DENSITY", "EXPANSION")
        if (
            cards.setdefault(card.keyword, card) is not card
            and is_read
            and card.keyword not in _MANY
        ):
            raise card.error(
                f"the material {material.name('NAME')} has {card.title} twice; remove one"
            )
    return cards


def material_cards(deck: Deck) -> dict[int, list[Card]]:
    """The cards of each material, by the line of its `*MATERIAL`.

    They belong to the last `*MATERIAL` above them, even if other cards stand between. Those with
    none above them are under −1.
    """
    cards: dict[int, list[Card]] = {(owner := -1): []}
    for card in deck.written:
        if card.keyword == "MATERIAL":
            cards[owner := card.start] = []
        elif card.keyword in PROPERTIES or card.keyword in LAWS:
            cards[owner].append(card)
    return cards
