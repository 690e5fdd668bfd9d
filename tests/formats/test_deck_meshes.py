"""Meshes as people write them: generated, parametrized, in any code page."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import InputError
from fedmn.formats.deck.deck import Deck
from tests.decks import bar


@pytest.fixture
def deck_of(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "job.inp").write_bytes(text.encode(encoding))
        return Deck(tmp_path / "job.inp")

    return read


def places(deck):
    return dict(zip(deck.mesh.nodes.ids.tolist(), deck.mesh.points, strict=True))


@pytest.mark.parametrize(
    ("comment", "encoding"), [("片持ち梁、表", "cp932"), ("悬臂梁", "gbk"), ("Балка Ѓ", "cp1251")]
)
def test_a_comment_may_be_in_any_code_page(comment, encoding, deck_of):
    assert len(deck_of(f"** {comment}\n{bar('C3D8')}** {comment}\n", encoding).mesh.elements) == 20


def test_fortran_may_leave_out_the_letter_of_an_exponent(deck_of):
    assert_allclose(deck_of("*NODE\n1, 3.+3, -1.5-2, 2D1\n").mesh.points, [[3e3, -0.015, 20]])
    with pytest.raises(InputError, match="'1-3'; it must be a number"):
        deck_of("*NODE\n1, 1-3, 0, 0\n")


def test_a_generated_block_has_its_nodes_elements_and_sets(deck_of):
    deck = deck_of(
        "*NODE\n1, 0, 0, 0\n4, 6, 0, 0\n21, 0, 3, 0\n24, 6, 3, 0\n"
        "*NGEN, NSET=FRONT\n1, 4\n*NGEN, NSET=BACK\n21, 24, 1\n"
        "*NFILL, NSET=LOW, BIAS=0.5\nFRONT, BACK, 2, 10\n"
        "*NCOPY, CHANGE NUMBER=100, OLD SET=LOW, SHIFT, MULTIPLE=2, NEW SET=UP\n0, 0, 5\n"
        "*ELEMENT, TYPE=C3D8\n1, 1, 2, 12, 11, 101, 102, 112, 111\n"
        "*ELGEN, ELSET=ALL\n1, 3, 1, 1, 2, 10, 10\n"
        "*ELCOPY, OLD SET=ALL, NEW SET=TOP, ELEMENT SHIFT=50, SHIFT NODES=100\n"
    )
    assert (deck.notices, deck.faults) == ([], [])
    assert [len(deck.node_sets[name]) for name in ("FRONT", "LOW", "UP")] == [4, 12, 24]
    assert_allclose([places(deck)[n] for n in (13, 113)], [[4, 1, 0], [4, 1, 5]])
    [block], ids = deck.mesh.blocks, deck.mesh.elements.ids
    assert sorted(ids[deck.element_sets["ALL"]]) == [1, 2, 3, 11, 12, 13]
    last = deck.mesh.nodes.ids[block.nodes[ids[block.rows] == 63]]
    assert last.tolist() == [[113, 114, 124, 123, 213, 214, 224, 223]]


def test_nodes_lie_on_arcs_and_in_the_axes_of_their_system(deck_of):
    found = places(
        deck_of(
            "*NODE, SYSTEM=C\n1, 2, 0, 1\n4, 2, 90, 1\n*NGEN, LINE=C\n1, 4, 1, , 0, 0, 1\n"
            "*NSET, NSET=A\n2\n*NCOPY, OLD SET=A, CHANGE NUMBER=5, REFLECT=MIRROR\n"
            "0, 0, 0, 1, 0, 0\n0, 1, 0\n"
            "*SYSTEM\n1, 1, 1, 1, 2, 1\n*NODE\n8, 3, 2, 1\n*SYSTEM\n*NODE\n9, 3, 2, 1\n"
        )
    )
    expected = [[np.sqrt(3), 1, 1], [np.sqrt(3), 1, -1], [-1, 4, 2], [3, 2, 1]]
    assert_allclose([found[n] for n in (2, 7, 8, 9)], expected)


def test_parameters_are_evaluated_but_never_executed(deck_of):
    text = "*PARAMETER\na = 2.  # mm\nb = sqrt(a**2 + 5) * \\\n  cos(pi)\nn = 7\n"
    text += "*NODE\n<n>, <a>, <b>\n"
    assert_allclose(places(deck_of(text))[7], [2, -3, 0])
    for line in ("a = open('x')", "import os", "a = 9**9**9", "a = 'x' * 99", "a = b"):
        with pytest.raises(InputError, match="line 2: this parameter cannot be evaluated"):
            deck_of(f"*PARAMETER\n{line}\n*NODE\n1, 0, 0, 0\n")


def test_a_pattern_of_billions_is_refused_before_it_is_made(deck_of):
    with pytest.raises(InputError, match="generates more than"):
        deck_of(bar("C3D8") + "*ELGEN\n1, 9999, 1, 1, 9999, 1, 1, 9999, 1, 1\n")


def test_an_assemblys_element_takes_the_nodes_of_instances(deck_of):
    deck = deck_of(
        f"*PART, NAME=P\n{bar('C3D8')}*END PART\n*INSTANCE, NAME=A-1, PART=P\n*END INSTANCE\n"
        "*NODE\n9, 1, 2, 3\n*ELEMENT, TYPE=SPRINGA\n1, a-1.9, 9\n*ELEMENT, TYPE=CONN3D2\n2, , 9\n"
    )
    assert list(map(deck.mesh.nodes.name, deck.mesh.blocks[1].nodes[0])) == ["A-1.9", "9"]
    assert not deck.faults


def test_a_node_that_is_moved_by_a_second_definition_stops_only_the_analysis(deck_of):
    assert not deck_of("*NODE\n1, 0, 0, 0\n*NODE\n1, 0, 0, 0\n").faults
    deck = deck_of("*NODE\n1, 0, 0, 0\n2, 5, 0, 0\n1, 1, 0, 0\n")
    assert "node 1 is defined twice" in str(deck.faults[0])
    assert deck.mesh.points[:, 0].tolist() == [1, 5]


def test_the_start_of_a_parameter_stands_for_the_whole(deck_of):
    assert len(deck_of(bar("C3D8") + "*NSET, NSET=ODD, GEN\n1, 9, 2\n").node_sets["ODD"]) == 5
