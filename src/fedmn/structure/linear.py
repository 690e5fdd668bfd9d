"""The linear systems of Newton's method: conjugate gradients with multigrid, or a direct solver."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from fedmn.mechanics.mandel import Floats
from fedmn.structure.body import Body
from fedmn.structure.multigrid import Operator, block_rows, factorized, operator, v_cycle
from fedmn.structure.supports import rigid_motions

_SMALL = 1000  # nodes, up to which the whole matrix is factorized
_MAX_ITERATIONS = 400


class LinearSolver:
    """For one set of held unknowns (nodes, 3). A preconditioner serves until it has grown slow."""

    def __init__(self, body: Body, held: NDArray[np.bool_]) -> None:
        self._body, self._held = body, held
        self._preconditioner: Operator | None = None
        self._pace = 0.0  # iterations for each digit, when the preconditioner was new

    def solve(
        self, matrix: sparse.bsr_array, forces: Floats, gap: Floats, enough: float
    ) -> Floats | None:
        """The displacements that equal `gap` where held, and leave `enough` of the other forces.

        Changes the matrix. Returns None if it is singular.
        """
        multiply, free = operator(matrix, self._body.threads), ~self._held.ravel()
        b = free * (forces.ravel() - (multiply(gap.ravel()) if gap.any() else 0))
        if (size := float(np.linalg.norm(b))) <= enough:
            return gap
        self._hold(matrix)
        try:
            preconditioner = self._preconditioner or self._prepare(matrix)
        except (RuntimeError, np.linalg.LinAlgError):
            return None
        shape, counts, tolerance = matrix.shape, list[int](), max(enough / size, 1e-10)
        with np.errstate(all="ignore"):
            x, _ = cg(
                LinearOperator(shape, multiply, dtype=float),
                b,
                rtol=tolerance,
                maxiter=_MAX_ITERATIONS,
                M=LinearOperator(shape, preconditioner, dtype=float),
                callback=lambda _: counts.append(1),
            )
        digits = 1 - np.log10(tolerance)
        if self._preconditioner is None:
            self._preconditioner, self._pace = preconditioner, len(counts) / digits
        elif len(counts) > 1.5 * self._pace * digits + 10:
            self._preconditioner = None
        return gap + (free * x).reshape(-1, 3) if np.isfinite(x).all() and x @ b > 0 else None

    def _hold(self, matrix: sparse.bsr_array) -> None:
        """Cuts the held unknowns off from all others."""
        rows, columns, held = block_rows(matrix), matrix.indices, self._held
        some = np.logical_or.reduce(held, axis=1)
        touched = np.flatnonzero(some[rows] | some[columns])
        rows, columns = rows[touched], columns[touched]
        diagonal = (rows == columns)[:, None, None] & np.eye(3, dtype=bool)
        matrix.data[touched] *= diagonal | ~(held[rows, :, None] | held[columns, None, :])

    def _prepare(self, matrix: sparse.bsr_array) -> Operator:
        body = self._body
        if len(body.nodes) <= _SMALL:
            return factorized(matrix)
        weights, corners = body.from_corners()
        motions = rigid_motions(body.points[corners]) * ~self._held[corners, :, None]
        if len(corners) == len(body.nodes):
            return v_cycle(matrix, motions.reshape(-1, 6), body.threads)
        free = ~self._held[block_rows(weights)] & ~self._held[corners[weights.indices]]
        blocks = weights.data[:, None, None] * np.eye(3) * free[:, None]
        shape = matrix.shape[0], 3 * len(corners)
        prolongation = sparse.bsr_array((blocks, weights.indices, weights.indptr), shape)
        return v_cycle(matrix, motions.reshape(-1, 6), body.threads, prolongation)
