"""What limits `short-fiber`: the number of cells, their own uncertainty, or the size of its tree.

A third of the training cells is held out. The teacher is fitted to more and more of the others, and
predicts the held-out stiffnesses and single steps. The shipped network is then compared with
its own teacher, on compounds and loads that it has not trained on, and with the training cells that
it has not learned from.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.error_rows import print_errors
from fedmn import ExtrapolationWarning, read_network
from fedmn.campaign.config import load_config
from fedmn.formats.solved_cells import read_solved_cells
from fedmn.mechanics.stiffness import stiffness_error
from fedmn.network.compound_errors import cell_errors
from fedmn.network.solved import SolvedCell, SolvedPath
from fedmn.network.training.compounds.teacher import Teacher, fit_teacher
from fedmn.network.training.models import SYMMETRIC, relax

ARCHIVE = Path(__file__).parents[1] / "data" / "short-fiber"
CERTAIN = 0.02  # the estimate of a step's own error, below which it is counted apart


def run() -> float:
    """The ratio is the teacher's error in the stress with half of the cells, over that with all."""
    warnings.simplefilter("ignore", ExtrapolationWarning)
    cells = read_solved_cells(ARCHIVE / "train.json")
    order = np.random.default_rng(0).permutation(len(cells))
    held, others = ([cells[i] for i in part] for part in np.split(order, [len(cells) // 3]))
    certain = np.array([path.error < CERTAIN for cell in held for path in cell.paths])
    print(f"mean errors in % on {len(held)} cells; {certain.sum()} of their steps are certain")
    means = []
    for count in (len(others) // 4, len(others) // 2, len(others)):
        teacher = fit_teacher(others[:count])
        stiffness, stress = _errors([_answers(teacher, cell) for cell in held], held)
        means.append(stress.mean())
        print(
            f"  teacher of {count:3} cells: stiffness {stiffness.mean():.1f}, stress "
            f"{stress.mean():.1f}; on the certain steps {stress[certain].mean():.1f}, "
            f"on the others {stress[~certain].mean():.1f}"
        )
    numbers = load_config(ARCHIVE / "campaign.yaml").compounds.numbers("train")
    learned = [cell for cell in cells if cell.number in numbers]
    # The network was taught at other compounds, phases and loads than those of the solved cells.
    teacher = fit_teacher(learned)
    _compare_network("its teacher", [_answers(teacher, cell) for cell in learned])
    if unseen := [cell for cell in cells if cell.number not in numbers]:
        _compare_network(f"{len(unseen)} other cells", unseen)
    return means[1] / means[2]


def _compare_network(name: str, cells: list[SolvedCell]) -> None:
    network, errors = read_network("short-fiber"), []
    for cell in cells:
        own = network.at(cell.fiber_fraction, cell.aspect_ratio)
        errors += [cell_errors(own, replace(cell, paths=(path,))) for path in cell.paths]
    print(f"  network against {name}, as mean / 95 in 100 / largest")
    print_errors("short-fiber", np.array([(one.stiffness, one.stress) for one in errors]))


def _answers(teacher: Teacher, cell: SolvedCell) -> SolvedCell:
    """The cell with the teacher's results in place of its own."""
    model = teacher.at(cell.orientation, cell.fiber_fraction, cell.aspect_ratio, 96)

    def step(path: SolvedPath) -> SolvedPath:
        strain = relax(model, path.material, path.strain, np.array([path.free]))
        return replace(path, strain=strain, stress=model.response(path.material, strain)[0])

    (one,) = cell.stiffnesses
    upper = model.stiffnesses(one.matrix.matrix()[None], one.fiber.matrix()[None])[0][0]
    stiffness = replace(one, effective=np.tensordot(upper, SYMMETRIC, 1))
    return replace(cell, stiffnesses=(stiffness,), paths=tuple(map(step, cell.paths)))


def _errors(found: list[SolvedCell], cells: list[SolvedCell]) -> tuple[np.ndarray, np.ndarray]:
    stiffness = [
        stiffness_error(a.stiffnesses[0].effective, b.stiffnesses[0].effective)
        for a, b in zip(found, cells, strict=True)
    ]
    ours, theirs = (
        np.array([path.stress[0] for cell in some for path in cell.paths])
        for some in (found, cells)
    )
    stress = np.linalg.norm(ours - theirs, axis=1) / np.linalg.norm(theirs, axis=1)
    return 100 * np.array(stiffness), 100 * stress
