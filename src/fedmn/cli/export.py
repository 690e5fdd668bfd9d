"""`fedmn export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fedmn.cli import options


def export(
    network: Annotated[
        Path, Argument(metavar="NETWORK", help="A file, or a name such as pa-gf30.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder to write to.")
    ],
    material: options.MaterialFile = None,
    units: options.Units = "mm-MPa",
) -> None:
    """A network as one self-contained umat.cpp, with input lines for Abaqus and CalculiX."""
    from fedmn.formats.material import read_material_in_megapascals
    from fedmn.formats.network import read_network
    from fedmn.formats.umat import ABAQUS_RECIPE, export_umat
    from fedmn.mechanics.units import require_megapascals

    trained = read_network(network)
    if material is None:
        require_megapascals(trained.material, f"{network}: its material, which --material replaces")
    phases = read_material_in_megapascals(material) if material else None
    print(*export_umat(trained, output, phases, units=units), sep="\n")
    print(f"\nThe units are {units}. For Abaqus, run in {output}:", *ABAQUS_RECIPE, sep="\n  ")
