import pytest

from fedmn.campaign.config import load_config
from fedmn.campaign.paths.campaign import Paths
from fedmn.formats.solved_cells import read_solved_cells
from fedmn.sampling.compounds import plan_cell
from fedmn.sampling.solving import solve_cell
from tests.campaigns import OVER_COMPOUNDS, figures, run, snakemake, solves, started, wait_for
from tests.cases import error
from tests.system.cluster import ON_SLURM, SITE, cluster, site_profile, slurm

pytestmark = [pytest.mark.system, ON_SLURM]


def test_the_profile_gives_the_figures_of_a_local_run_even_after_scancel(undisturbed, tmp_path):
    out, profile = tmp_path / "campaign", site_profile(tmp_path)

    def jobs(states):
        table = slurm("squeue", "--noheader", f"--states={states}", "--format=%i %C %l %m %k %D")
        return [line.split() for line in table.splitlines()]

    def on_two_nodes():
        assert campaign.poll() is None, (out / "logs/snakemake.log").read_text()
        return [job for job in jobs("running") if job[5] == "2"]

    # With one core on each node, a job of two ranks has to span both.
    with cluster(cores=1), started(out, "--profile", profile, parallel={"ranks": 2}) as campaign:
        victim = wait_for(on_two_nodes)[0]
        slurm("scancel", victim[0])
        assert campaign.wait(1200) == 0, (out / "logs/snakemake.log").read_text()
        completed, cancelled = jobs("completed"), jobs("cancelled")
    assert cancelled == [victim]
    (retry,) = (job for job in completed if job[4] == victim[4])
    assert int(retry[2].partition(":")[0]) > int(victim[2].partition(":")[0])
    assert int(retry[3].rstrip("M")) > int(victim[3].rstrip("M"))
    assert sorted(job[1] for job in completed) == ["1"] * 10 + ["2"] * 5
    assert all(job[5] == job[1] for job in completed)
    assert figures(out) == figures(undisturbed)


def test_the_plain_executor_puts_slabs_on_one_node_and_stops_ranks_that_are_apart(finished):
    (file := min(finished.glob("samples/*/*/*.h5"))).unlink()
    words = [file.relative_to(finished), "--executor", "slurm", "--jobs", 1, "--retries", 0]
    words += ["--default-resources", "slurm_partition=tests"]
    words += [word for line in SITE.strip().splitlines() for word in f"--{line}".split(": ")]
    with cluster():
        apart = snakemake(*words, out=finished, status=1, parallel={"launcher": "srun --mpi=none"})
        assert "2 ranks were started, but MPI sees 1" in apart.stdout
        assert solves(finished, "samples") == 0
        snakemake(*words, out=finished, parallel={"slabs": True})
        assert slurm("squeue", "--noheader", "--states=completed", "--format=%C %D") == "2 1"
    assert solves(finished, "samples") == 10


def test_a_cell_of_a_compound_is_one_job_on_one_core(tmp_path):
    config, out = load_config(**OVER_COMPOUNDS), tmp_path / "campaign"
    file = Paths(config).compounds.cells["choose"][1]
    with cluster():
        run(out, "--profile", site_profile(tmp_path), "--", file, **OVER_COMPOUNDS)
        assert slurm("squeue", "--noheader", "--states=completed", "--format=%C %D") == "1 1"
    *_, expected = solve_cell(plan_cell("choose", 1, 0, config.compounds.range))
    (found,) = read_solved_cells(out / file)
    assert error(found.paths[0].stress, expected.paths[0].stress) < 1e-5
