"""Generated decks, other units and carried cards in CalculiX."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.problem import read_problem
from tests.cases import DATA, NETWORK
from tests.decks import EXAMPLE, OTHER_UNITS, cantilever
from tests.generated import generated, nested, renumbered, rewritten, split
from tests.meshes import increments
from tests.system import calculix

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("calculix")]


def ours(deck):
    """The displacements (increments, nodes, 3), in the order of the nodes' numbers."""
    Path("job.inp").write_text(deck)
    problem = read_problem(Deck(Path("job.inp")))
    return np.array([u[problem.mesh.nodes.ids.argsort()] for u, _ in increments(problem, tol=1e-8)])


@pytest.mark.parametrize("seed", range(24))
def test_a_generated_deck_gives_calculixs_displacements(seed, ccx, command):
    deck = rewritten(generated(seed), seed, *[split, nested, renumbered][: seed % 4]).text()
    theirs = calculix.displacements(calculix.run(ccx, deck)[1])
    assert_allclose(ours(deck), theirs, 0, 1e-5 * np.abs(theirs).max())


def mapped(command, field, deck, *options):
    Path("plain.inp").write_text(deck)
    options = "--network", NETWORK, "--for", "calculix", *options
    assert command("map", field, "plain.inp", *options, "-o", "mapped.inp").returncode == 0
    return Path("mapped.inp").read_text()


def test_the_cantilever_gives_one_result_in_all_units(ccx, command, network, tmp_path):
    def solved(folder, units, length=1.0, stress=1.0):
        printing = f"{calculix.TIGHT}*NODE PRINT, NSET=NALL\nU\n*END STEP"
        deck = cantilever(length, stress).replace("*NODE\n", "*NODE, NSET=NALL\n")
        deck = mapped(
            command, EXAMPLE / "fibers.csv", deck.replace("*END STEP", printing), "--units", units
        )
        return deck, length * calculix.displacements(calculix.run(folder, deck)[1])

    deck, expected = solved(ccx, "mm-MPa")
    largest = np.abs(expected).max()
    assert np.abs(expected[-1]).max() > 0.01 * largest  # past yield, so it was our material
    assert_allclose(ours(deck)[-1], expected[-1], 0, 1e-4 * largest)
    for units in ("m-Pa", "in-psi"):
        folder = calculix.link(network, tmp_path / units, units=units)
        deck, found = solved(folder, units, *OTHER_UNITS[units])
        assert_allclose(found, expected, 0, 1e-6 * largest)
    with pytest.raises(AssertionError):  # the UMAT in MPa stops at the deck in psi
        calculix.run(ccx, deck)


def test_a_mapped_part_still_expands(ccx, command):
    faults = DATA / "faults" / "mapping"
    deck = mapped(command, faults / "aligned.csv", (faults / "map_thermal.inp").read_text())
    assert_allclose(calculix.displacements(calculix.run(ccx, deck)[1])[-1, :, 2], 5e-3, 1e-3)
