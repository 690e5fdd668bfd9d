import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import InputError
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.problem import read_problem
from fedmn.structure.elements.faces import face_forces
from tests.cases import shared_file
from tests.decks import CLAMPED, SECTION, STEEL, bar, step

PUBLIC = {
    "twoinstances": (352, {"C3D8R": 180}),
    "3D_IndependentMesh": (176, {"C3D8R": 90}),
    "3D_UnitVolume_QuadraticHexahedron": (20, {"C3D20": 1}),
    "3D_UnitVolume_QuadraticTetrahedron": (10, {"C3D10": 1}),
    "generated_set": (25, {"CPS4R": 16}),
    "uppercase_test": (6, {"CPS4R": 2}),
    "beam": (298, {"C3D10": 120}),
    "tet4": (116, {"C3D4": 264}),
    "cube_tet4_mixed_case": (10, {"C3D4": 17}),
}

ASSEMBLY = """\
*Heading
** Träger
*Part, name="My part"
*Node
1, 0., 0., 0.
** a comment between the data
2, 1.D0,,

5, 0, 1, 0,
*INCLUDE, INPUT=more\\last node.txt
*element , type = c3d4,
  elset=Tet
3, 1, 2,
   5, 9,
*Nset, nset=Tet, generate,
1, 5
*End Part
*Assembly, name=A
*Instance, name=First, part="My part"
*End Instance
*Instance, name=Second, part="My part"
2, 0, 0
1, 0, 0, 1, 0, 1, 90
*End Instance
*Nset, nset=Both, instance=Second
9,
*Nset, nset=both
First.Tet, first.9
*End Assembly
"""


@pytest.fixture
def deck_of(tmp_path):
    def read(text):
        (tmp_path / "job.inp").write_bytes(text.replace("\n", "\r\n").encode("latin-1"))
        return Deck(tmp_path / "job.inp")

    return read


@pytest.mark.parametrize("name", PUBLIC)
def test_public_decks_have_their_counts(name, command):
    found = json.loads(command("inspect", shared_file(f"decks/{name}.inp"), "--json").stdout)
    assert (found["kind"], found["nodes"], found["elements"]) == ("mesh", *PUBLIC[name])
    if name == "beam":
        assert found["node_sets"] == {"NALL": 298, "SUPPORT": 9, "LOAD": 9, "TOP": 83}


def test_instances_are_moved_then_turned_and_keep_their_sets(deck_of, tmp_path):
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "last node.txt").write_text("9, 0, 0, 1")
    deck = deck_of(ASSEMBLY)
    first, second = deck.mesh.points[deck.mesh.blocks[0].nodes]
    assert_allclose(first, np.vstack([np.zeros(3), np.eye(3)]))
    assert_allclose(second, [[1, 1, 0], [1, 2, 0], [0, 1, 0], [1, 1, 1]], atol=1e-15)
    names = list(map(deck.mesh.nodes.name, deck.node_sets["BOTH"]))
    assert names == ["FIRST.1", "FIRST.2", "FIRST.5", "FIRST.9", "SECOND.9"]
    assert deck.element_sets["SECOND.TET"].tolist() == [1]


def test_an_error_names_the_line_of_the_included_file(deck_of, tmp_path):
    (tmp_path / "nodes.txt").write_text("1, 0, 0, 0\n\n2, 0, O, 0\n")
    with pytest.raises(InputError, match=r"nodes\.txt, line 3: field 3 is 'O'"):
        deck_of("*NODE, INPUT=nodes.txt\n")
    (tmp_path / "nodes.txt").write_text("1, 0, 0, 0\n")
    [notice] = deck_of("*NODE, INPUT=nodes.txt\n*NSET, NSET=A\nB\n").notices
    assert "job.inp, line 3: the node set B is not defined" in notice


def test_elements_of_any_type_are_counted(deck_of):
    deck = deck_of(bar("C3D20") + "*ELEMENT, TYPE=S3\n901, 1, 2, 3,\n902, 2, 3, 4,\n")
    assert {block.kind: block.nodes.shape for block in deck.mesh.blocks} == {
        "C3D20": (20, 20),
        "S3": (2, 3),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*INCLUDE, INPUT=job.inp\n", "includes itself"),
        ("*INCLUDE, INPUT=lost.inp\n", "line 1: there is no file .*lost.inp"),
        ("*NODE\n1, 0, 0, 0\n*ELEMENT, TYPE=C3D4\n1, 1, 1, 1, 8\n", "element 1 has the node 8"),
        ("*NODE\n1, 0, 0, 0\n*ELEMENT, TYPE=C3D4\n1, 1, 1\n", "element 1 lacks"),
        ("*NODE\n1, 0, 0, 0\n*NGEN\n1, 9\n", "node 9 is not defined above"),
        ("*PART, NAME=A\n*NODE\n1, 0, 0, 0\n", r"has no \*END PART"),
    ],
)
def test_a_broken_mesh_is_refused(text, message, deck_of):
    with pytest.raises(InputError, match=message):
        deck_of(text)


def test_loads_add_within_a_step_and_stay_until_replaced_or_renewed(deck_of):
    loads = (
        "*CLOAD\n9, 1, 2.\n9, 1, 3.\n9, 2, 1.\n",
        "*CLOAD\n9, 1, 7.\n",
        "*CLOAD, OP=NEW\n9, 3, 4\n",
    )
    deck = deck_of(bar() + STEEL + SECTION + CLAMPED + "".join(map(step, loads)))
    found = [dict(zip(s.loaded, s.forces, strict=True)) for s in read_problem(deck).steps]
    assert found == [{24: 5, 25: 1}, {24: 7, 25: 1}, {26: 4}]


@pytest.mark.parametrize(
    ("load", "resultant"),
    [
        ("*DSLOAD\nSX1, P, 3.\n", [-6, 0, 0]),
        ("*DSLOAD\nSZ1, TRVEC, 2., 0., 3., 4.\n", [0, 24, 32]),
        ("*DLOAD\nBAR, P4, 1.\nBAR, TRVEC4, 1., 0, 1, 0\n", [-2, 2, 0]),
        ("*DSLOAD\nSZ1, TRSHR, 2., 0., 3., 4.\n", [0, 40, 0]),
        ("*DSLOAD\nSKIN, TRVEC, 1., 1., 0., 0.\n", [64, 0, 0]),
    ],
)
def test_loads_on_faces_have_their_resultant(load, resultant, deck_of):
    model = bar("C3D20", (1, 1, 1)) + STEEL + SECTION + "*SURFACE, NAME=SKIN\nBAR,\n"
    problem = read_problem(deck_of(model + step(load)))
    loads = problem.steps[0].loads
    forces = sum(face_forces(problem.mesh, f.faces, f.pressure, f.traction) for f in loads)
    assert_allclose(forces.sum(axis=0), resultant, atol=1e-9)
