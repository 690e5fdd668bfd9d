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
) -> None:
    """A network as one self-contained umat.cpp, with input lines for Abaqus and CalculiX."""
    from fedmn.formats.material import read_material
    from fedmn.formats.network import read_network
    from fedmn.formats.umat import export_umat

    files = export_umat(
        read_network(network), output, read_material(material) if material else None
    )
    print(*files, sep="\n")
