"""What `solve` reads. Any other keyword, parameter or field is refused by name and line.

A reader may count on this check, and looks only at the values. To support something new, add it
here and to its reader; the property tests fail if it is listed as used and changes nothing.
"""

from dataclasses import dataclass

from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.materials import PROPERTIES


@dataclass(frozen=True)
class Keyword:
    used: str = ""
    """Its parameters that a reader takes, separated by blanks."""
    without_effect: str = ""
    """Those that mean nothing in a static step on solids at small strains."""
    widths: tuple[int, ...] | None = ()
    """The most fields of each data line, or None where its reader counts them."""
    repeats: bool = False
    """Whether any number of lines like the last may follow."""
    reals_from: int | None = None
    """The first field from which a decimal comma could pass as two numbers."""


READ = {
    "PART": Keyword("NAME"),
    "ENDPART": Keyword(),
    "ASSEMBLY": Keyword(without_effect="NAME"),
    "ENDASSEMBLY": Keyword(),
    "INSTANCE": Keyword("NAME PART", widths=(3, 7), reals_from=0),
    "ENDINSTANCE": Keyword(),
    "NODE": Keyword("NSET SYSTEM", widths=None),
    "ELEMENT": Keyword("TYPE ELSET", widths=None),
    "NSET": Keyword("NSET ELSET GENERATE INSTANCE", "INTERNAL UNSORTED", None),
    "ELSET": Keyword("ELSET GENERATE INSTANCE", "INTERNAL UNSORTED", None),
    "SURFACE": Keyword("NAME TYPE", "INTERNAL TRIM", (2,), True),
    "TIE": Keyword("NAME POSITIONTOLERANCE ADJUST", "TYPE NOROTATION NOTHICKNESS", (2,), True),
    # Its data line is the thickness of plane elements.
    "SOLIDSECTION": Keyword("ELSET MATERIAL ORIENTATION", "CONTROLS", (1,)),
    "MATERIAL": Keyword("NAME"),
    "ELASTIC": Keyword("TYPE", "MODULI", None, reals_from=0),
    "PLASTIC": Keyword("HARDENING", widths=None, reals_from=0),
    "USERMATERIAL": Keyword("CONSTANTS TYPE", "UNSYMM", (8,), True, 0),
    "DEPVAR": Keyword(widths=(3,), repeats=True),
    "ORIENTATION": Keyword("NAME SYSTEM DEFINITION", widths=(9, 2), reals_from=0),
    "DISTRIBUTION": Keyword("NAME LOCATION", "TABLE", None),
    "INITIALCONDITIONS": Keyword("TYPE VARIABLE", widths=None),
    "FIELD": Keyword("VARIABLE", "OP AMPLITUDE", None),
    # Its data line is a title.
    "STEP": Keyword("NLGEOM AMPLITUDE", "NAME INC UNSYMM EXTRAPOLATION SOLVER CONVERTSDI", None),
    "STATIC": Keyword("DIRECT", "SOLVER", (4,), reals_from=0),
    "ENDSTEP": Keyword(),
    "BOUNDARY": Keyword("OP TYPE FIXED", widths=(4,), repeats=True),
    "CLOAD": Keyword("OP", "FOLLOWER", (3,), True),
    "DLOAD": Keyword("OP", "FOLLOWER CONSTANTRESULTANT", None, reals_from=2),
    "DSLOAD": Keyword("OP", "FOLLOWER CONSTANTRESULTANT", None, reals_from=2),
    "RESTART": Keyword(without_effect="WRITE FREQUENCY OVERLAY NUMBERINTERVAL TIMEMARKS"),
    "SYSTEM": Keyword(),
}

_OUTPUT = """HEADING PREPRINT OUTPUT NODEOUTPUT ELEMENTOUTPUT ENERGYOUTPUT CONTACTOUTPUT NODEFILE
    ELFILE ENERGYFILE CONTACTFILE NODEPRINT ELPRINT ENERGYPRINT CONTACTPRINT SECTIONPRINT FILEFORMAT
    PRINT MONITOR TIMEPOINTS"""
# The solver has its own controls, and no element that it solves has hourglass modes.
_NUMERICS = "CONTROLS SOLVERCONTROLS SECTIONCONTROLS HOURGLASSSTIFFNESS"
# Each of these needs another card to act, and that one is refused.
_DEFINITIONS = """AMPLITUDE SURFACEINTERACTION SURFACEBEHAVIOR FRICTION PHYSICALCONSTANTS
    DISTRIBUTIONTABLE"""

WITHOUT_EFFECT = {*f"{_OUTPUT} {_NUMERICS} {_DEFINITIONS}".split(), *PROPERTIES - {"SWELLING"}}
"""Keywords that change nothing in such a step, whatever their parameters and lines."""

_FLAGS = "GENERATE", "FIXED"


def check_card(card: Card) -> None:
    """Refuses whatever of this card no reader would take."""
    if card.keyword in WITHOUT_EFFECT:
        return
    if (keyword := READ.get(card.keyword)) is None:
        raise card.error(
            f"{card.title} is not supported: fedmn solves static steps at small strains. "
            "Remove it, or run the deck in Abaqus or CalculiX with the UMAT"
        )
    for name in card.parameters:
        if name not in f"{keyword.used} {keyword.without_effect}".split():
            hint = "; a comma separates parameters, so write a number like 2.5"
            remedy = hint if name[:1].isdigit() else "; remove it"
            raise card.error(f"{card.title} with {name} is not supported{remedy}")
        if name in _FLAGS:
            card.choice(name, "YES")
    if keyword.widths is None and keyword.reals_from is None:
        return
    for number, row in enumerate(card.rows()):
        if (widths := keyword.widths) is not None:
            if number >= len(widths) and not keyword.repeats:
                count = ("no data line", "one data line", "two data lines")[len(widths)]
                raise row.error(f"{card.title} takes {count}; is a keyword missing above this?")
            row.require_width(widths[min(number, len(widths) - 1)], card.title)
        if keyword.reals_from is not None:
            row.require_decimal_points(keyword.reals_from)
