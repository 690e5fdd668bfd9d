"""`fedmn pack`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

from typer import Option

from fedmn.microstructure.settings import ByMass, CellSettings, Distribution, Weighting

if TYPE_CHECKING:
    from fedmn.microstructure.cell import Cell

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
    fiber_length: Annotated[
        float,
        Option(help="In µm. With --length-sd, the mean: by number, unless weighted by length."),
    ] = _PAPER.fiber_length,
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
    length_sd: Annotated[
        float, Option(metavar="UM", help="The lengths' standard deviation in µm; 0 for one length.")
    ] = _PAPER.length_sd,
    length_distribution: Annotated[
        Distribution, Option(help="Of the number of fibers over their length.")
    ] = _PAPER.length_distribution,
    length_weighting: Annotated[
        Weighting,
        Option(help="Whether --fiber-length and --length-sd are by number or weighted by length."),
    ] = _PAPER.length_weighting,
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
        length_sd=length_sd,
        length_distribution=length_distribution,
        length_weighting=length_weighting,
    )
    chosen = length_distribution, length_weighting
    if not length_sd and chosen != (_PAPER.length_distribution, _PAPER.length_weighting):
        raise InputError("--length-distribution and --length-weighting need a --length-sd above 0")
    check_writable(output)
    if output.suffix.lower() not in HDF5_SUFFIXES:
        raise InputError(f"{output}: a cell's name must end in .h5")
    if not world().is_root:
        return
    with Bars() as bars:
        stages = count()

        def advance() -> None:
            done = next(stages)  # a further attempt adds stages
            bars.show({"stages": (done, max(done, STAGES) + 1)})

        advance()
        cell = pack_cell(orientation, settings, seed=seed, progress=advance)
        write_cell(output, cell)
    first, second = cell.orientation
    print(
        f"{output}: {settings.fiber_count} fibers on {voxels}³ voxels, fiber fraction "
        f"{cell.fiber_fraction:.4f}, orientation ({first:.4f}, {second:.4f})"
        + f", bundling {cell.bundling:.2f}"
        * (cell.bundling > 1)
    )
    if length_sd:
        _describe_lengths(cell)


def _describe_lengths(cell: "Cell") -> None:
    from fedmn.cli.progress import notify
    from fedmn.microstructure.crowding import aimed_orientation
    from fedmn.microstructure.fibers import mean_and_sd
    from fedmn.orientation.triangle import packable

    lengths, settings = cell.fibers.lengths, cell.settings
    means = (
        "{:.1f} ± {:.1f} µm by {}".format(*mean_and_sd(lengths, weighting), weighting)
        for weighting in get_args(Weighting)
    )
    print(
        f"{settings.length_distribution} lengths from {lengths.min():.4g} to {lengths.max():.4g} "
        f"µm: {', '.join(means)}"
    )
    if len(long := lengths[lengths > settings.edge]):
        share = f"{len(long)} of the fibers, with {long.sum() / lengths.sum():.1%} of their volume"
        notify([f"{share}, are longer than the edge; they wrap around the cell, uncut"])
    aimed = aimed_orientation(settings, cell.target)
    if (aimed != packable(cell.target, settings.min_lambda3)).any():
        notify([f"λ1 is lowered to {aimed[0]:.4f}, so that long fibers pass their periodic images"])
