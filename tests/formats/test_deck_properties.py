"""Nothing in a deck is dropped, and nothing but its meaning counts."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import InputError
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.problem import read_problem
from tests.generated import REWRITINGS, Card, Node, generated, rewritten
from tests.meshes import increments

DIALECTS = "abaqus", "calculix"


@pytest.fixture
def solved(tmp_path):
    """The displacements (increments, nodes, 3) in the order of the model's own numbers."""

    def solve(model, dialect="calculix", notices=None):
        (tmp_path / "job.inp").write_text(model.text())
        problem = read_problem(deck := Deck(tmp_path / "job.inp"), None, dialect)
        old = {new: number for number, new in model.nodes.items()}
        order = np.argsort([old.get(number, number) for number in problem.mesh.nodes.ids])
        if notices is not None:  # the dialects' C3D8 has a test of its own
            notices += [notice for notice in deck.notices if "C3D8" not in notice]
            sections = [replace(each, constant_volume=False) for each in problem.sections]
            problem = replace(problem, sections=sections)
        return np.array([u[order] for u, _ in increments(problem, tol=1e-9)])

    return solve


def are_alike(one, other):
    return one.shape == other.shape and np.allclose(one, other, 0, 1e-7 * np.abs(one).max())


@pytest.mark.parametrize("seed", range(6))
def test_rewritings_that_keep_the_meaning_keep_the_result(seed, solved):
    model, dialect = generated(seed), DIALECTS[seed % 2]
    expected = solved(model, dialect)
    assert np.abs(expected).max() > 1e-3
    for rewritings in (*([each] for each in REWRITINGS), REWRITINGS):
        other = rewritten(model, seed, *rewritings)
        assert other.text() != model.text()
        assert_allclose(solved(other, dialect), expected, 0, 1e-7 * np.abs(expected).max())


def test_a_notice_comes_where_the_dialects_differ_and_nowhere_else(solved):
    outcomes = set()
    for seed in range(12):
        model = generated(seed)
        if seed % 2:  # without the cases that come up in nearly every deck
            del model.steps[1 + seed % 3 :]
            for card in model.cards:
                card.rows = card.rows[:1] if card.parameters.get("NAME") == "LID" else card.rows
                if (
                    card.parameters.get("NSET") in ("SOME", "MORE")
                    or "UPPER" in card.parameters.values()
                ):
                    card.rows = [card.rows[-1][:1]]
                if card.keyword == "ORIENTATION":
                    del card.rows[0][6:]
        notices = {dialect: [] for dialect in DIALECTS}
        differ = not are_alike(*(solved(model, d, notices[d]) for d in DIALECTS))
        assert [any("--dialect" in n for n in notices[d]) for d in DIALECTS] == [differ] * 2, seed
        outcomes.add(differ)
    assert outcomes == {True, False}


def outcome(solved, model, expected):
    try:
        return "ignored" if are_alike(expected, solved(model)) else "used"
    except InputError as error:
        assert ", line " in str(error)
        return "refused"


def yielding(seed):
    """With every card that is used, where it has an effect."""
    model = generated(seed)
    resin = next(cards for cards in model.groups if cards[0].parameters.get("NAME") == "RESIN")
    resin.append(Card("PLASTIC", {}, [[0.2, 0.0], [200.0, 0.5]]))
    model.steps[1:] = []
    model.steps[0][2:-2] = [
        Card("CLOAD", {}, [["SOME", 1, 0.2]]),
        Card("DLOAD", {}, [["UPPER", "P2", 0.2]]),
        Card("DSLOAD", {}, [["SBARZ1", "P", 0.1], ["SCAPX1", "TRVEC", 0.1, 0.0, 1.0, 1.0]]),
    ]
    return model


# Each with why it cannot matter. This list is the test's own, so that the reader's is checked.
FIELDS_WITHOUT_EFFECT = {
    "ELASTIC": "the only temperature of the constants",
    "STATIC": "the smallest increment, where none fails",
    "NODE PRINT": "an output request",
}


@pytest.mark.parametrize("seed", [1, 11])
def test_an_added_field_is_used_or_refused_or_known_to_do_nothing(seed, solved):
    model = yielding(seed)
    expected, ignored = solved(model), set()
    for at, card in enumerate(model.cards):
        for line in {0, len(card.rows) - 1} if card.rows else ():
            other = deepcopy(model)
            other.cards[at].rows[line].append(0.037)
            if outcome(solved, other, expected) == "ignored":
                ignored.add(card.keyword)
    assert ignored == set(FIELDS_WITHOUT_EFFECT)


def test_an_added_line_or_parameter_is_used_or_refused_or_known_to_do_nothing(solved):
    model = yielding(11)
    expected, lines, parameters = solved(model), set(), set()
    for at, card in enumerate(model.cards):
        other = deepcopy(model)
        other.cards[at].rows.append([Node(518), 2, 0.037])
        if outcome(solved, other, expected) == "ignored":
            lines.add(card.keyword)
        other = deepcopy(model)
        other.cards[at].parameters["TIME DELAY"] = "0.5"
        if outcome(solved, other, expected) == "ignored":
            parameters.add(card.keyword)
    assert (lines, parameters) == ({"STEP", "NODE PRINT"}, {"NODE PRINT"})  # a title, and output


