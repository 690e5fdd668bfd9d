"""Which of Abaqus's parameters mean the same to CalculiX, and which mean nothing.

CalculiX passes over a parameter that it does not know, so any other one is refused here.
"""

from dataclasses import replace

from fedmn.formats.deck.cards import Card, UnsupportedError
from fedmn.formats.deck.lines import normal

_TIMED = "OP AMPLITUDE"
_HYPERELASTIC = "N NEOHOOKE MOONEY-RIVLIN OGDEN POLYNOMIAL REDUCEDPOLYNOMIAL YEOH ARRUDA-BOYCE"
_DAMPED = "STABILIZE ALLSDTOL CONTINUE FACTOR"
_BARE = "CONDUCTIVITY DENSITY DEPVAR ENDSTEP EQUATION KINEMATIC MPC SPECIFICHEAT"
_PARAMETERS = {
    "AMPLITUDE": ("NAME DEFINITION TIME FIXEDINTERVAL BEGIN SCALEX SCALEY SHIFTX SHIFTY", "SMOOTH"),
    "BOUNDARY": (f"{_TIMED} FIXED", "TYPE=DISPLACEMENT LOADCASE"),
    "BUCKLE": ("", "EIGENSOLVER"),
    "CLOAD": (_TIMED, ""),
    "CONTACTPAIR": ("INTERACTION TYPE SMALLSLIDING ADJUST TIED", "NOTHICKNESS"),
    "COUPLING": ("CONSTRAINTNAME REFNODE SURFACE ORIENTATION", ""),
    "CREEP": ("LAW TIME", ""),
    "DAMPING": ("ALPHA BETA", ""),
    "DISTRIBUTING": ("", "WEIGHTINGMETHOD=UNIFORM COUPLING ROTATIONALCOUPLING"),
    "DISTRIBUTION": ("NAME", "LOCATION=ELEMENT TABLE"),
    "DLOAD": (_TIMED, ""),
    "DSLOAD": (_TIMED, ""),
    "DYNAMIC": ("ALPHA DIRECT", "HAFTOL NOHAF INITIAL"),
    "ELASTIC": ("TYPE", "MODULI"),
    "EXPANSION": ("TYPE ZERO", ""),
    "FREQUENCY": ("EIGENSOLVER", "NORMALIZATION ACOUSTICCOUPLING SIM"),
    "FRICTION": ("", "SLIPTOLERANCE ELASTICSLIP LAGRANGE"),
    "HYPERELASTIC": (_HYPERELASTIC, "MODULI"),
    "HYPERFOAM": ("N", "MODULI"),
    "INITIALCONDITIONS": ("TYPE=TEMPERATURE TYPE=VELOCITY TYPE=FIELD TYPE=SOLUTION VARIABLE", ""),
    "MASS": ("ELSET", "TYPE=ISOTROPIC"),
    "MATERIAL": ("NAME", ""),
    "MODELCHANGE": ("TYPE REMOVE ADD", ""),
    "ORIENTATION": ("NAME SYSTEM=RECTANGULAR SYSTEM=CYLINDRICAL", "DEFINITION=COORDINATES"),
    "PLASTIC": ("HARDENING=ISOTROPIC HARDENING=KINEMATIC", "EXTRAPOLATION=CONSTANT"),
    "PRE-TENSIONSECTION": ("NODE SURFACE", ""),
    "RIGIDBODY": ("REFNODE ROTNODE NSET ELSET PINNSET TIENSET", "POSITION=INPUT ISOTHERMAL"),
    "SHELLSECTION": ("ELSET MATERIAL ORIENTATION OFFSET", "CONTROLS"),
    "SOLIDSECTION": ("ELSET MATERIAL ORIENTATION", "CONTROLS STACKDIRECTION"),
    "SPRING": ("ELSET NONLINEAR ORIENTATION", ""),
    "STATIC": ("DIRECT STABILIZE", _DAMPED),
    "STEP": ("NLGEOM AMPLITUDE PERTURBATION", "NAME INC UNSYMM EXTRAPOLATION SOLVER CONVERTSDI"),
    "SURFACE": ("NAME TYPE=ELEMENT TYPE=NODE", "INTERNAL TRIM"),
    "SURFACEBEHAVIOR": ("PRESSURE-OVERCLOSURE", "PENALTY DIRECT AUGMENTEDLAGRANGE"),
    "SURFACEINTERACTION": ("NAME", ""),
    "TEMPERATURE": (_TIMED, ""),
    "TIE": ("NAME POSITIONTOLERANCE ADJUST", "TYPE NOROTATION NOTHICKNESS"),
    "TIMEPOINTS": ("NAME GENERATE", ""),
    "TRANSFORM": ("NSET TYPE=R TYPE=C", ""),
    "USERMATERIAL": ("CONSTANTS", "TYPE=MECHANICAL UNSYMM"),
    "VISCO": ("DIRECT CETOL STABILIZE", f"{_DAMPED} CREEP"),
} | dict.fromkeys(_BARE.split(), ("", ""))
"""For each keyword, those that are passed on and those that are left out; some with one value."""


def for_calculix(card: Card) -> Card:
    """One of Abaqus's cards, with the parameters that matter."""
    if card.keyword not in _PARAMETERS:
        raise not_passed_on(card, f"Abaqus's {card.title}")
    kept, left_out = (set(words.split()) for words in _PARAMETERS[card.keyword])
    parameters = {}
    for key, value in card.parameters.items():
        if kept & (forms := {key, f"{key}={normal(value)}"}):
            parameters[key] = value
        elif not left_out & forms:
            raise not_passed_on(card, f"{card.title} with {key}" + f"={value}" * bool(value))
    return replace(card, parameters=parameters)


def not_passed_on(card: Card, feature: str, remedy: str = "") -> UnsupportedError:
    return UnsupportedError(
        f"{card.place}: {feature} cannot be passed on to CalculiX; "
        + (remedy or "change it, or run the deck in Abaqus with the UMAT"),
        feature,
    )
