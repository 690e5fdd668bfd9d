# The campaign over compounds, which takes the place of the paper's study with `compounds.cells`.


rule solve_cell:
    """A cell of its own compound and orientation: packed, and solved on two grids for a few loads."""
    output:
        "solved/{key}/{role}-{number}.json",
    log:
        "logs/solved/{key}/{role}-{number}.log",
    benchmark:
        "benchmarks/solved/{key}/{role}-{number}.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("compounds.solving:solve"),
    shell:
        "{params.stage} --role {wildcards.role} --number {wildcards.number} > {log} 2>&1"


rule fit:
    """One network over all compounds, by Gauss–Newton on the cells that train."""
    input:
        cells=lambda w: compounds.cells["train"],
    output:
        "fits/{key}/short-fiber.h5",
    log:
        "logs/fits/{key}/short-fiber.log",
    benchmark:
        "benchmarks/fits/{key}/short-fiber.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("compounds.fitting:fit"),
    shell:
        "{params.stage} --cells {input.cells} > {log} 2>&1"


rule publish_fit:
    """The network over compounds as a file for users."""
    input:
        fit=lambda w: compounds.fit,
        cells=lambda w: compounds.cells["train"],
    output:
        "networks/short-fiber.json",
    log:
        "logs/networks/short-fiber.log",
    benchmark:
        "benchmarks/networks/short-fiber.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("compounds.fitting:publish"),
        key=lambda w: compounds.network,
    shell:
        "{params.stage} --fitted {input.fit} --cells {input.cells} > {log} 2>&1"


rule judge:
    """Its errors on the cells of one role: train, choose or test."""
    input:
        network="networks/short-fiber.json",
        cells=lambda w: compounds.cells[w.role],
    output:
        "errors/{key}/{role}.json",
    log:
        "logs/errors/{key}/{role}.log",
    benchmark:
        "benchmarks/errors/{key}/{role}.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("compounds.judging:judge"),
    shell:
        "{params.stage} --network {input.network} --cells {input.cells} > {log} 2>&1"


rule render_test_cells:
    """The page of the errors on the test cells."""
    input:
        judged=lambda w: paths.page("test_cells").judged,
        solved=lambda w: paths.page("test_cells").solved,
    output:
        page=report("report/test_cells.html", category="Report"),
        figures="report/test_cells.json",
    log:
        "logs/report/test_cells.log",
    benchmark:
        "benchmarks/report/test_cells.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("rendering:render"),
        key=lambda w: page_key("test_cells"),
    shell:
        "{params.stage} --judged {input.judged} --solved {input.solved} > {log} 2>&1"


rule test_cells:
    """Solves the test cells and judges the network on them. Ask for it once, when all is chosen."""
    input:
        lambda w: paths.files(["test_cells"]),
        unrecorded,
