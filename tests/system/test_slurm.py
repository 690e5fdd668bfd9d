import pytest

from tests.campaigns import figures, started, wait_for
from tests.system.cluster import cluster, site_profile, slurm

pytestmark = pytest.mark.system


def test_the_profile_gives_the_figures_of_a_local_run_even_after_scancel(undisturbed, tmp_path):
    out, profile = tmp_path / "campaign", site_profile(tmp_path)

    def jobs(states):
        table = slurm("squeue", "--noheader", f"--states={states}", "--format=%i %C %l %m %k")
        return [line.split() for line in table.splitlines()]

    with cluster(), started(out, "--profile", profile) as campaign:
        victim = wait_for(lambda: [job for job in jobs("running") if job[1] == "2"])[0]
        slurm("scancel", victim[0])
        assert campaign.wait(1200) == 0, (out / "logs/snakemake.log").read_text()
        completed, cancelled = jobs("completed"), jobs("cancelled")
    assert cancelled == [victim]
    (retry,) = (job for job in completed if job[4] == victim[4])
    assert int(retry[2].partition(":")[0]) > int(victim[2].partition(":")[0])
    assert int(retry[3].rstrip("M")) > int(victim[3].rstrip("M"))
    assert sorted(job[1] for job in completed) == ["1"] * 10 + ["2"] * 5
    assert figures(out) == figures(undisturbed)
