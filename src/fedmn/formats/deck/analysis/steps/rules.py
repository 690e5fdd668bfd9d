"""The rules by which Abaqus and CalculiX read the steps of one deck differently."""

from enum import Enum

from fedmn.formats.deck.cards import Card, Row


class Rule(Enum):
    """Each has the case, what Abaqus does, and what CalculiX does."""

    REPEATED_ENTRIES = (
        "the loaded set or surface lists a member more than once",
        "each member is loaded once",
        "each entry is loaded",
    )
    LATE_RENEWAL = (
        "OP=NEW is not on the step's first card of its kind",
        "it removes what earlier steps gave",
        "it is passed over",
    )
    SHARED_RENEWAL = (
        "OP=NEW meets loads of both *DLOAD and *DSLOAD",
        "each of the two removes only its own",
        "the step's first card of the two decides for both",
    )
    LOADS_BY_FACE = (
        "a face that an earlier step has loaded is loaded under another name",
        "the loads add up",
        "the new load replaces the old one",
    )
    BODY_LOADS_BY_NAME = (
        "elements get another gravity, or a body load under another name",
        "the new load replaces the old one",
        "the loads add up",
    )
    AFTER_PERTURBATION = (
        "a general step follows a perturbation",
        "it goes on from the last general step",
        "it keeps the perturbation's supports, and loses the earlier *CLOADs",
    )


class Rules:
    """Which program each rule follows, and where in the deck it first came up."""

    def __init__(self, as_in_calculix: set[Rule]) -> None:
        self._as_in_calculix = as_in_calculix
        self.places: dict[Rule, str] = {}

    def as_in_calculix(self, rule: Rule, where: Card | Row) -> bool:
        self.places.setdefault(rule, where.place)
        return rule in self._as_in_calculix

    def renews(self, cards: list[Card]) -> bool:
        """Whether a step's cards of one kind remove what earlier steps gave."""
        renewing = [card for card in cards if card.choice("OP", "MOD", "NEW") == "NEW"]
        if not renewing or renewing[0] is cards[0]:
            return bool(renewing)
        return not self.as_in_calculix(Rule.LATE_RENEWAL, renewing[0])
