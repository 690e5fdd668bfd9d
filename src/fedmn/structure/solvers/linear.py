"""The linear systems of Newton's method, by conjugate gradients on one of two back ends."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from fedmn.mechanics.mandel import Floats
from fedmn.structure.body import Body
from fedmn.structure.constraints.supports import rigid_motions
from fedmn.structure.solvers.multigrid import block_rows, factorized, operator, v_cycle

MAX_ITERATIONS = 400
SMALL = 1000  # nodes, up to which the whole matrix is factorized


class Backend(Protocol):
    """Takes the matrix of this rank's elements, and whole vectors."""

    def prepare(self, matrix: sparse.bsr_array) -> None:
        """Make a new preconditioner."""

    def iterate(self, matrix: sparse.bsr_array, b: Floats, tolerance: float) -> tuple[Floats, int]:
        """The solution, and the iterations that it took."""


BackendKind = Callable[[Body, NDArray[np.bool_]], Backend]


class Builtin:
    """For one process: multigrid on threads, or a direct solver for a small model."""

    def __init__(self, body: Body, prescribed: NDArray[np.bool_]) -> None:
        self._body, self._prescribed = body, prescribed

    def prepare(self, matrix: sparse.bsr_array) -> None:
        body, self._cycle = self._body, None  # so that two are never in memory
        if len(body.nodes) <= SMALL:
            self._cycle = factorized(matrix)
        else:
            prolongation, motions = corner_level(body, self._prescribed)
            self._cycle = v_cycle(matrix, motions, body.at_slivers, body.threads, prolongation)

    def iterate(self, matrix: sparse.bsr_array, b: Floats, tolerance: float) -> tuple[Floats, int]:
        counts = list[int]()
        with np.errstate(all="ignore"):
            x, _ = cg(
                LinearOperator(matrix.shape, operator(matrix, self._body.threads), dtype=float),
                b,
                rtol=tolerance,
                maxiter=MAX_ITERATIONS,
                M=LinearOperator(matrix.shape, self._cycle, dtype=float),
                callback=lambda _: counts.append(1),
            )
        return x, len(counts)


class LinearSolver:
    """For one set of prescribed unknowns (nodes, 3). A preconditioner serves until it is slow."""

    def __init__(self, body: Body, prescribed: NDArray[np.bool_], backend: BackendKind) -> None:
        self._body, self._prescribed, self._backend = body, prescribed, backend(body, prescribed)
        self._pace: float | None = None  # iterations for each digit, with a new preconditioner

    def solve(
        self, matrix: sparse.bsr_array, forces: Floats, gap: Floats, enough: float
    ) -> Floats | None:
        """The displacements that equal `gap` where prescribed, and leave `enough` of the forces.

        Changes the matrix. Returns None if it is singular.
        """
        body, free, b = self._body, ~self._prescribed.ravel(), forces.ravel()
        if gap.any():
            b = b - body.ranks.total(operator(matrix, body.threads)(gap.ravel()))
        if (size := float(np.linalg.norm(b := free * b))) <= enough:
            return gap
        self._decouple(matrix)
        if self._pace is None:
            try:
                self._backend.prepare(matrix)
            except (RuntimeError, np.linalg.LinAlgError):
                return None
        tolerance = max(enough / size, 1e-10)
        x, count = self._backend.iterate(matrix, b, tolerance)
        digits, solved = 1 - np.log10(tolerance), np.isfinite(x).all() and x @ b > 0
        if self._pace is None:
            self._pace = count / digits if solved else None
        elif not solved or count > 1.5 * self._pace * digits + 10:
            self._pace = None
        return gap + (free * x).reshape(-1, 3) if solved else None

    def _decouple(self, matrix: sparse.bsr_array) -> None:
        """Cuts the prescribed unknowns off from all others."""
        rows, columns, prescribed = block_rows(matrix), matrix.indices, self._prescribed
        some = np.logical_or.reduce(prescribed, axis=1)
        touched = np.flatnonzero(some[rows] | some[columns])
        rows, columns = rows[touched], columns[touched]
        diagonal = (rows == columns)[:, None, None] & np.eye(3, dtype=bool)
        coupled = ~(prescribed[rows, :, None] | prescribed[columns, None, :])
        blocks = matrix.data[touched] * (diagonal | coupled)
        if (idle := diagonal & ~coupled & (blocks == 0)).any():  # those that a tie stands in for
            blocks[idle] = matrix.data.max()
        matrix.data[touched] = blocks


def corner_level(
    body: Body, prescribed: NDArray[np.bool_]
) -> tuple[sparse.bsr_array | None, Floats]:
    """The interpolation from the corners, unless all nodes are such; and their rigid motions."""
    weights, corners = body.from_corners()
    motions = (rigid_motions(body.points[corners]) * ~prescribed[corners, :, None]).reshape(-1, 6)
    if len(corners) == len(body.nodes):
        return None, motions
    free = ~prescribed[block_rows(weights)] & ~prescribed[corners[weights.indices]]
    blocks = weights.data[:, None, None] * np.eye(3) * free[:, None]
    shape = prescribed.size, 3 * len(corners)
    return sparse.bsr_array((blocks, weights.indices, weights.indptr), shape), motions
