# One solve of a study, on MPI slabs.
use rule pack as case with:
    output:
        "{job,studies/.+}.json",
    params:
        command=campaign.command("case.py"),


rule resolution_study:
    input:
        campaign.study("resolution"),


rule size_study:
    input:
        campaign.study("size"),


rule plasticity_study:
    input:
        campaign.study("plasticity"),


rule seeds_study:
    input:
        campaign.study("seeds"),


rule studies:
    input:
        campaign.study("resolution"),
        campaign.study("size"),
        campaign.study("plasticity"),
        campaign.study("seeds"),
