"""`fedmn fill`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def fill(
    job_file: Annotated[
        Path, Argument(metavar="JOB.yaml", help="The midsurface, the gates and the process.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FIELD.vtu", help="The orientation, in layers.")
    ],
) -> None:
    """The mold filling of a thin-walled part, with its fiber orientation."""
    from fedmn.cli.progress import Bars
    from fedmn.formats.mesh.filling import filling_files, read_job
    from fedmn.formats.mesh.midsurface import read_midsurface
    from fedmn.formats.store.files import check_writable
    from fedmn.molding.filling import Filling
    from fedmn.process.molding import fill_mold, filling_figures

    job = read_job(job_file)
    mesh = Path(str(job.mesh))
    for path in filling_files(output):
        check_writable(path, [job_file, mesh])
    filling = Filling(read_midsurface(mesh, job.thickness), job)
    with Bars() as bars:
        for filled in fill_mold(filling, output):
            bars.show({"percent filled": (round(100 * filled), 100)})
    print(_SUMMARY.format(output=output, layers=job.layers, **filling_figures(filling)))


_SUMMARY = """\
filled {volume:.6g} mm³ in {fill_time:.4g} s
pressure at the gates: {pressure:.4g} MPa
coldest layer: {coldest:.4g} K
weld lines: {weld_cells} triangles
{output}: {triangles} triangles in {layers} layers"""
