# The middle of a part's walls, by the user's script.
use rule pack as midsurface with:
    output:
        "{job,meshes/.+}.vtu",
    params:
        command=campaign.command("mesh.py"),


# The deck of a part or an assembly, by the same script.
use rule pack as mesh with:
    output:
        "{job,meshes/.+}.inp",
    params:
        command=campaign.command("mesh.py"),


# The mold filling, with its fiber orientation.
use rule pack as fill with:
    output:
        "{job,fillings/.+}.json",
    params:
        command=campaign.command("fill.py"),


# A deck with the network, and with the molded or the isotropic orientation.
use rule pack as map with:
    output:
        "{job,decks/.+}.inp",
    params:
        command=campaign.command("map.py"),


# Its static analysis, on threads or on PETSc's ranks.
use rule pack as solve with:
    output:
        "{job,solutions/.+}.json",
    params:
        command=campaign.command("solve.py"),


rule mesh_study:
    input:
        campaign.page("mesh_study"),


rule assembly:
    input:
        campaign.page("assembly"),
