"""`fedmn pack`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fedmn.microstructure.settings import ByMass, CellSettings

_PAPER = CellSettings()


def pack(
    orientation: Annotated[
        tuple[float, float],
        Option(metavar="L1 L2", help="The two largest eigenvalues, along x and y."),
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="CELL.h5", help="The cell's file.")],
    edge: Annotated[float, Option(help="Of the cube, in µm.")] = _PAPER.edge,
    voxels: Annotated[int, Option(help="Along each edge.")] = _PAPER.voxels,
    seed: Annotated[
        int, Option(min=0, max=2**63 - 1, help="The same seed gives the same cell.")
    ] = 0,
    fiber_length: Annotated[float, Option(help="In µm.")] = _PAPER.fiber_length,
    fiber_diameter: Annotated[float, Option(help="In µm.")] = _PAPER.fiber_diameter,
    fiber_fraction: Annotated[float, Option(help="By volume.")] = _PAPER.fiber_fraction,
    densities: Annotated[
        tuple[float, float] | None,
        Option(metavar="FIBER MATRIX", help="With these, --fiber-fraction is by mass."),
    ] = None,
    gap: Annotated[
        float, Option(help="The least distance between fibers, in diameters.")
    ] = _PAPER.gap,
    min_lambda3: Annotated[float, Option(help="The least third eigenvalue.")] = _PAPER.min_lambda3,
    composite: Annotated[
        bool, Option("--composite/--plain", help="Whether cut voxels are laminates.")
    ] = _PAPER.composite,
) -> None:
    """A periodic cell of fibers, with its voxels."""
    from itertools import count

    from fedmn.cli.progress import Bars
    from fedmn.errors import InputError
    from fedmn.formats.cell import write_cell
    from fedmn.formats.store.files import check_writable
    from fedmn.formats.volume import HDF5_SUFFIXES
    from fedmn.microstructure.cell import pack_cell
    from fedmn.microstructure.packing import STAGES
    from fedmn.parallel.ranks import world

    if densities:
        fiber_fraction = ByMass(fiber_fraction, *densities).volume_fraction
    settings = CellSettings(
        edge=edge,
        voxels=voxels,
        fiber_length=fiber_length,
        fiber_diameter=fiber_diameter,
        fiber_fraction=fiber_fraction,
        gap=gap,
        min_lambda3=min_lambda3,
        composite=composite,
    )
    check_writable(output)
    if output.suffix.lower() not in HDF5_SUFFIXES:
        raise InputError(f"{output}: a cell's name must end in .h5")
    if not world().is_root:
        return
    with Bars() as bars:
        stages = count()

        def advance() -> None:
            bars.show({"stages": (next(stages), STAGES + 1)})

        advance()
        cell = pack_cell(orientation, settings, seed=seed, progress=advance)
        write_cell(output, cell)
    first, second = cell.orientation
    print(
        f"{output}: {settings.fiber_count} fibers on {voxels}³ voxels, fiber fraction "
        f"{cell.fiber_fraction:.4f}, orientation ({first:.4f}, {second:.4f})"
    )
