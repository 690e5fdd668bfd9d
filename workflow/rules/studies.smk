# One solve of a study, on MPI slabs.
use rule pack as case with:
    output:
        "{job,studies/.+}.json",
    params:
        command=campaign.command("case.py"),


rule resolution_study:
    input:
        campaign.page("resolution"),


rule size_study:
    input:
        campaign.page("size"),


rule plasticity_study:
    input:
        campaign.page("plasticity"),


rule seeds_study:
    input:
        campaign.page("seeds"),


rule studies:
    input:
        campaign.page("resolution"),
        campaign.page("size"),
        campaign.page("plasticity"),
        campaign.page("seeds"),
