rule sample:
    """Effective stiffnesses of one cell, for a batch of its Sobol points."""
    input:
        cell=cell_of_batch,
    output:
        "samples/{key}/{cell}/{batch}.h5",
    log:
        "logs/samples/{key}/{cell}/{batch}.log",
    benchmark:
        "benchmarks/samples/{key}/{cell}/{batch}.tsv"
    conda:
        campaign.environment
    threads: campaign.threads
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("sampling:sample"),
        max_iterations=max_iterations,
    shell:
        "{params.stage} --packed {input.cell} --cell {wildcards.cell} --batch {wildcards.batch} "
        "> {log} 2>&1"


rule stresses:
    """Stresses of one cell after a step past yield, for a batch of its Sobol strains."""
    input:
        cell=cell_of_batch,
    output:
        "stresses/{key}/{cell}/{batch}.h5",
    log:
        "logs/stresses/{key}/{cell}/{batch}.log",
    benchmark:
        "benchmarks/stresses/{key}/{cell}/{batch}.tsv"
    conda:
        campaign.environment
    threads: campaign.threads
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("stresses:stresses"),
        max_iterations=max_iterations,
    shell:
        "{params.stage} --packed {input.cell} --cell {wildcards.cell} --batch {wildcards.batch} "
        "> {log} 2>&1"
