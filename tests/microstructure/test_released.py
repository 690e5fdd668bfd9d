"""A seed gives the cell that it gave in the first release."""

import subprocess
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fedmn import CellSettings, InputError, pack_cell, read_cell
from fedmn.microstructure.crowding import crowding
from tests.cases import DATA, ROOT
from tests.twins.fibers import least_distance

RELEASE = "668f2a5"


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The release's packing, from git. Only on one CPU are the bits the same."""
    folder = tmp_path_factory.mktemp("released")
    for name in ("migration", "packing"):
        show = ["git", "-C", ROOT, "show", f"{RELEASE}:src/fedmn/microstructure/{name}.py"]
        found = subprocess.run(show, capture_output=True, text=True)
        if found.returncode:
            pytest.skip(f"this checkout does not have the commit {RELEASE}")
        source = found.stdout.replace("fedmn.microstructure.migration", "released_migration")
        (folder / f"released_{name}.py").write_text(source)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        stages = import_module("released_packing").add_and_migrate
        yield lambda *arguments: list(stages(*arguments))[-1]


def assert_same_bits(cell, fibers):
    assert_array_equal(cell.fibers.centers, fibers.centers)
    assert_array_equal(cell.fibers.directions, fibers.directions)
    assert_array_equal(cell.fibers.orientation_tensor(), fibers.orientation_tensor())
    assert cell.bundling == 1


@pytest.mark.parametrize(
    "file", sorted(DATA.glob("format1/campaign/cells/*/*.h5")), ids=lambda file: file.name
)
def test_stored_cells_are_packed_again(file):
    """Another CPU made them, whose rounding the descent amplifies."""
    stored = read_cell(file)
    cell = pack_cell(stored.target, stored.settings, seed=stored.seed)
    assert_allclose(cell.fibers.centers, stored.fibers.centers, atol=1e-6)
    assert_allclose(cell.fibers.directions, stored.fibers.directions, atol=1e-7)
    assert_array_equal(cell.volume.labels, stored.volume.labels)
    assert_array_equal(cell.volume.composite.fraction, stored.volume.composite.fraction)
    assert_array_equal(cell.fibers.lengths, stored.fibers.lengths)
    assert stored.bundling == 1


@pytest.mark.parametrize(
    ("point", "settings"),
    [
        ((0.7, 0.2), {}),
        ((1, 0), {"edge": 240, "fiber_fraction": 0.4}),  # denser than bundles may be
        ((0.5, 0.5), {"edge": 212}),  # fibers just clear their own images
        ((0.8, 0.1), {"edge": 300, "fiber_length": 61.7, "fiber_diameter": 9.3}),  # cell lists
        ((0.6, 0.3), {"edge": 48, "fiber_length": 30}),  # too few fibers for A4
        ((0.6, 0.3), {"edge": 42, "fiber_length": 30, "gap": 0}),
    ],
)
def test_the_release_s_cells_keep_their_bits(released, point, settings):
    settings = CellSettings(voxels=8, **settings)
    assert_same_bits(pack_cell(point, settings, seed=3), released(settings, point, 3))


def test_up_to_where_the_release_jams_cells_keep_their_bits_and_then_they_pack(released):
    point, sparse = (1 / 3, 1 / 3), CellSettings(edge=115, voxels=8, fiber_length=100, gap=0.1)
    for seed, crowded in enumerate(np.arange(9, 11, 0.2)):
        settings = replace(sparse, fiber_fraction=0.16 * crowded / crowding(sparse, point))
        cell = pack_cell(point, settings, seed=seed)
        try:
            assert_same_bits(cell, released(settings, point, seed))
        except InputError as error:
            assert seed > 1 and "found no such arrangement" in str(error)
            assert least_distance(cell) >= 11 - 1e-6
            return
    pytest.fail("the release never jammed")
