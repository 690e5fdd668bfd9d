rule train:
    """One network from the samples of a grid: D4, D10 or D31."""
    input:
        samples=samples_of_grid,
        focused=unless_paper(material.focused),
        stresses=unless_paper(material.plastic),
    output:
        "training/{key}/{grid}-{interpolation}{recipe}.h5",
    log:
        "logs/training/{key}/{grid}-{interpolation}{recipe}.log",
    benchmark:
        "benchmarks/training/{key}/{grid}-{interpolation}{recipe}.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("training:train"),
    shell:
        "{params.stage} --samples {input.samples} --focused {input.focused} "
        "--stresses {input.stresses} --grid {wildcards.grid} "
        "--interpolation {wildcards.interpolation} > {log} 2>&1"


rule refine:
    """One network trained on, with a few samples of the same packings on finer voxels."""
    input:
        coarse=lambda w: material.trainings[f"{w.grid}-{w.interpolation}{w.recipe}"],
        samples=samples_of_grid,
        focused=lambda w: material.focused[True].files(),
        stresses=lambda w: material.plastic[True].files(),
    output:
        "training/{key}/{grid}-{interpolation}{recipe}-fine.h5",
    log:
        "logs/training/{key}/{grid}-{interpolation}{recipe}-fine.log",
    benchmark:
        "benchmarks/training/{key}/{grid}-{interpolation}{recipe}-fine.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("training:train"),
    shell:
        "{params.stage} --samples {input.samples} --focused {input.focused} "
        "--stresses {input.stresses} --grid {wildcards.grid} "
        "--interpolation {wildcards.interpolation} --coarse {input.coarse} > {log} 2>&1"


rule publish:
    """A trained network as a file for users, with the campaign's material."""
    input:
        training=lambda w: material.trainings[w.network],
    output:
        "networks/{network}.json",
    log:
        "logs/networks/{network}.log",
    benchmark:
        "benchmarks/networks/{network}.tsv"
    wildcard_constraints:
        network="|".join(material.networks),
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("publishing:publish"),
        key=lambda w: material.networks[w.network],
    shell:
        "{params.stage} --training {input.training} > {log} 2>&1"
