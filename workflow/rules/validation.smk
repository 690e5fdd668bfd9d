# A batch of inelastic load paths of one cell, on MPI ranks.
use rule pack as curves with:
    output:
        "{job,curves/.+}.h5",
    params:
        command=campaign.command("curves.py"),


# One network against all samples and curves.
use rule pack as validate with:
    output:
        "{job,validation/.+}.json",
    params:
        command=campaign.command("validate.py"),


# The refined network against the curves of new, fine cells.
use rule pack as check with:
    output:
        "{job,checks/.+}.json",
    params:
        command=campaign.command("check.py"),
