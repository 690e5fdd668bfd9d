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
        stage=campaign.call("export:export"),
        key=paths.published["umat/umat.cpp"],
    shell:
        "{params.stage} --networks {input.networks} --verdicts {input.verdicts} > {log} 2>&1"


rule render:
    """The campaign's report, and its figures as JSON."""
    input:
        unpack(results_on_main_page),
        cases=paths.page("index").cases,
        solutions=paths.page("index").solutions,
        judged=paths.page("index").judged,
        solved=paths.page("index").solved,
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
        stage=campaign.call("rendering:render"),
        key=page_key("index"),
    shell:
        "{params.stage} --cells {input.cells} --samples {input.samples} "
        "--trainings {input.trainings} --curves {input.curves} --fine_curves {input.fine_curves} "
        "--filling {input.filling} --networks {input.networks} --verdicts {input.verdicts} "
        "--judged {input.judged} --solved {input.solved} > {log} 2>&1"
