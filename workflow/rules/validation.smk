rule curves:
    """Full-field stresses of one cell, along a batch of inelastic load paths."""
    input:
        cell=cell_of_batch,
    output:
        "curves/{key}/{cell}/{batch}.h5",
    log:
        "logs/curves/{key}/{cell}/{batch}.log",
    benchmark:
        "benchmarks/curves/{key}/{cell}/{batch}.tsv"
    conda:
        campaign.environment
    threads: campaign.threads
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("curves:curves"),
        max_iterations=max_iterations,
    shell:
        "{params.stage} --packed {input.cell} --cell {wildcards.cell} --batch {wildcards.batch} "
        "> {log} 2>&1"


rule validate:
    """One network's errors, on all samples and along the full-field curves."""
    input:
        network="networks/{grid}-{interpolation}{recipe}.json",
        samples=lambda w: material.wide.files(),
        curves=lambda w: material.curves[False].files(),
    output:
        "validation/{key}/{grid}-{interpolation}{recipe}.json",
    log:
        "logs/validation/{key}/{grid}-{interpolation}{recipe}.log",
    benchmark:
        "benchmarks/validation/{key}/{grid}-{interpolation}{recipe}.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("validation:validate"),
    shell:
        "{params.stage} --published {input.network} --samples {input.samples} "
        "--curves {input.curves} --grid {wildcards.grid} > {log} 2>&1"


rule check:
    """The errors before and after a refinement, along the curves of new, fine cells."""
    input:
        fine="networks/{network}-fine.json",
        coarse="networks/{network}.json",
        curves=lambda w: material.curves[True].files(),
    output:
        "checks/{key}/{network}-fine.json",
    log:
        "logs/checks/{key}/{network}-fine.log",
    benchmark:
        "benchmarks/checks/{key}/{network}-fine.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("checking:check"),
    shell:
        "{params.stage} --fine {input.fine} --coarse {input.coarse} --curves {input.curves} "
        "> {log} 2>&1"
