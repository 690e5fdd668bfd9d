# One grid's samples with one interpolation.
use rule pack as train with:
    output:
        "{job,training/.+}.h5",
    params:
        python=campaign.python,
        script=campaign.script("train.py"),


# The trained network with the campaign's material.
use rule pack as publish with:
    output:
        "{job,networks/.+}.json",
    params:
        python=campaign.python,
        script=campaign.script("publish.py"),
