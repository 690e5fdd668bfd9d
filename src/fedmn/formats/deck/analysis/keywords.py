"""What `solve` reads. Any other keyword, parameter or field is refused by name and line.

A reader may count on this check, and looks only at the values. To support something new, add it
here and to its reader; the property tests fail if it is listed as used and changes nothing.
"""

from dataclasses import dataclass

from fedmn.formats.deck import vocabulary
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.materials import material_cards


@dataclass(frozen=True)
class Keyword:
    used: str = ""
    """Its parameters that a reader takes, separated by blanks."""
    without_effect: str = ""
    """Those that mean nothing to the steps and elements that are solved."""
    widths: tuple[int, ...] | None = ()
    """The most fields of each data line, or None where its reader counts them."""
    repeats: bool = False
    """Whether any number of lines like the last may follow."""
    reals_from: int | None = None
    """The first field from which a decimal comma could pass as two numbers."""
    in_calculix: str = ""
    """Further parameters that only CalculiX takes."""


_TIMED = "OP AMPLITUDE TIMEDELAY"
_ON_FACES = Keyword(
    f"{_TIMED} FOLLOWER CONSTANTRESULTANT ORIENTATION", "REGIONTYPE", None, reals_from=2
)

READ = {
    "PART": Keyword("NAME"),
    "ENDPART": Keyword(),
    "ASSEMBLY": Keyword(without_effect="NAME"),
    "ENDASSEMBLY": Keyword(),
    "INSTANCE": Keyword("NAME PART", widths=(3, 7), reals_from=0),
    "ENDINSTANCE": Keyword(),
    "PARAMETER": Keyword(widths=None),
    "SYSTEM": Keyword(widths=(6, 3), reals_from=0),
    "NODE": Keyword("NSET SYSTEM", widths=None),
    "NGEN": Keyword("NSET LINE SYSTEM", widths=None),
    "NFILL": Keyword("NSET BIAS TWOSTEP", widths=None),
    "NCOPY": Keyword("OLDSET NEWSET CHANGENUMBER SHIFT REFLECT MULTIPLE", widths=(6, 7)),
    "ELEMENT": Keyword("TYPE ELSET", widths=None),
    "ELGEN": Keyword("ELSET", "ALLNODES", None),
    "ELCOPY": Keyword("OLDSET NEWSET ELEMENTSHIFT SHIFTNODES"),
    "NSET": Keyword("NSET ELSET GENERATE INSTANCE UNSORTED", "INTERNAL", None),
    "ELSET": Keyword("ELSET GENERATE INSTANCE", "INTERNAL UNSORTED", None),
    "SURFACE": Keyword("NAME TYPE", "INTERNAL TRIM PROPERTY", (2,), True),
    # Its data line is the thickness of plane elements.
    "SOLIDSECTION": Keyword("ELSET MATERIAL ORIENTATION", "CONTROLS STACKDIRECTION", (1,)),
    "SPRING": Keyword("ELSET NONLINEAR ORIENTATION", widths=(3,), repeats=True),
    "MASS": Keyword("ELSET TYPE ORIENTATION", "ALPHA COMPOSITE", (3,), reals_from=0),
    "ROTARYINERTIA": Keyword("ELSET ORIENTATION", "ALPHA COMPOSITE", (6,), reals_from=0),
    "MATERIAL": Keyword("NAME", "RTOL SRATEFACTOR STRAINRATEREGULARIZATION"),
    "ELASTIC": Keyword("TYPE", "MODULI", None, reals_from=0),
    "PLASTIC": Keyword("HARDENING EXTRAPOLATION", widths=None, reals_from=0),
    "CYCLICHARDENING": Keyword(widths=None, reals_from=0),
    "CREEP": Keyword("LAW TIME", widths=(4,), repeats=True, reals_from=0),
    "USERMATERIAL": Keyword("CONSTANTS TYPE", "UNSYMM", (8,), True, 0),
    "DEPVAR": Keyword(widths=(3,), repeats=True),
    "ORIENTATION": Keyword("NAME SYSTEM DEFINITION", widths=(9, 2), reals_from=0),
    "DISTRIBUTION": Keyword("NAME LOCATION", "TABLE", None),
    "TRANSFORM": Keyword("NSET TYPE", widths=(6,), reals_from=0),
    "TIE": Keyword(
        "NAME POSITIONTOLERANCE ADJUST TIEDNSET",
        "TYPE NOROTATION NOTHICKNESS CONSTRAINTRATIO",
        (2,),
        True,
        in_calculix="CYCLICSYMMETRY MULTISTAGE",
    ),
    "CONTACTPAIR": Keyword(
        "INTERACTION TIED ADJUST",
        "TYPE SMALLSLIDING NOTHICKNESS EXTENSIONZONE SMOOTH HCRIT SUPPLEMENTARYCONSTRAINTS",
        (2,),
        True,
    ),
    "EQUATION": Keyword(widths=(12,), repeats=True),
    "MPC": Keyword(widths=None),
    "RIGIDBODY": Keyword(
        "REFNODE ROTNODE NSET ELSET PINNSET TIENSET POSITION", "ANALYTICALSURFACE ISOTHERMAL"
    ),
    "COUPLING": Keyword("REFNODE SURFACE ORIENTATION", "CONSTRAINTNAME"),
    "KINEMATIC": Keyword(widths=(2,), repeats=True),
    "DISTRIBUTING": Keyword("WEIGHTINGMETHOD COUPLING", "ROTATIONALCOUPLING", (2,), True),
    "KINEMATICCOUPLING": Keyword("REFNODE ORIENTATION", widths=(3,), repeats=True),
    "DISTRIBUTINGCOUPLING": Keyword("ELSET", widths=(2,), repeats=True),
    "INITIALCONDITIONS": Keyword(
        "TYPE VARIABLE", "UNBALANCEDSTRESS", None, in_calculix="FILE BSTEP"
    ),
    "FIELD": Keyword("VARIABLE", "OP AMPLITUDE", None),
    # Its data line is a title.
    "STEP": Keyword(
        "NLGEOM AMPLITUDE PERTURBATION", "NAME INC UNSYMM EXTRAPOLATION SOLVER CONVERTSDI", None
    ),
    "STATIC": Keyword(
        "DIRECT STABILIZE",
        "SOLVER ALLSDTOL CONTINUE FACTOR",
        (4,),
        reals_from=0,
        in_calculix="TIMERESET TOTALTIMEATSTART",
    ),
    "VISCO": Keyword(
        "DIRECT STABILIZE CETOL", "SOLVER ALLSDTOL CONTINUE FACTOR CREEP", (4,), reals_from=0
    ),
    "FREQUENCY": Keyword(
        "EIGENSOLVER",
        "SOLVER STORAGE GLOBAL NORMALIZATION ACOUSTICCOUPLING SIM DAMPINGPROJECTION",
        (7,),
    ),
    "ENDSTEP": Keyword(),
    "BOUNDARY": Keyword(f"{_TIMED} TYPE FIXED", "LOADCASE", (4,), True),
    "CLOAD": Keyword(f"{_TIMED} FOLLOWER", widths=(3,), repeats=True),
    "DLOAD": _ON_FACES,
    "DSLOAD": _ON_FACES,
    "TEMPERATURE": Keyword(_TIMED, widths=None, in_calculix="FILE BSTEP"),
    "RESTART": Keyword(without_effect="WRITE FREQUENCY OVERLAY NUMBERINTERVAL TIMEMARKS"),
}

