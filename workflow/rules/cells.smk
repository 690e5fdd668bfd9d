# The other rules take all but their output and script from this one. `fedmn.campaign.plan` lists
# the jobs with their inputs. Each job writes its own wall time and memory under costs/.
rule pack:
    """Pack and voxelize the cell of one orientation."""
    input:
        campaign.inputs,
    output:
        "{job,cells/.+}.h5",
    log:
        "logs/{job}.log",
    retries: campaign.retries
    conda:
        campaign.conda_environment
    threads: campaign.threads
    resources:
        **campaign.resources(),
    params:
        command=campaign.command("pack.py"),
    shell:
        "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 {resources.launcher} "
        "{params.command:q} > {log:q} 2>&1"
