"""One analysis of a component, from its deck to its results, and resumed where it was stopped."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from fedmn.errors import ConvergenceError, InputError
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.problem import read_problem
from fedmn.formats.mesh.result import result_files, write_result
from fedmn.formats.network import read_network
from fedmn.formats.store.checkpoint import Checkpoint
from fedmn.formats.store.files import check_writable
from fedmn.formats.store.json_file import digest
from fedmn.formats.store.locks import lock
from fedmn.parallel.ranks import world
from fedmn.structure.body import Body
from fedmn.structure.newton import analyze, at_rest
from fedmn.structure.outcome import CURVE, frame_of, orientations
from fedmn.structure.solvers.linear import BackendKind, Builtin

CHECKPOINT_MINUTES = 5.0
PROGRESS = (
    "step {step:g}, increment {increment:g}: time {time:.6g}, {iterations:g} iterations, "
    "largest displacement {u_max:.6g}"
)


class Analysis:
    def __init__(
        self,
        file: Path,
        output: Path,
        network_file: Path | None,
        tol: float,
        threads: int,
        petsc: bool,
    ) -> None:
        self._output, self._tol, self._backend = output, tol, _backend(petsc)
        outputs, deck = result_files(output), Deck(file)
        for path in outputs:
            check_writable(path, [network_file, *deck.lines.files])
        network = read_network(network_file) if network_file else None
        problem, self.notices = read_problem(deck, network), deck.notices
        key = digest([deck.lines.text, tol, network and [network.angles.tolist(), repr(network)]])
        del deck  # its text is as large as the matrix
        self._steps, self._body = problem.steps, Body(problem, threads, world())
        self.notices += self._body.notices
        self._checkpoint = Checkpoint(
            output.with_name(output.name + ".checkpoint"), key, self._body
        )
        self._last = self._checkpoint.restore() or at_rest(self._body)
        if self._last.number:
            self.notices.append(f"resuming after increment {self._last.number}")
        self.last_row = dict[str, float]()
        elements = sum(len(section.block.rows) for section in problem.sections)
        self.figures: dict[str, float] = {"elements": elements, "unknowns": self._body.points.size}

    def run(self, seconds: float) -> Iterator[dict[str, float]]:
        """Each increment's row of the curve. Saves a checkpoint every so many `seconds`."""
        body, checkpoint, saved = self._body, self._checkpoint, time.monotonic()
        with self._alone():
            try:
                for increment in analyze(body, self._steps, self._tol, self._last, self._backend):
                    self._last = increment
                    frame = frame_of(body, self._steps, self._last)
                    yielded = (frame.plastic_strain > 0).sum()
                    self.figures["yielded"] = yielded / self.figures["elements"]
                    checkpoint.keep(self._last.number, frame)
                    is_last = (
                        self._last.load_factor == 1 and self._last.step == len(self._steps) - 1
                    )
                    if body.ranks.share(time.monotonic() - saved)[0] >= seconds and not is_last:
                        checkpoint.save(self._last)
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
        orientation = orientations(self._body)
        if self._body.ranks.is_root and self._last.number:
            frames = self._checkpoint.frames(self._last.number)
            write_result(self._output, self._body.mesh, orientation, frames)
        self._checkpoint.remove()
        self._body.ranks.share(None)  # an error of one rank must not end the root's writing


def _backend(petsc: bool) -> BackendKind:
    if not petsc:
        return Builtin
    from fedmn.structure.solvers.petsc import Petsc

    return Petsc
