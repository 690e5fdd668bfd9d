"""The unknown displacements, and how those of all nodes follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fedmn.errors import InputError
from fedmn.mechanics.mandel import Floats
from fedmn.structure.constraints.elimination import Choice, Mask, Solution
from fedmn.structure.constraints.kinds import dofs_of
from fedmn.structure.constraints.supports import Restraints, elongations, free_motion, rigid_motions
from fedmn.structure.constraints.system import System
from fedmn.structure.constraints.ties import Tied
from fedmn.structure.nearest import spatial_order
from fedmn.structure.problem import LoadStep, NodalLoad, Problem

_UNSUPPORTED = LoadStep(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64), np.empty(0))


@dataclass(frozen=True)
class _Plan:
    """What a step's supports make of the equations."""

    choice: Choice
    at_rest: Solution


class Unknowns:
    """All displacements are u = T q, with the constraint matrix T and the unknowns q (n, 3).

    Each equation makes one degree of freedom dependent. If a step prescribes that one, the equation
    takes another; only a tie gives way to the support instead. So T depends on the step, which
    `enter` selects. At large deflections it depends on q too, and `expand` updates it.

    `incidence` says which nodes each solid element has.
    """

    def __init__(self, problem: Problem, tied: Tied, incidence: sparse.csr_array) -> None:
        self._problem, self._tied, self._incidence = problem, tied, incidence
        self._system, count = System(problem, tied), len(tied.points)
        self._plans: dict[bytes, _Plan] = {}
        self.overconstrained = np.zeros(count, bool)
        """Which nodes are tied, and also prescribed in some step."""
        for step in problem.steps:
            self.overconstrained |= self._system.released(step).any(axis=1)
        pattern = self._whole_pattern()
        self._in_solids = incidence.sum(axis=0) > 0
        is_used = self._in_solids.copy()
        for own in [each.nodes for each in problem.springs] + [m.nodes for m in problem.masses]:
            is_used[own] = True
        is_used[self._system.at_rest.jacobian[: self._system.first_tie].indices // 3] = True
        nodes = np.flatnonzero(is_used @ pattern)
        self.nodes = nodes[spatial_order(tied.points[nodes])]
        """The node of each three unknowns. Some belong to no element."""
        self._dofs = dofs_of(self.nodes).ravel()
        self.pattern = sparse.csr_array(pattern[:, self.nodes])
        """Nonzero wherever T has a block, in any step."""
        self.pattern.sort_indices()
        self.is_translation = np.ones(count, bool)
        """False for the nodes that hold a rotation, or another node's local components."""
        self.is_translation[np.append(problem.constraints.rotations, problem.constraints.local)] = 0
        self._u: Floats = np.zeros((count, 3))
        self._in_use: Solution | None = None
        self.enter(_UNSUPPORTED)
        entries = self.blocks.trace(axis1=1, axis2=2) / 3, self.pattern.indices, self.pattern.indptr
        translations = sparse.diags_array(1.0 * self.is_translation[self.nodes])
        self.all_tied = sparse.csr_array(
            sparse.csr_array(entries, self.pattern.shape) @ translations
        )
        """T without supports, as one weight for each block. It serves the preconditioner."""

    def enter(self, step: LoadStep) -> None:
        plan = self._plan_of(step)
        self._is_nonlinear = step.nlgeom and not self._system.is_linear
        prescribed = step.supports(len(self._u))[0].ravel()
        idle = ~self._resisted(plan, step) & ~prescribed
        idle[plan.choice.dependent] = True
        self.idle = idle[self._dofs].reshape(-1, 3)
        """The unknowns that this step has no use for: they are dependent, or move nothing."""
        self._plan = plan
        is_moved = self._is_nonlinear and self._u.any()
        self._use(self._system.solved(plan.choice, self._u) if is_moved else plan.at_rest)

    def expand(self, q: Floats) -> Floats:
        """The displacements of all nodes; NaN if the constraints cannot be met."""
        if not self._is_nonlinear:
            return self.expand_linear(q)
        is_free = ~np.isin(self._dofs, self._plan.choice.dependent)
        change = (q - self._u[self.nodes]) * is_free.reshape(-1, 3)
        for pieces in (1, 16):  # a state that is far off, as after a restart, is approached slowly
            found: tuple[Floats, Solution] | None = self._u, self._solution
            for _ in range(pieces):
                if found:
                    move = found[1].matrix[:, self._dofs] @ change.ravel() / pieces
                    found = self._system.satisfied(
                        self._plan.choice, found[0] + move.reshape(-1, 3)
                    )
            if found:
                self._u = found[0]
                self._use(found[1])
                return self._u.copy()
        return np.full_like(self._u, np.nan)

    def expand_linear(self, change: Floats) -> Floats:
        """T times a change of the unknowns, such as a mode."""
        return (self.matrix @ change.ravel()).reshape(-1, 3)

    def reduce(self, forces: Floats) -> Floats:
        """The forces on the unknowns, Tᵀ f, from those on all nodes."""
        return (forces.ravel() @ self.matrix).reshape(-1, 3)

    def curvature(self, forces: Floats) -> Floats | None:
        """The rigid bodies' geometric stiffness, as diagonal blocks (n, 3, 3), if they have one.

        `forces` are the internal less the external ones, on all nodes.
        """
        if not self._is_nonlinear:
            return None
        choice = self._plan.choice
        multipliers = -forces.ravel()[choice.dependent] @ self._solution.inverse
        whole = self._system.curvature(choice, self._u, multipliers)
        own = self._dofs.reshape(-1, 3, 1).repeat(3, axis=2)
        blocks = whole[own.ravel(), own.mT.ravel()].reshape(-1, 3, 3)
        return blocks * ~(self.idle[:, None] | self.idle[..., None])

    def on_nodes(self, vectors: Floats) -> Floats:
        """Forces on all nodes, with those in a node's own axes moved to it, in global axes."""
        constraints, moved = self._problem.constraints, vectors.copy()
        moved[constraints.transformed] += np.matvec(constraints.axes, vectors[constraints.local])
        moved[constraints.local] = 0
        return moved

    @cached_property
    def rigid_motions(self) -> Floats:
        """Three translations and three rotations of the unknowns, shape (n, 3, 6)."""
        constraints, points = self._problem.constraints, self._tied.points
        motions = rigid_motions(points)
        reach = np.abs(points - points.mean(axis=0)).max() or 1
        motions[constraints.rotations] = np.eye(3, 6, 3) / reach
        motions[constraints.local] = constraints.axes.mT @ motions[constraints.transformed]
        return motions[self.nodes]

    def require_supports(self, step: LoadStep, number: int) -> None:
        """Refuses a step that leaves some motion free, and names it."""
        plan, system, name = self._plan_of(step), self._system, self._problem.mesh.nodes.name
        prescribed = step.supports(len(self._u))[0].ravel()
        matrix, is_resisted = plan.at_rest.matrix, self._resisted(plan, step)
        forces = np.zeros(len(prescribed))
        forces[step.loaded] = step.forces
        for load in (load for load in step.loads if isinstance(load, NodalLoad)):
            np.add.at(forces, load.dofs, load.forces)
        reduced = np.abs(forces @ matrix)[self._dofs] * ~(is_resisted | prescribed)[self._dofs]
        if (reduced > 1e-9 * np.abs(forces).max()).any():
            node, axis = divmod(int(self._dofs[reduced.argmax()]), 3)
            what = "a force along" if self.is_translation[node] else "a load in its direction"
            raise InputError(
                f"step {number}: node {name(node)} has {what} {'xyz'[axis]}, which nothing passes "
                "on to the part; couple this degree of freedom, or remove the load"
            )
        is_tie = plan.choice.equations >= system.first_tie
        restraints = Restraints(
            matrix,
            prescribed,
            is_resisted & ~prescribed,
            plan.choice.dependent[~is_tie],
            self._elongations,
            system.scales,
        )
        if free := free_motion(self._tied, self._incidence, restraints, name):
            raise InputError(f"step {number}: a support is missing: {free}")

    def _use(self, solution: Solution) -> None:
        if solution is self._in_use:
            return
        self._solution = self._in_use = solution
        self.matrix = sparse.csr_array(solution.matrix[:, self._dofs])
        """T, shape (3 · nodes, 3 n)."""
        entries, (rows, columns) = self.matrix.tocoo(), self.pattern.tocoo().coords
        (node, i), (unknown, j) = (np.divmod(each.astype(np.int64), 3) for each in entries.coords)
        keys, wanted = rows.astype(np.int64) * len(self.nodes) + columns, node * len(self.nodes)
        places = keys.searchsorted(wanted + unknown).clip(max=len(keys) - 1)
        fits = keys[places] == wanted + unknown  # the others are rounding
        self.blocks = np.zeros((len(keys), 3, 3))
        """Those of T, for the entries of `pattern`."""
        self.blocks[places[fits], i[fits], j[fits]] = entries.data[fits]

    def _plan_of(self, step: LoadStep) -> _Plan:
        """Steps share one if they prescribe the same in the equations."""
        prescribed, values = step.supports(len(self._tied.points))
        involved = self._system.at_rest.jacobian.indices
        key = np.where(prescribed, values, np.inf).ravel()[np.unique(involved)].tobytes()
        if key not in self._plans:
            choice = self._system.choose(step)
            self._plans[key] = _Plan(choice, self._system.solved(choice))
        return self._plans[key]

    def _whole_pattern(self) -> sparse.csr_array:
        """Which nodes each node depends on, in any step and at any displacement."""
        system, steps, count = self._system, self._problem.steps, len(self._tied.points)
        plans = {id(plan): plan for plan in map(self._plan_of, [_UNSUPPORTED, *steps])}.values()
        solutions = [plan.at_rest for plan in plans]
        if not system.is_linear and any(step.nlgeom for step in steps):
            anywhere = np.random.default_rng(0).uniform(-1e-5, 1e-5, 3 * count) * system.scales
            solutions += [
                system.solved(plan.choice, system.size * anywhere.reshape(-1, 3)) for plan in plans
            ]
        pattern = sparse.csr_array((count, count))
        for entries in (solution.matrix.tocoo() for solution in solutions):
            places = entries.row // 3, entries.col // 3
            pattern += sparse.csr_array((np.abs(entries.data), places), pattern.shape)
        pattern.eliminate_zeros()
        pattern.data[:] = 1
        return pattern

    @cached_property
    def _elongations(self) -> sparse.csr_array:
        return elongations(self._problem.springs, self._tied.points)

    def _resisted(self, plan: _Plan, step: LoadStep) -> Mask:
        """Which degrees of freedom are independent, and move a solid, a spring or a mass."""
        is_massive = self._in_solids.copy()
        turning = [
            each for each in self._problem.springs if each.directions is None and step.nlgeom
        ]
        for own in [each.nodes for each in turning] + [m.nodes for m in self._problem.masses]:
            is_massive[own] = True
        moves = is_massive.repeat(3) + abs(self._elongations).sum(axis=0)
        return moves @ abs(plan.at_rest.matrix) * self._system.scales > 1e-9
