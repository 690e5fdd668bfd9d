"""The static problem that a deck states. Whatever else would change the result is refused."""

from fedmn.formats.deck.analysis.laws import BEHAVIORS, WITHOUT_EFFECT
from fedmn.formats.deck.analysis.sections import read_sections
from fedmn.formats.deck.analysis.steps import LOADS, read_steps
from fedmn.formats.deck.analysis.surfaces import read_ties
from fedmn.formats.deck.deck import Deck
from fedmn.network.model import Network
from fedmn.structure.problem import Problem

_READ = """NODE ELEMENT NSET ELSET SURFACE TIE SOLIDSECTION MATERIAL ORIENTATION DISTRIBUTION
    DISTRIBUTIONTABLE INITIALCONDITIONS STEP STATIC BOUNDARY ENDSTEP"""
# An amplitude or an interaction is refused where it is used.
_PASSED_OVER = """HEADING PREPRINT SYSTEM RESTART OUTPUT NODEOUTPUT ELEMENTOUTPUT ENERGYOUTPUT
    CONTACTOUTPUT NODEFILE ELFILE ENERGYFILE CONTACTFILE NODEPRINT ELPRINT ENERGYPRINT CONTACTPRINT
    SECTIONPRINT FILEFORMAT PRINT MONITOR CONTROLS SOLVERCONTROLS TIMEPOINTS PHYSICALCONSTANTS
    AMPLITUDE SURFACEINTERACTION SURFACEBEHAVIOR FRICTION"""
_KNOWN = {*_READ.split(), *_PASSED_OVER.split(), *BEHAVIORS, *WITHOUT_EFFECT, *LOADS}


def read_problem(deck: Deck, network: Network | None = None) -> Problem:
    """`network` is for user materials that record none."""
    for card in deck.cards:
        if card.keyword not in _KNOWN:
            raise card.error(
                f"{card.title} is not supported: fedmn solves static steps at small strains. "
                "Remove it, or run the deck in Abaqus or CalculiX with the UMAT"
            )
        if card.keyword == "INITIALCONDITIONS":
            card.allow("TYPE VARIABLE")
            card.choice("TYPE", "FIELD", "SOLUTION", "TEMPERATURE")
    return Problem(deck.mesh, read_sections(deck, network), read_steps(deck), read_ties(deck))
