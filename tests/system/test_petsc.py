"""`fedmn solve` on real ranks, beside the built-in back end."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import InputError
from fedmn.process.analysis import Analysis
from tests.cases import NETWORK, error, fedmn, python
from tests.decks import CLAMPED, SECTION, STEEL, bar, mesh_text, step, write_field
from tests.meshes import box, clamped, frames, hooke, load_step, on_face, problem_of
from tests.problems import every_step, hinged

pytestmark = [
    pytest.mark.system,
    pytest.mark.xdist_group("petsc"),
    pytest.mark.skipif(not find_spec("petsc4py"), reason="needs `./run setup --petsc`"),
]

BEND = "*DSLOAD\nSZ1, P, {}\n"
LOADS = CLAMPED + step(BEND.format(0.6), 0.5) + step("*DSLOAD, OP=NEW\n")


def solved(deck, *options, ranks=1, output="out.vtu"):
    ended = fedmn("solve", deck, "-o", output, *options, ranks=ranks, cwd=deck.parent)
    assert ended.returncode == 0, ended.stderr
    result = meshio.read(deck.parent / output)
    return result.point_data["U"], result.cell_data["stress"][0], ended.stderr


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    """Large enough for multigrid, and bent past yield and back."""
    folder = tmp_path_factory.mktemp("petsc")
    (folder / "bar.inp").write_text(bar(cells=(12, 3, 3)) + LOADS)
    field = write_field(folder / "field.vtu")
    fedmn("map", field, "bar.inp", "--network", NETWORK, "-o", "job.inp", cwd=folder, check=True)
    return folder / "job.inp", solved(folder / "job.inp")


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_petsc_agrees_with_the_builtin_back_end(ranks, mapped):
    deck, (u, stress, _) = mapped
    found = solved(deck, "--backend", "petsc", ranks=ranks)
    assert error(found[0], u) < 1e-5
    assert error(found[1], stress) < 1e-4


@pytest.mark.parametrize("cells", [(2, 1, 1), (40, 6, 5)], ids=["direct", "multigrid"])
def test_so_it_does_on_linear_elements_and_with_a_rank_that_has_none(cells, tmp_path):
    deck = tmp_path / "job.inp"
    moved = "*BOUNDARY\nX1, 3, 3, 0.1\n"
    deck.write_text(bar("C3D8", cells) + STEEL + SECTION + CLAMPED + step(moved))
    assert error(solved(deck, ranks=3)[0], solved(deck)[0]) < 1e-6


def test_so_it_does_with_two_materials_and_supports_on_tied_nodes(tmp_path):
    cap, deck = box("C3D8", (2, 5, 4), (2, 2, 1)), tmp_path / "job.inp"
    cap.points[:, 0] += 10
    text = bar(cells=(12, 3, 3)) + mesh_text(cap, "CAP", 9001, "C") + STEEL + SECTION + CLAMPED
    text += "*MATERIAL, NAME=SOFT\n*ELASTIC\n500., 0.4\n*SOLID SECTION, ELSET=CAP, MATERIAL=SOFT\n"
    text += "*TIE, NAME=SEAM\nSCX0, SX1\n" + step("*DSLOAD\nSCZ1, P, 0.1\n")
    deck.write_text(text + step("*BOUNDARY\nCY0, 2, 2, 0.01\n"))
    results = []
    for ranks in (1, 2):
        assert "both tied and prescribed" in solved(deck, ranks=ranks)[2]
        results.append(meshio.read(tmp_path / "out.vtu").point_data)
    assert all(error(*(each[name] for each in results)) < 1e-5 for name in ("U", "stress"))


def test_ranks_resume_what_one_process_began(mapped):
    deck, (u, _, _) = mapped
    running = Analysis(deck, deck.with_name("again.vtu"), None, 1e-7, 1, False).run(0)
    next(running), next(running), running.close()
    found, _, log = solved(deck, ranks=2, output="again.vtu")
    assert "resuming after increment 2" in log
    assert error(found, u) < 1e-5


def test_each_rank_holds_its_share_of_the_state_and_the_matrix(mapped):
    script = (
        "from pathlib import Path; from tests.system.test_petsc import print_shares; "
        f"print_shares(Path({str(mapped[0])!r}))"
    )
    whole, parts = (np.array(python("-c", script, ranks=n).stdout.split(), int) for n in (1, 3))
    assert (parts.reshape(3, 2) < 0.45 * whole).all()


def print_shares(path: Path):
    from fedmn.formats.deck.deck import Deck
    from fedmn.formats.deck.problem import read_problem
    from fedmn.parallel.ranks import world
    from fedmn.structure.body import Body

    body = Body(read_problem(Deck(path)), 1, world())
    shares = world().share((body.groups[0].points.state.size, body.stiffness().data.size))
    if world().is_root:
        print(*np.ravel(shares))


def test_ranks_solve_every_kind_of_step():
    script = "from tests.system.test_petsc import compare_steps; compare_steps()"
    ended = python("-c", script, ranks=2)
    assert ended.stdout.split() == ["agree"], ended.stderr


def compare_steps():
    from fedmn.parallel.ranks import world
    from fedmn.structure.solvers import petsc

    on_ranks = {"ranks": world(), "backend": petsc.Petsc}
    foil = box("C3D20", (10, 5, 1), (600, 300, 0.5))
    flexed = load_step(clamped(foil), loads=(on_face(foil, 2, 0, 1e-8),))
    quadratic = every_step("C3D10")
    cases = [(every_step("C3D8I"), 1000)]
    cases += [
        (replace(quadratic, steps=quadratic.steps[:1]), 0),
        (problem_of(foil, hooke(3000, 0.35), flexed), 0),
    ]
    for problem, petsc.SMALL in cases:  # with 0, multigrid starts
        for ours, alone in zip(frames(problem, **on_ranks), frames(problem), strict=True):
            assert error(ours.displacement, alone.displacement) < 1e-5
            assert error(ours.nodal_stress, alone.nodal_stress) < 1e-4
            assert_allclose(ours.frequencies, alone.frequencies, rtol=1e-6)
    column = box("C3D8I", (20, 1, 1), (100, 2, 1))
    for petsc.SMALL, share in (1000, 0.9), (1000, 1.1), (0, 1.1):
        load = on_face(column, 0, 100, traction=(-share * np.pi**2 * 2000 / 48e4, 0, 0))
        step, notices = load_step(clamped(column), loads=(load,), nlgeom=True), []
        frames(problem_of(column, hooke(2000, 0.0), step), notices=notices, **on_ranks)
        assert any("unstable" in notice for notice in notices) == (share > 1)
    with pytest.raises(InputError, match="is not held"):
        frames(hinged(), **on_ranks)
    if world().is_root:
        print("agree")
