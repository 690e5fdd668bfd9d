rule case:
    """One solve of a convergence study: a corner cell's stiffness, or its stress in tension."""
    output:
        "studies/{key}/{corner}-{edge}um-{voxels}.json",
    log:
        "logs/studies/{key}/{corner}-{edge}um-{voxels}.log",
    benchmark:
        "benchmarks/studies/{key}/{corner}-{edge}um-{voxels}.tsv"
    conda:
        campaign.environment
    threads: campaign.threads
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("cases:solve_case"),
    shell:
        "{params.stage} > {log} 2>&1"


rule render_study:
    """The page of one study."""
    input:
        cases=lambda w: paths.page(w.study).cases,
    output:
        page=report("report/{study}.html", category="Report"),
        figures="report/{study}.json",
    log:
        "logs/report/{study}.log",
    benchmark:
        "benchmarks/report/{study}.tsv"
    wildcard_constraints:
        study="resolution|size|plasticity|seeds",
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("rendering:render"),
        key=lambda w: page_key(w.study),
    shell:
        "{params.stage} > {log} 2>&1"


rule resolution_study:
    """How the stiffness converges with finer voxels."""
    input:
        "report/resolution.html",
        unrecorded,


rule size_study:
    """How the stiffness converges with larger cells."""
    input:
        "report/size.html",
        unrecorded,


rule plasticity_study:
    """How the stress past yield converges with finer voxels."""
    input:
        "report/plasticity.html",
        unrecorded,


rule seeds_study:
    """How packings of one orientation scatter."""
    input:
        "report/seeds.html",
        unrecorded,


rule studies:
    """All four studies."""
    input:
        expand(
            "report/{study}.html", study=["resolution", "size", "plasticity", "seeds"]
        ),
        unrecorded,
