"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

Source = Annotated[
    Path, Argument(help="A cell, a voxel volume, a network or a compound.", metavar="SOURCE")
]
MaterialFile = Annotated[
    Path | None,
    Option("--material", help="The phases, as YAML. Default: the network's own, or the paper's."),
]
Orientation = Annotated[
    tuple[float, float] | None,
    Option(metavar="L1 L2", help="For a network: the two largest eigenvalues, along x and y."),
]
FiberFraction = Annotated[
    float | None, Option(help="For the network short-fiber: the fibers' share of the volume.")
]
AspectRatio = Annotated[
    float | None,
    Option(help="For the network short-fiber: the fibers' length over their diameter."),
]
Scheme = Annotated[Literal["staggered", "rotated"], Option(help="The discretization of voxels.")]
Tol = Annotated[float, Option(help="The relative error allowed in the stiffness or mean stress.")]
MaxIterations = Annotated[int, Option(min=1, help="For each load or step of a full-field solve.")]
Threads = Annotated[int, Option(min=1, help="Threads in each process.")]
Fields = Annotated[
    Path | None, Option(metavar="OUT.vti", help="Write local strain and stress for ParaView.")
]
Extrapolate = Annotated[
    bool,
    Option(
        "--extrapolate",
        help="For a cell: the limit of fine voxels, from its own and coarser ones, with its error.",
    ),
]
Dataset = Annotated[str | None, Option(help="Which array to read, of a file with several.")]
FieldMesh = Annotated[
    Path | None, Option("--mesh", help="The .inp or .pat mesh whose numbers a field uses.")
]
Deck = Annotated[Path, Argument(metavar="DECK.inp", help="An Abaqus or CalculiX deck.")]
Axes = Annotated[str | None, Option(help="The order of a volume's axes in its file, such as zyx.")]
Spacing = Annotated[
    tuple[float, float, float] | None, Option(metavar="DX DY DZ", help="The edges of one voxel.")
]
UnitName = Literal["mm-MPa", "mm-GPa", "m-Pa", "in-psi"]
"""As in `mechanics.units`, which would load NumPy before any command runs."""
Units = Annotated[
    UnitName,
    Option(case_sensitive=False, help="The deck's units, to which the material is converted."),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
