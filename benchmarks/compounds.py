"""The errors of `short-fiber` on the archive's cells, beside Mori–Tanaka's and those of `pa-gf30`.

It takes the test cells that chose nothing once the archive has 60, and else the choosing ones. It
also draws `docs/images/short-fiber.png`.
"""

import warnings
from dataclasses import astuple
from itertools import compress
from pathlib import Path
from typing import get_args

import numpy as np
from homopy.elasticity import Isotropy
from homopy.methods import MoriTanaka
from matplotlib import rc_context

from benchmarks.error_rows import print_errors
from fedmn import ExtrapolationWarning, read_network
from fedmn.formats.solved_cells import read_solved_cells
from fedmn.mechanics.stiffness import PhaseStiffness, stiffness_error
from fedmn.network.compound_errors import cell_errors, packing_scatter
from fedmn.network.solved import Role, SolvedCell
from fedmn.orientation.closure import exact_closure
from fedmn.report.canvas import STYLE
from fedmn.report.compounds import errors_figure

ROOT = Path(__file__).parents[1]
FIRST_TEST = 61  # the test cells before it helped to choose the tree
_THEIR_ORDER = np.ix_([0, 1, 2, 5, 4, 3], [0, 1, 2, 5, 4, 3])


def run() -> float:
    """The ratio is Mori–Tanaka's mean error in the stiffness over ours."""
    warnings.simplefilter("ignore", ExtrapolationWarning)  # cells lie right up to the limits
    files = (ROOT / "data" / "short-fiber" / f"{role}.json" for role in get_args(Role))
    archive = [cell for file in files if file.exists() for cell in read_solved_cells(file)]
    cells = [cell for cell in archive if cell.role == "test" and cell.number >= FIRST_TEST]
    if len(cells) < 60:
        cells = [cell for cell in archive if cell.role == "choose"]
    role, network = cells[0].role, read_network("short-fiber")
    errors = [cell_errors(network.at(c.fiber_fraction, c.aspect_ratio), c) for c in cells]
    scatter = packing_scatter(archive)
    ours, mean_field = np.array([*map(astuple, errors)]), np.array([*map(_mori_tanaka, cells)])

    hours = sum(cell.seconds for cell in archive) / 3600
    print(f"{network.origin['cells']} cells trained; {len(cells)} {role}; {hours:.1f} core-hours")
    print("in %: mean / 95 in 100 / largest")
    print_errors("short-fiber", ours)
    print_errors("Mori–Tanaka", mean_field[:, None])
    if scatter:
        print_errors(
            f"scatter of {len(scatter)}", np.array([astuple(one)[:2] for one in scatter.values()])
        )
    subsets = {
        "whose path is certain to 3 % by its own estimate": [
            c.paths[0].error < 0.03 for c in cells
        ],
        "whose fibers have at most 60 times the matrix's E": [
            c.stiffnesses[0].fiber.young <= 60 * c.stiffnesses[0].matrix.young for c in cells
        ],
        "with 14 to 18 % of fibers and an aspect ratio of 15 to 25": [
            14 <= 100 * c.fiber_fraction <= 18 and 15 <= c.aspect_ratio <= 25 for c in cells
        ],
    }
    for name, taken in subsets.items():
        if any(taken):
            print(f"on the {sum(taken)} cells {name}")
            print_errors("short-fiber", ours[taken])
            print_errors("Mori–Tanaka", mean_field[taken, None])
    if near := list(compress(cells, taken)):  # the last subset is the compound of pa-gf30
        paper = read_network("pa-gf30")
        print_errors("pa-gf30", np.array([astuple(cell_errors(paper, cell)) for cell in near]))
    estimates = np.array([(c.stiffnesses[0].error, c.paths[0].error) for c in cells])
    print("the cells' own estimates of their errors")
    print_errors("all", estimates)
    repeated = [
        (c, scatter[c.number]) for c in archive if c.role == "repeat" and c.number in scatter
    ]
    with rc_context(STYLE):
        figure = errors_figure([*zip(cells, errors, strict=True)], repeated)
        figure.savefig(
            ROOT / "docs" / "images" / "short-fiber.png", dpi=90, metadata={"Software": None}
        )
    return mean_field.mean() / ours[:, 0].mean()


def _mori_tanaka(cell: SolvedCell) -> float:
    """Spheroids of the cell's aspect ratio, averaged with the A4 that its packing aims at."""
    solved = cell.stiffnesses[0]
    matrix, fiber = map(_isotropy, (solved.matrix, solved.fiber))
    fourth = matrix.mandel2tensor(exact_closure(cell.orientation)[_THEIR_ORDER])
    method = MoriTanaka(matrix, fiber, cell.fiber_fraction, cell.aspect_ratio, N4=fourth)
    return stiffness_error(method.effective_stiffness66[_THEIR_ORDER], solved.effective)


def _isotropy(phase: PhaseStiffness) -> Isotropy:
    return Isotropy(phase.young, phase.young / (2 * phase.shear) - 1)
