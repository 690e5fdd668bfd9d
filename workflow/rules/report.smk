rule export:
    """The best network as a UMAT, with the input lines for Abaqus and CalculiX."""
    input:
        unpack(all_networks),
    output:
        source="umat/umat.cpp",
        lines=expand("umat/{host}.inp", host=["abaqus", "calculix"]),
    log:
        "logs/umat/umat.log",
    benchmark:
        "benchmarks/umat/umat.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        launcher=campaign.launcher,
        settings=campaign.settings,
        key=paths.published["umat/umat.cpp"],
    shell:
        "{params.launcher} --key {params.key} export:export {output.source} {params.settings:q} "
        "--networks {input.networks} --verdicts {input.verdicts} > {log} 2>&1"


rule render:
    """The campaign's report, and its figures as JSON."""
    input:
        unpack(results_on_main_page),
        cases=paths.cases("index"),
        solutions=paths.solutions("index"),
        filling=component.filling if component else [],
    output:
        page=report("report/index.html", category="Report"),
        figures="report/summary.json",
    log:
        "logs/report/index.log",
    benchmark:
        "benchmarks/report/index.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        launcher=campaign.launcher,
        settings=campaign.settings,
        key=page_key("index"),
    shell:
        "{params.launcher} --key {params.key} rendering:render {output.page} {params.settings:q} "
        "--cells {input.cells} --samples {input.samples} --trainings {input.trainings} "
        "--curves {input.curves} --fine_curves {input.fine_curves} --filling {input.filling} "
        "--networks {input.networks} --verdicts {input.verdicts} > {log} 2>&1"
