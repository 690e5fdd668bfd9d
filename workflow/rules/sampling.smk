# A batch of effective stiffnesses of one cell, on MPI ranks.
use rule pack as sample with:
    output:
        "{job,samples/.+}.h5",
    params:
        command=campaign.command("sample.py"),


# A batch of plastic samples of one cell, on MPI ranks.
use rule pack as stresses with:
    output:
        "{job,stresses/.+}.h5",
    params:
        command=campaign.command("stresses.py"),
