# The best network as a UMAT, with its input lines.
use rule pack as export with:
    output:
        "{job,umat/umat}.cpp",
    params:
        command=campaign.command("export.py"),


# The campaign's page with summary.json, or the page of a further target.
use rule pack as render with:
    output:
        report("{job,report/.+}.html", category="Report"),
    params:
        command=campaign.command("render.py"),