IN_MODEL, IN_STEP = range(2)
CARDS = [
    (IN_MODEL, "ignored", Card("DENSITY", {}, [[1.3e-9]])),
    (IN_MODEL, "ignored", Card("EXPANSION", {}, [[5e-5]])),
    (IN_MODEL, "ignored", Card("CONDUCTIVITY", {}, [[0.3]])),
    (IN_MODEL, "ignored", Card("DAMPING", {"ALPHA": "0.1"})),
    (IN_MODEL, "refused", Card("ELASTIC", {}, [[500.0, 0.3]])),
    (IN_MODEL, "refused", Card("PLASTIC", {}, [[0.1, 0.0]])),
    (IN_MODEL, "refused", Card("USER MATERIAL", {"CONSTANTS": "1"}, [[2.0]])),
    (IN_MODEL, "ignored", Card("CREEP", {}, [[1e-9, 3.0, 0.0]])),
    (IN_MODEL, "refused", Card("RATE DEPENDENT", {}, [[40.0, 5.0]])),
    (IN_MODEL, "refused", Card("SWELLING", {}, [[1e-3]])),
    (IN_MODEL, "ignored", Card("HEADING", {}, [["A bar"]])),
    (IN_MODEL, "ignored", Card("AMPLITUDE", {"NAME": "UNUSED"}, [[0.0, 0.0, 1.0, 2.0]])),
    (IN_MODEL, "ignored", Card("INITIAL CONDITIONS", {"TYPE": "TEMPERATURE"}, [["NALL", 20.0]])),
    (IN_MODEL, "ignored", Card("TIE", {"NAME": "JOINT"}, [["SCAPX0", "SBARX1"]])),
    (IN_MODEL, "used", Card("NSET", {"NSET": "SOME"}, [[Node(517)]])),
    (IN_MODEL, "used", Card("SURFACE", {"NAME": "SBARZ1"}, [["CAP", "S4"]])),
    (IN_MODEL, "used", Card("BOUNDARY", {}, [["CAPX1", 3]])),
    (IN_MODEL, "refused", Card("BOUNDARY", {}, [["NALL", 11, 11, 0.0]])),
    (IN_MODEL, "refused", Card("MATERIAL", {"NAME": "WOOD"})),
    (IN_MODEL, "refused", Card("ORIENTATION", {"NAME": "AXES"}, [[0.0, 1.0, 0.0, 1.0, 0.0, 0.0]])),
    (IN_MODEL, "used", Card("SOLID SECTION", {"ELSET": "UPPER", "MATERIAL": "WOOD"})),
    (IN_MODEL, "refused", Card("NODE", {}, [[Node(518), 0.0, 0.0, 0.0]])),
    (IN_MODEL, "used", Card("INITIAL CONDITIONS", {"TYPE": "STRESS"}, [["CAP", 1.0]])),
    (IN_MODEL, "used", Card("EQUATION", {}, [[2], [Node(517), 1, 1.0, Node(518), 1, -1.0]])),
    (IN_MODEL, "ignored", Card("SYSTEM", {}, [[1.0, 0.0, 0.0]])),
    (IN_MODEL, "refused", Card("RESTART", {"READ": ""})),
    (IN_MODEL, "refused", Card("CLOAD", {}, [["SOME", 1, 1.0]])),
    (IN_STEP, "ignored", Card("EL FILE", {}, [["S"]])),
    (IN_STEP, "ignored", Card("FIELD", {"VARIABLE": "1"}, [["NALL", 0.5]])),
    (IN_STEP, "used", Card("CLOAD", {}, [["SOME", 1, 0.2]])),
    (IN_STEP, "used", Card("DSLOAD", {}, [["SBARZ1", "P", 0.1]])),
    (IN_STEP, "used", Card("BOUNDARY", {"FIXED": ""}, [["CAPX1", 3]])),
    (IN_STEP, "refused", Card("BOUNDARY", {"FIXED": ""}, [["CAPX1", 3, 3, 0.1]])),
    (IN_STEP, "refused", Card("STATIC")),
    (IN_STEP, "ignored", Card("TEMPERATURE", {}, [["NALL", 80.0]])),
    (IN_STEP, "refused", Card("MODEL CHANGE", {"REMOVE": ""}, [["CAP"]])),
]


def test_an_added_card_is_used_or_refused_or_known_to_do_nothing(solved):
    model = yielding(11)
    expected = solved(model)
    # No step creeps, no material expands, and no node follows the *SYSTEM.
    for where, result, card in CARDS:
        other = deepcopy(model)
        # The last material is the one that yields, and its cards count even far below it.
        cards = other.steps[0] if where == IN_STEP else other.groups[-1]
        cards.insert(len(cards) - (where == IN_STEP), card)
        assert outcome(solved, other, expected) == result, card
