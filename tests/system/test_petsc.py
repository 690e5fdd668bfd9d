"""`fedmn solve` on real ranks, beside the built-in back end."""

from importlib.util import find_spec
from pathlib import Path

import meshio
import numpy as np
import pytest

from fedmn.process.analysis import Analysis
from tests.cases import NETWORK, error, fedmn, python
from tests.decks import CLAMPED, SECTION, STEEL, bar, mesh_text, step, write_field
from tests.meshes import box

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
