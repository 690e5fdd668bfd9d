"""One analysis of a component, from its deck to its results, and resumed where it was stopped."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from fedmn.errors import ConvergenceError, InputError
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Program
from fedmn.formats.deck.problem import read_problem
from fedmn.formats.mesh.result import peak_file, result_files, write_result
from fedmn.formats.network import read_network
from fedmn.formats.store.checkpoint import Checkpoint
from fedmn.formats.store.files import check_writable
from fedmn.formats.store.json_file import digest
from fedmn.formats.store.locks import lock
from fedmn.mechanics.units import UnitName, unit_system
from fedmn.network.model import Network
from fedmn.parallel.ranks import world
from fedmn.process.findings import beyond_small_strains, describe_peak, steps_without_load
from fedmn.structure.body import Body
from fedmn.structure.newton import analyze, at_rest
from fedmn.structure.outcome import CURVE, Frame, frame_of, orientations
from fedmn.structure.peak import Peak, peak_of
from fedmn.structure.solvers.linear import BackendKind, Builtin

CHECKPOINT_MINUTES = 5.0
PROGRESS = (
    "step {step:g}, increment {increment:g}: time {time:.6g}, {iterations:g} iterations, "
    "largest displacement {u_max:.6g}"
)


class Analysis:
    """Reads and checks the deck `file`. `run` then solves it, and writes `output`.

    `notices` has what the user should know before the run. After it, even after one that did not
    converge, the root rank has `peak`, the lines of `findings` that describe it, and `warnings`.
    """

    def __init__(
        self,
        file: Path,
        output: Path,
        network_file: Path | None,
        tol: float,
        threads: int,
        petsc: bool,
        dialect: Program | None = None,
        units: UnitName | None = None,
    ) -> None:
        self._output, self._tol, self._backend = output, tol, _backend(petsc)
        outputs, deck = [*result_files(output), peak_file(output)], Deck(file)
        for path in filter(None, outputs):
            check_writable(path, [network_file, *deck.lines.files])
        network = read_network(network_file) if network_file else None
        problem = read_problem(deck, network, dialect, unit_system(units) if units else None)
        own = network and [network.angles.tolist(), repr(network)]
        key = digest([deck.lines.text, tol, own, *filter(None, (dialect, units))])
        notices = [*deck.notices, *steps_without_load(problem.steps)]
        del deck  # its text is as large as the matrix
        self.units, self._steps = problem.units, problem.steps
        self._has_network = any(isinstance(section.law, Network) for section in problem.sections)
        self._body = Body(problem, threads, world())
        self.notices = list(dict.fromkeys([*notices, *self._body.notices]))
        self._checkpoint = Checkpoint(
            output.with_name(output.name + ".checkpoint"), key, self._body, self._steps
        )
        self._last = self._checkpoint.restore() or at_rest(self._body)
        if self._last.number:
            self.notices.append(f"resuming after increment {self._last.number}")
        self.last_row = dict[str, float]()
        self.peak: Peak | None = None
        self.findings, self.warnings = list[str](), list[str]()
        elements = sum(len(section.block.rows) for section in problem.sections)
        self.figures: dict[str, float] = {"elements": elements, "unknowns": self._body.points.size}

    def run(self, seconds: float) -> Iterator[dict[str, float]]:
        """Each increment's row of the curve. Saves a checkpoint every so many `seconds`."""
        body, checkpoint, saved = self._body, self._checkpoint, time.monotonic()
        with self._alone():
            try:
                for increment in analyze(body, self._steps, self._tol, self._last, self._backend):
                    self._last = increment
                    frame = frame_of(body, self._steps, increment)
                    yielded = (frame.plastic_strain > 0).sum()
                    self.figures["yielded"] = yielded / self.figures["elements"]
                    checkpoint.keep(increment.number, frame)
                    is_last = increment.load_factor == 1 and increment.step == len(self._steps) - 1
                    if body.ranks.share(time.monotonic() - saved)[0] >= seconds and not is_last:
                        checkpoint.save(increment)
                        saved = time.monotonic()
                    self.last_row = dict(zip(CURVE, frame.curve.tolist(), strict=True))
                    yield self.last_row
            except ConvergenceError as error:
                self._finish()
                kept = f". {self._output} has the {self._last.number} increments that converged"
                raise ConvergenceError(f"{error}{kept * (self._last.number > 0)}") from None
            self._finish()

    def _alone(self) -> AbstractContextManager[object]:
        """A second run with the same result would mix its increments into these."""
        if not self._body.ranks.is_root:
            return nullcontext()
        self._checkpoint.folder.mkdir(parents=True, exist_ok=True)
        if (held := lock(self._checkpoint.folder / "lock", wait=False)) is None:
            raise InputError(f"{self._output}: another analysis is writing it; choose another name")
        return held

    def _finish(self) -> None:
        body, checkpoint, count = self._body, self._checkpoint, self._last.number
        orientation = orientations(body)
        if body.ranks.is_root and count:
            figures = list(map(_without_fields, checkpoint.frames(count)))
            worst = checkpoint.frame(max(figures, key=lambda frame: frame.von_mises_max).increment)
            write_result(self._output, body.mesh, orientation, checkpoint.frames(count), worst)
            self.peak = peak_of(body.mesh, self._steps, worst)
            self.findings = list(describe_peak(self.peak, self.units))
            self.warnings = list(beyond_small_strains(figures, self._has_network))
        checkpoint.remove()
        body.ranks.share(None)  # an error of one rank must not end the root's writing


def _without_fields(frame: Frame) -> Frame:
    """All increments at once would not fit into memory."""
    fields = [k for k, v in vars(frame).items() if isinstance(v, np.ndarray) and k != "curve"]
    return replace(frame, **dict.fromkeys(fields, np.empty(0)))  # type: ignore[arg-type]


def _backend(petsc: bool) -> BackendKind:
    if not petsc:
        return Builtin
    from fedmn.structure.solvers.petsc import Petsc

    return Petsc
