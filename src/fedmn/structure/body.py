"""The discretized body: forces and stiffness as functions of the unknown displacements.

The unknowns are those of the nodes that belong to an element and are tied to no other.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fedmn.errors import InputError
from fedmn.geometry.mesh import Block, Indices
from fedmn.mechanics.mandel import Floats
from fedmn.parallel.slabs import split
from fedmn.parallel.threads import on_threads
from fedmn.structure import assembly
from fedmn.structure.elements import ELEMENTS
from fedmn.structure.gauss_points import GaussPoints
from fedmn.structure.nearest import spatial_order
from fedmn.structure.problem import LoadStep, Problem, Section
from fedmn.structure.supports import require_supports
from fedmn.structure.ties import tie_nodes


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
    def __init__(self, problem: Problem, threads: int = 1) -> None:
        self.mesh, self.threads = problem.mesh, threads
        tied = tie_nodes(problem)
        self.notices = tied.notices
        self.groups = [self._group(section, tied.points) for section in problem.sections]
        incidence = sparse.vstack([self._incidence(g.section.block) for g in self.groups], "csr")
        incidence = incidence @ abs(tied.following)
        nodes = np.unique(incidence.indices)
        self.nodes = nodes[spatial_order(tied.points[nodes])]
        """The node of each three unknowns."""
        self.points = tied.points[self.nodes]
        self.following = sparse.csr_array(tied.following[:, self.nodes])
        """Gives the displacements of all nodes."""
        incidence = incidence[:, self.nodes]
        graph = sparse.csr_array(incidence.T @ incidence)
        graph.sort_indices()
        for number, step in enumerate(problem.steps, 1):
            held = self.held(step)[0]
            require_supports(graph, self.points, held, self._name, number)
            if len(loose := np.setdiff1d(step.loaded // 3, self.following.nonzero()[0])):
                raise InputError(
                    f"step {number}: node {self.mesh.nodes.names(loose)} is loaded, but belongs to "
                    "no element; load the nodes of the part"
                )
        blocks = np.zeros((graph.nnz, 3, 3))
        self._matrix = sparse.bsr_array((blocks, graph.indices, graph.indptr))
        self.forces = np.zeros_like(tied.points)
        """The internal ones of the last evaluation, at all nodes."""

    def held(self, step: LoadStep) -> tuple[NDArray[np.bool_], Floats]:
        """Which unknowns (n, 3) are prescribed, and to what."""
        held, values = np.zeros(self.mesh.points.shape, bool), np.zeros(self.mesh.points.shape)
        held.flat[step.held], values.flat[step.held] = True, step.displacements
        return held[self.nodes], values[self.nodes]

    def loads(self, step: LoadStep) -> Floats:
        forces = np.zeros(self.mesh.points.shape)
        forces.flat[step.loaded] = step.forces
        return self.following.T @ forces

    def evaluate(self, u: Floats, dt: float, commit: bool = False) -> Floats | None:
        """The internal forces on the unknowns, or None if a material point failed."""
        everywhere, self.forces = self.following @ u, np.zeros_like(self.forces)
        for group in self.groups:
            points, strain = group.points, np.empty_like(group.points.stress)
            assembly.strains(*group.geometry, everywhere, group.shaped(strain))
            step = partial(points.step, strain, dt, commit, threads=self.threads)
            if not all(on_threads(step, range(self.threads))):
                return None
            stress = group.shaped(points.stress)
            assembly.add_forces(*group.geometry, group.volumes, stress, self.forces)
        return self.following.T @ self.forces if np.isfinite(self.forces).all() else None

    def stiffness(self) -> sparse.bsr_array:
        """The tangent of the last evaluation. The next call overwrites it."""
        self._matrix.data[...] = 0
        arrays = [(m.data, m.indices, m.indptr) for m in (self.following, self._matrix)]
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
        for group in self.groups:
            nodes, element = group.section.block.nodes, ELEMENTS[group.section.block.kind]
            parents[nodes[:, len(element.corners) :]] = nodes[:, element.edges]
        halves = np.full(2 * count, 0.5), parents.ravel(), np.arange(0, 2 * count + 1, 2)
        midside = sparse.csr_array(halves, (count, count))
        corners = np.flatnonzero(parents[self.nodes, 0] == self.nodes)
        # The corner beside a midside node may be tied, and follow other midside nodes.
        chain = midside[self.nodes] @ self.following @ midside[self.nodes] @ self.following
        return sparse.csr_array(chain[:, corners]), corners

    def _group(self, section: Section, points: Floats) -> Group:
        block, element = section.block, ELEMENTS[section.block.kind]
        order = spatial_order(points[block.nodes[:, 0]])  # neighbors yield alike, in SIMD lanes
        section = replace(
            section,
            block=(block := Block(block.kind, block.rows[order], block.nodes[order])),
            frames=section.frames[order],
            eigenvalues=None if section.eigenvalues is None else section.eigenvalues[order],
        )
        geometry = points, block.nodes, element.gradients(element.rule[0])
        volumes = np.empty((len(order), len(element.rule[1])))
        assembly.determinants(*geometry, volumes)
        size = np.ptp(points[block.nodes[:, : len(element.corners)]], axis=1).max(axis=1)
        if (inverted := ~(volumes.min(axis=1) > 1e-12 * size**3)).any():
            raise InputError(
                f"element {self.mesh.elements.names(np.sort(block.rows[inverted]))} is inverted or "
                "has no volume; check the order of its nodes, or mesh it again"
            )
        return Group(section, geometry, volumes * element.rule[1], GaussPoints(section))

    def _incidence(self, block: Block) -> sparse.csr_array:
        starts = np.arange(0, block.nodes.size + 1, block.nodes.shape[1], dtype=np.int32)
        entries = np.ones(block.nodes.size), block.nodes.ravel().astype(np.int32), starts
        return sparse.csr_array(entries, (len(block.nodes), len(self.mesh.points)))

    def _name(self, unknown: int) -> str:
        return self.mesh.nodes.name(self.nodes[unknown])
