rule midsurface:
    """The middle of the part's walls, by the user's script."""
    output:
        "meshes/{key}/midsurface-{size}mm.vtu",
    log:
        "logs/meshes/{key}/midsurface-{size}mm.log",
    benchmark:
        "benchmarks/meshes/{key}/midsurface-{size}mm.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("component.meshing:mesh"),
    shell:
        "{params.stage} > {log} 2>&1"


rule mesh:
    """The deck of the part or of its assembly, by the user's script."""
    output:
        "meshes/{key}/{body}-{size}mm.inp",
    log:
        "logs/meshes/{key}/{body}-{size}mm.log",
    benchmark:
        "benchmarks/meshes/{key}/{body}-{size}mm.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("component.meshing:mesh"),
    shell:
        "{params.stage} > {log} 2>&1"


rule fill:
    """The filling of the mold, with the fiber orientation that it leaves."""
    input:
        midsurface=lambda w: component.midsurface,
    output:
        "fillings/{key}/filling.json",
    log:
        "logs/fillings/{key}/filling.log",
    benchmark:
        "benchmarks/fillings/{key}/filling.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("component.filling:fill"),
    shell:
        "{params.stage} --midsurface {input.midsurface} > {log} 2>&1"


rule map:
    """A deck with the network, and with the molded or the isotropic orientation."""
    input:
        unpack(networks_of_component),
        mesh=lambda w: component.mesh_of[w.key],
        filling=lambda w: component.filling if w.orientation == "mapped" else [],
    output:
        "decks/{key}/{body}-{orientation}.inp",
    log:
        "logs/decks/{key}/{body}-{orientation}.log",
    benchmark:
        "benchmarks/decks/{key}/{body}-{orientation}.tsv"
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("component.mapping:map_component"),
    shell:
        "{params.stage} --mesh {input.mesh} --filling {input.filling} --networks {input.networks} "
        "--verdicts {input.verdicts} > {log} 2>&1"


rule solve:
    """The static analysis of a mapped deck, on threads or on PETSc's ranks."""
    input:
        deck=lambda w: component.deck_of[w.key],
    output:
        "solutions/{key}/{body}-{orientation}.json",
    log:
        "logs/solutions/{key}/{body}-{orientation}.log",
    benchmark:
        "benchmarks/solutions/{key}/{body}-{orientation}.tsv"
    conda:
        campaign.environment
    threads: campaign.threads
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("component.solving:solve"),
    shell:
        "{params.stage} --deck {input.deck} > {log} 2>&1"


rule render_component:
    """The page of the mesh study or of the assembly."""
    input:
        unpack(lambda w: networks_of_component(w) if component else {}),
        solutions=lambda w: paths.page(w.target).solutions,
    output:
        page=report("report/{target}.html", category="Report"),
        figures="report/{target}.json",
    log:
        "logs/report/{target}.log",
    benchmark:
        "benchmarks/report/{target}.tsv"
    wildcard_constraints:
        target="mesh_study|assembly",
    conda:
        campaign.environment
    resources:
        **campaign.resources,
    params:
        stage=campaign.call("rendering:render"),
        key=lambda w: page_key(w.target),
    shell:
        "{params.stage} --networks {input.networks} --verdicts {input.verdicts} > {log} 2>&1"


rule mesh_study:
    """The part on each mesh of component.mesh_study."""
    input:
        "report/mesh_study.html",
        unrecorded,


rule assembly:
    """The assembly that the part belongs to."""
    input:
        "report/assembly.html",
        unrecorded,
