"""All equations of a problem in one system, and which of them a step solves for what."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from fedmn.errors import InputError
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.constraints import elimination
from fedmn.structure.constraints.couplings import RigidBody
from fedmn.structure.constraints.elimination import Choice, Mask, Solution
from fedmn.structure.constraints.kinds import Equations, Linearization, dofs_of
from fedmn.structure.constraints.ties import Tied
from fedmn.structure.problem import LoadStep, Problem

_NEWTON_ITERATIONS = 12


class System:
    """The equations of the constraints, and after them those of the ties."""

    def __init__(self, problem: Problem, tied: Tied) -> None:
        self._nodes, self._points, self._ties = problem.mesh.nodes, tied.points, tied.weights
        self._constraints = problem.constraints.with_transforms()
        self._tied = np.flatnonzero(np.diff(tied.weights.indptr))
        gaps = (sparse.eye_array(len(tied.points), format="csr") - tied.weights)[self._tied]
        self._tie_rows = sparse.csr_array(sparse.kron(gaps, sparse.eye_array(3), "csr"))
        parts = self._parts(np.zeros_like(tied.points))
        self._starts = np.cumsum([0, *(len(part.dependent) for part in parts)])
        self.at_rest = _stacked(parts)
        self.first_tie = int(self._starts[-2])
        self.is_linear = all(isinstance(each, Equations) for each in self._constraints)
        self.size = float(np.ptp(tied.points, axis=0).max()) or 1.0
        scales = np.ones_like(tied.points)
        constraints = problem.constraints
        scales[constraints.rotations] = 1 / self.size
        scales[constraints.local] = scales[constraints.transformed]
        self.scales = scales.ravel()
        """Of each degree of freedom, in a motion by one unit of length."""

    def linearized(self, u: Floats) -> Linearization:
        return _stacked(self._parts(u))

    def released(self, step: LoadStep) -> Mask:
        """Where a support contradicts a tie, and replaces it, shape (nodes, 3)."""
        prescribed, values = step.supports(len(self._points))
        stays, values, spread = np.isnan(values), np.nan_to_num(values), abs(self._ties)
        is_implied = (
            (spread @ ~prescribed == 0)
            & np.where(stays, spread @ ~stays == 0, spread @ stays == 0)
            & (np.abs(self._ties @ values - values) <= 1e-9 * np.abs(values).max())
        )
        return (np.diff(self._ties.indptr) > 0)[:, None] & prescribed & ~is_implied

    def choose(self, step: LoadStep) -> Choice:
        prescribed, values = step.supports(len(self._points))
        wished, rows = self.at_rest.dependent, np.arange(len(self.at_rest.dependent))
        rows = rows[(rows < self.first_tie) | ~self.released(step).ravel()[wished]]
        # The tie of a prescribed node that is left holds anyway.
        blocked = prescribed.ravel()[wished[rows]] & (rows < self.first_tie)
        known = np.where(prescribed, np.nan_to_num(values), np.nan).ravel()
        with self._named():
            self._require_no_circle_of_ties(rows[rows >= self.first_tie])
            wishes = Choice(rows, wished[rows])
            return elimination.choose(self.at_rest.jacobian, wishes, blocked, known, self.scales)

    def solved(self, choice: Choice, u: Floats | None = None) -> Solution:
        with self._named():
            found = self.at_rest if u is None else self.linearized(u)
            return elimination.solve(found.jacobian, choice)

    def satisfied(self, choice: Choice, u: Floats) -> tuple[Floats, Solution] | None:
        """`u` with its dependent part by Newton's method, and the solution there; or None."""
        u = u.copy()
        for _ in range(_NEWTON_ITERATIONS):
            if not np.isfinite(u).all():
                break
            found = self.linearized(u)
            try:
                solution = elimination.solve(found.jacobian, choice)
            except elimination.EquationError:
                break
            update = solution.inverse @ found.residual[choice.equations]
            u.flat[choice.dependent] -= update
            if np.abs(update / self.scales[choice.dependent]).max(initial=0) < 1e-11 * self.size:
                return u, solution
        return None

    def curvature(self, choice: Choice, u: Floats, multipliers: Floats) -> sparse.csr_array:
        """The geometric stiffness of the rigid bodies, from the multipliers of the `choice`."""
        every, matrix = np.zeros(self._starts[-1]), sparse.csr_array((u.size, u.size))
        every[choice.equations] = multipliers
        for body, own in zip(self._constraints, np.split(every, self._starts[1:]), strict=False):
            if isinstance(body, RigidBody):
                dofs, block = dofs_of(body.rotation), body.curvature(self._points, u, own)
                entries = block.ravel(), (dofs.repeat(3), np.tile(dofs, 3))
                matrix += sparse.csr_array(entries, matrix.shape)
        return matrix

    def _parts(self, u: Floats) -> list[Linearization]:
        ties = Linearization(
            self._tie_rows @ u.ravel(), self._tie_rows, dofs_of(self._tied).ravel()
        )
        return [*(each.linearized(self._points, u) for each in self._constraints), ties]

    def _require_no_circle_of_ties(self, rows: Indices) -> None:
        """Surfaces that are tied both ways could only move as one stiff sheet."""
        try:
            elimination.solve(self.at_rest.jacobian, Choice(rows, self.at_rest.dependent[rows]))
        except elimination.CircularError as error:
            raise InputError(
                f"node {self._names(error.equations)} is tied to itself through other nodes; tie "
                "each pair of surfaces in one direction only"
            ) from None

    def _names(self, equations: Indices) -> str:
        return self._nodes.names(np.unique(self.at_rest.dependent[equations] // 3))

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except elimination.EquationError as error:
            number = self._starts.searchsorted(error.equations[0], "right") - 1
            name = [*(each.name for each in self._constraints), "a tie"][number]
            if isinstance(error, elimination.ContradictionError):
                why = "contradicts the prescribed displacements; free these nodes, or change them"
            else:
                why = "is entangled with other constraints and supports; give each node only one"
            raise InputError(f"at node {self._names(error.equations)}, {name} {why}") from None


def _stacked(parts: list[Linearization]) -> Linearization:
    return Linearization(
        np.concatenate([part.residual for part in parts]),
        sparse.csr_array(sparse.vstack([part.jacobian for part in parts], "csr")),
        np.concatenate([part.dependent for part in parts]),
    )
