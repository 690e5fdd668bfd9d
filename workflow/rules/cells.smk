rule pack:
    """The fibers and voxels of the cell at one point of the orientation triangle."""
    output:
        "cells/{key}/{cell}.h5",
    log:
        "logs/cells/{key}/{cell}.log",
    benchmark:
        "benchmarks/cells/{key}/{cell}.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("packing:pack"),
    shell:
        "{params.stage} --cell {wildcards.cell} > {log} 2>&1"
