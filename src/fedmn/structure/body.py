"""The discretized body: forces and stiffness as functions of the unknown displacements.

The unknowns are those of the nodes that belong to an element and are tied to no other.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fedmn.errors import InputError
from fedmn.geometry.mesh import Block, Indices
from fedmn.mechanics.mandel import Floats
from fedmn.parallel.ranks import ALONE, Ranks
from fedmn.parallel.slabs import split
from fedmn.parallel.threads import on_threads
from fedmn.structure.constraints.supports import connected_parts, require_supports
from fedmn.structure.constraints.ties import tie_nodes
from fedmn.structure.elements import assembly
from fedmn.structure.elements.gauss_points import GaussPoints
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.nearest import spatial_order
from fedmn.structure.problem import LoadStep, Problem, Section
from fedmn.structure.solvers.partition import own_sections

_SLIVER = 1e-3  # a tetrahedron's volume over its size cubed; a regular one has 0.12 or more


@dataclass(frozen=True)
class Group:
    section: Section
    geometry: tuple[Floats, Indices, Floats]
    """The first arguments of each pass in `assembly`."""
    volumes: Floats
    """Shape (elements, Gauss points)."""
    points: GaussPoints

    def shaped(self, values: Floats) -> Floats:
        return values.reshape(*self.volumes.shape, *values.shape[1:])


class Body:
    """Each rank has its own elements, with their state and their matrix. Vectors are whole."""

    def __init__(self, problem: Problem, threads: int = 1, ranks: Ranks = ALONE) -> None:
        self.mesh, self.threads, self.ranks = problem.mesh, threads, ranks
        tied, self._blocks = tie_nodes(problem), [section.block for section in problem.sections]
        self.notices = tied.notices
        slivers = [self._check_shapes(block, tied.points) for block in self._blocks]
        incidence = self._incidence(self._blocks) @ abs(tied.constraint_matrix)
        nodes = np.unique(incidence.indices)
        self.nodes = nodes[spatial_order(tied.points[nodes])]
        """The node of each three unknowns."""
        self.points = tied.points[self.nodes]
        self.constraint_matrix = sparse.csr_array(tied.constraint_matrix[:, self.nodes])
        """Gives the displacements of all nodes."""
        self.at_slivers = (self._incidence(slivers) @ abs(self.constraint_matrix)).sum(axis=0) > 0
        """Which of `nodes` a nearly flat tetrahedron binds together."""
        if len(rows := np.concatenate([block.rows for block in slivers])):
            self.notices.append(
                f"element {self.mesh.elements.names(rows)} is nearly flat; its stress is "
                "unreliable, and it slows PETSc down"
            )
        parts = connected_parts(incidence[:, self.nodes])
        for number, step in enumerate(problem.steps, 1):
            require_supports(parts, self.points, self.prescribed(step)[0], self._name, number)
            if len(loose := np.setdiff1d(step.loaded // 3, self.constraint_matrix.nonzero()[0])):
                raise InputError(
                    f"step {number}: node {self.mesh.nodes.names(loose)} is loaded, but belongs to "
                    "no element; load the nodes of the part"
                )
        sections = own_sections(problem.sections, tied.points, ranks)
        self.groups = [_group(section, tied.points) for section in sections]
        incidence = self._incidence([section.block for section in sections]) @ abs(
            self.constraint_matrix
        )
        graph = sparse.csr_array(incidence.T @ incidence)
        graph.sort_indices()
        arrays = np.zeros((graph.nnz, 3, 3)), graph.indices, graph.indptr
        self._matrix = sparse.bsr_array(arrays, (self.points.size, self.points.size))
        self.forces = np.zeros_like(tied.points)
        """The internal ones of the last evaluation, at all nodes."""
        self.plastic_strain = 0.0
        """The largest of that evaluation."""

    def prescribed(self, step: LoadStep) -> tuple[NDArray[np.bool_], Floats]:
        """Which unknowns (n, 3) are prescribed, and to what."""
        prescribed, values = (
            np.zeros(self.mesh.points.shape, bool),
            np.zeros(self.mesh.points.shape),
        )
        prescribed.flat[step.prescribed], values.flat[step.prescribed] = True, step.displacements
        return prescribed[self.nodes], values[self.nodes]

    def loads(self, step: LoadStep) -> Floats:
        forces = np.zeros(self.mesh.points.shape)
        forces.flat[step.loaded] = step.forces
        return self.constraint_matrix.T @ forces

    def evaluate(self, u: Floats, dt: float) -> Floats | None:
        """The internal forces on the unknowns, or None if a material point failed."""
        everywhere, self.forces = self.constraint_matrix @ u, np.zeros_like(self.forces)
        for group in self.groups:
            points, strain = group.points, np.empty_like(group.points.stress)
            assembly.strains(*group.geometry, everywhere, group.shaped(strain))
            if not points.step(strain, dt, self.threads):
                self.forces[0] = np.nan
                break
            stress = group.shaped(points.stress)
            assembly.add_forces(*group.geometry, group.volumes, stress, self.forces)
        self.forces = self.ranks.total(self.forces)
        largest = max((group.points.plastic_strain.max() for group in self.groups), default=0.0)
        self.plastic_strain = max(self.ranks.share(largest))
        return self.constraint_matrix.T @ self.forces if np.isfinite(self.forces).all() else None

    def commit(self, dt: float) -> None:
        """The last evaluation has converged."""
        for group in self.groups:
            group.points.commit(dt, self.threads)

    def element_means(self, values: Callable[[Group], Floats], columns: int) -> Floats:
        """For all elements, from values (Gauss points, columns) of each group."""
        means = np.zeros((len(self.mesh.elements), columns))
        for group in self.groups:
            weights = group.volumes / group.volumes.sum(axis=1, keepdims=True)
            means[group.section.block.rows] = np.vecmat(weights, group.shaped(values(group)))
        return self.ranks.total(means)

    def stiffness(self) -> sparse.bsr_array:
        """This rank's part of the last evaluation's tangent. The next call overwrites it."""
        self._matrix.data[...] = 0
        arrays = [(m.data, m.indices, m.indptr) for m in (self.constraint_matrix, self._matrix)]
        parts = split(len(self.nodes), self.threads)
        firsts, stops = [part.start for part in parts], [part.stop for part in parts]
        for group in self.groups:
            own = *group.geometry, group.volumes, group.shaped(group.points.tangent)
            on_threads(partial(assembly.add_stiffness, *own, *arrays), firsts, stops)
        return self._matrix

    def from_corners(self) -> tuple[sparse.csr_array, Indices]:
        """The linear interpolation of the unknowns from those at corners, and which those are."""
        count = len(self.mesh.points)
        parents = np.arange(count).repeat(2).reshape(-1, 2)
        for block in self._blocks:
            nodes, element = block.nodes, ELEMENTS[block.kind]
            parents[nodes[:, len(element.corners) :]] = nodes[:, element.edges]
        halves = np.full(2 * count, 0.5), parents.ravel(), np.arange(0, 2 * count + 1, 2)
        midside = sparse.csr_array(halves, (count, count))
        corners = np.flatnonzero(parents[self.nodes, 0] == self.nodes)
        # The corner beside a midside node may be tied, and follow other midside nodes.
        chain = (
            midside[self.nodes]
            @ self.constraint_matrix
            @ midside[self.nodes]
            @ self.constraint_matrix
        )
        return sparse.csr_array(chain[:, corners]), corners

    def _check_shapes(self, block: Block, points: Floats) -> Block:
        """Refuses inverted elements, and returns the slivers."""
        element = ELEMENTS[block.kind]
        size = np.ptp(points[block.nodes[:, : len(element.corners)]], axis=1).max(axis=1)
        shares = _volumes(block, points)[1] / np.maximum(size[:, None] ** 3, 1e-300)
        if (inverted := ~(shares.min(axis=1) > 1e-13)).any():
            raise InputError(
                f"element {self.mesh.elements.names(block.rows[inverted])} is inverted or has no "
                "volume; check the order of its nodes, or mesh it again"
            )
        flat = (shares.sum(axis=1) < _SLIVER) & (element.shape == "tetra")
        return replace(block, rows=block.rows[flat], nodes=block.nodes[flat])

    def _incidence(self, blocks: list[Block]) -> sparse.csr_array:
        """Which nodes each element has."""
        parts = [sparse.csr_array((0, len(self.mesh.points)))]
        for nodes in (block.nodes for block in blocks):
            starts = np.arange(0, nodes.size + 1, nodes.shape[1], dtype=np.int32)
            entries = np.ones(nodes.size), nodes.ravel().astype(np.int32), starts
            parts.append(sparse.csr_array(entries, (len(nodes), len(self.mesh.points))))
        return sparse.vstack(parts, "csr")

    def _name(self, unknown: int) -> str:
        return self.mesh.nodes.name(self.nodes[unknown])


def _group(section: Section, points: Floats) -> Group:
    return Group(section, *_volumes(section.block, points), GaussPoints(section))


def _volumes(block: Block, points: Floats) -> tuple[tuple[Floats, Indices, Floats], Floats]:
    """A group's geometry and volumes."""
    element = ELEMENTS[block.kind]
    geometry = points, block.nodes, element.gradients(element.rule[0])
    determinants = np.empty((len(block.rows), len(element.rule[1])))
    assembly.determinants(*geometry, determinants)
    return geometry, determinants * element.rule[1]
