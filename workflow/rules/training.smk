# One grid's samples with one interpolation and recipe, or the refinement of such a network.
use rule pack as train with:
    output:
        "{job,training/.+}.h5",
    params:
        command=campaign.command("train.py"),


# The trained network with the campaign's material.
use rule pack as publish with:
    output:
        "{job,networks/.+}.json",
    params:
        command=campaign.command("publish.py"),