READ_WHEN_NEEDED = {
    "DENSITY": Keyword(widths=(2,), repeats=True, reals_from=0),
    "EXPANSION": Keyword("TYPE ZERO", widths=None, reals_from=0),
    "AMPLITUDE": Keyword(
        "NAME DEFINITION TIME VALUE FIXEDINTERVAL BEGIN SCALEX SCALEY SHIFTX SHIFTY",
        "SMOOTH",
        None,
    ),
    "TIMEPOINTS": Keyword("NAME GENERATE TIME", widths=None),
}
"""Their readers check them, since a deck may have no use for them."""

_FLAGS = "GENERATE", "FIXED", "PERTURBATION", "NONLINEAR"


def check_cards(deck: Deck) -> None:
    """Refuses whatever no reader would take. Parts and materials that are not used may be any."""
    used = {card.parameters.get("MATERIAL") for card in deck.cards}
    options, in_use = material_cards(deck), {card.start for card in deck.cards}
    for material in deck.each("MATERIAL"):
        if material.name("NAME") not in used:
            in_use -= {card.start for card in options[material.start]}
    framing = "PART", "ASSEMBLY", "INSTANCE"
    cards = [c for c in deck.written if c.start in in_use or c.keyword.endswith(framing)]
    # A procedure or a kind of contact says more about a deck than what else comes with it.
    for card in sorted(cards, key=lambda card: card.keyword not in vocabulary.PROCEDURES):
        if card.keyword not in vocabulary.WITHOUT_EFFECT and card.keyword not in READ_WHEN_NEEDED:
            check_card(card)


def check_card(card: Card) -> None:
    if (keyword := READ.get(card.keyword) or READ_WHEN_NEEDED.get(card.keyword)) is None:
        in_calculix = card.keyword in vocabulary.CALCULIX
        remedy = "; remove it, or run the deck in Abaqus with the UMAT" * (not in_calculix)
        raise card.unsupported(card.title, in_calculix, remedy)
    if card.keyword == "SURFACE" and card.parameters.get("TYPE") in vocabulary.ANALYTICAL:
        return  # whatever uses it is refused
    for name in card.parameters:
        if name not in f"{keyword.used} {keyword.without_effect}".split():
            hint = "; a comma separates parameters, so write a number like 2.5"
            in_calculix = name in keyword.in_calculix.split()
            remedy = hint if name[:1].isdigit() else "; remove it" * (not in_calculix)
            raise card.unsupported(f"{card.title} with {name}", in_calculix, remedy)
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
