"""Real MPI ranks."""

import json
import resource

import numpy as np
import pytest

from tests.cases import DATA, error, fedmn, python, reference_stiffness

SOLVES = """
import sys
import numpy as np
from fedmn import CellSettings, LoadPath, Volume, pack_cell
from fedmn.api import cell_grids
from fedmn.homogenization.dual import DualProblem
from fedmn.homogenization.elastic import ElasticProblem
from fedmn.homogenization.extrapolation import path_problem
from fedmn.homogenization.path import PathProblem
from fedmn.homogenization.settings import FFTSettings
from fedmn.mechanics.laws import PAPER_MATERIAL as material
from fedmn.parallel.ranks import world

# Uneven slabs of composite voxels; then fewer planes than ranks, along x and along y.
cell = pack_cell((0.6, 0.3), CellSettings(edge=48, voxels=7, fiber_length=30))
volumes = [cell.volume]
volumes += [Volume(np.random.default_rng(0).integers(2, size=s)) for s in [(2, 5, 4), (1, 2, 5)]]
path, results = LoadPath(0.02 * np.eye(6)[:1], (False, *[True] * 5)), []
solvers = [("staggered", "cg"), ("rotated", "eyre-milton"), ("staggered", "cg")]
phases = [law.stiffness() for law in material.phases]
for volume, (scheme, method) in zip(volumes, solvers):
    settings = FFTSettings(scheme=scheme, method=method, tol=1e-7)
    elastic = ElasticProblem(volume, phases, settings, world())
    plastic = PathProblem(volume, material, path, settings, world())
    sum(elastic.solve())
    results += [elastic.stiffness, next(plastic.solve()).stress, plastic.fields()[1]]
dual = DualProblem(volumes[0], phases, FFTSettings(tol=1e-7), world())
sum(dual.solve())
limit = path_problem(cell_grids(cell, True), material, path, FFTSettings(tol=1e-7), world())
results += [next(limit.solve()).stress]
if world().is_root:
    np.savez(sys.argv[1], *results, dual.stiffness)
"""


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_fibers64_agrees_with_fibergen(ranks):
    files = DATA / "fibers64.npy", "--material", DATA / "fibers64.material.yaml"
    done = fedmn("stiffness", *files, "--tol", 1e-5, "--json", ranks=ranks)
    assert error(json.loads(done.stdout)["stiffness"], reference_stiffness("staggered")) < 1e-5


def test_slabs_agree_with_one_process_even_with_spare_ranks(tmp_path):
    for ranks in (1, 3):
        done = python("-c", SOLVES, tmp_path / f"{ranks}.npz", ranks=ranks)
        assert done.returncode == 0, done.stderr
    one, three = np.load(tmp_path / "1.npz"), np.load(tmp_path / "3.npz")
    assert len(one) == 11
    assert max(error(three[name], one[name]) for name in one) < 1e-5


def test_a_slow_task_holds_up_only_its_own_rank(tmp_path):
    script = """
import pathlib, time
from fedmn.parallel.demand import on_demand
from fedmn.parallel.ranks import world
def work(task):
    pathlib.Path(str(task)).touch()
    while task == 0 and not pathlib.Path("7").exists():
        time.sleep(0.01)
    return world().rank
if results := dict(on_demand(world(), range(8), work)):
    print([results[task] for task in range(8)])
"""
    assert json.loads(python("-c", script, ranks=2, cwd=tmp_path).stdout) == [0] + 7 * [1]


@pytest.mark.parametrize("failure", ["raise MemoryError", "os.kill(os.getpid(), 9)"])
def test_a_rank_that_fails_ends_the_job(failure):
    script = f"""
import os
from fedmn.campaign.outcome import reported
from fedmn.parallel.ranks import world
with reported():
    if world().rank == 1:
        {failure}
    world().sum(1.0)
"""
    done = python("-c", script, ranks=2)
    assert done.returncode != 0
    assert ("out of memory" in done.stderr) == ("Memory" in failure)


def test_processes_that_compile_at_once_leave_a_sound_cache(tmp_path):
    script = """
import numpy as np
from fedmn.homogenization.vectors import dot
from fedmn.parallel.ranks import world
for kind in np.roll(["f4", "f8", "i4"], world().rank):
    assert dot(np.arange(9, dtype=kind), np.ones(9, kind)) == 36
print(sum(dot.stats.cache_hits.values()))
"""
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python("-c", script, ranks=3, env=env).returncode == 0
    assert python("-c", script, env=env).stdout == "3\n"


def test_bad_input_gets_one_message_from_all_ranks():
    done = fedmn("stiffness", "missing.npy", ranks=2)
    ours = [line for line in done.stderr.splitlines() if not line.startswith("[")]  # not MPI's
    assert (done.returncode, ours) == (2, ["error: missing.npy: no such file"])


def test_a_volume_that_cannot_fit_is_refused_with_the_ranks_that_would_do(tmp_path):
    np.lib.format.open_memmap(tmp_path / "large.npy", "w+", np.uint8, (512,) * 3)  # sparse
    done = fedmn(
        "stiffness",
        tmp_path / "large.npy",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32)),
    )
    assert done.returncode == 2
    assert "needs about 16.8 GB" in done.stderr
    assert "run it on 5 ranks" in done.stderr
