"""The discretized body: forces and stiffness as functions of the unknown displacements."""

from collections.abc import Callable
from dataclasses import dataclass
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
from fedmn.structure.constraints.ties import tie_nodes
from fedmn.structure.constraints.unknowns import Unknowns
from fedmn.structure.elements import assembly
from fedmn.structure.elements.gauss_points import GaussPoints
from fedmn.structure.elements.shapes import geometry_and_volumes, slivers_of, with_hourglass_modes
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.materials import PlainMaterial
from fedmn.structure.problem import LoadStep, Problem, Section
from fedmn.structure.solvers.partition import own_sections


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
        _refuse_the_unsupported(problem)
        self.mesh, self.threads, self.ranks = problem.mesh, threads, ranks
        tied, self._blocks = tie_nodes(problem), [section.block for section in problem.sections]
        self.notices = tied.notices
        slivers = [slivers_of(self.mesh, block, tied.points) for block in self._blocks]
        incidence = self._incidence(self._blocks)
        self.unknowns = Unknowns(problem, tied, incidence)
        self.nodes, pattern = self.unknowns.nodes, self.unknowns.pattern
        """The node of each three unknowns."""
        self.points = tied.points[self.nodes]
        if len(both := np.flatnonzero(self.unknowns.overconstrained)):
            self.notices.append(
                f"node {self.mesh.nodes.names(both)} is both tied and prescribed. The support "
                "replaces the tie in its own direction and steps; the others stay tied"
            )
        self.at_slivers = (self._incidence(slivers) @ pattern).sum(axis=0) > 0
        """Which of `nodes` a nearly flat tetrahedron binds together."""
        if len(rows := np.concatenate([block.rows for block in slivers])):
            self.notices.append(
                f"element {self.mesh.elements.names(rows)} is nearly flat; its stress is "
                "unreliable, and it slows PETSc down"
            )
        if len(rows := with_hourglass_modes(self._blocks)):
            self.notices.append(
                f"element {self.mesh.elements.names(rows)} is a C3D20R in a single row, which can "
                "deform without stress, so the displacements may be far off; use C3D20, or two "
                "elements across"
            )
        for number, step in enumerate(problem.steps, 1):
            self._require_nodes_of_elements(step, number)
            self.unknowns.require_supports(step, number)
        names = dict.fromkeys(section.material for section in problem.sections)
        self.materials = {name: number for number, name in enumerate(names)}
        keys = [
            self.materials[section.material] * len(tied.points) + np.unique(section.block.nodes)
            for section in problem.sections
        ]
        self.material_nodes = np.unique(np.concatenate(keys))
        """Each node once for each of its materials, as material · (number of nodes) + node."""
        sections = own_sections(problem.sections, tied.points, ranks)
        self.groups = [_group(section, tied.points) for section in sections]
        incidence = self._incidence([section.block for section in sections]) @ pattern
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
        prescribed, values = step.supports(len(self.mesh.points))
        return prescribed[self.nodes], values[self.nodes]

    def loads(self, step: LoadStep) -> Floats:
        forces = np.zeros(self.mesh.points.shape)
        forces.flat[step.loaded] = step.forces
        return self.unknowns.reduce(forces)

    def evaluate(self, u: Floats, dt: float) -> Floats | None:
        """The internal forces on the unknowns, or None if a material point failed."""
        everywhere, self.forces = self.unknowns.expand(u), np.zeros_like(self.forces)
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
        return self.unknowns.reduce(self.forces) if np.isfinite(self.forces).all() else None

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
        pattern, matrix = self.unknowns.pattern, self._matrix
        arrays = (
            (self.unknowns.blocks.diagonal(0, 1, 2).copy(), pattern.indices, pattern.indptr),
            (matrix.data, matrix.indices, matrix.indptr),
        )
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
        once = midside[self.nodes] @ self.unknowns.all_tied
        chain = once @ once
        return sparse.csr_array(chain[:, corners]), corners

    def _require_nodes_of_elements(self, step: LoadStep, number: int) -> None:
        moved = step.prescribed[np.nan_to_num(step.displacements) != 0]
        is_loose = np.diff(self.unknowns.pattern.indptr) == 0
        is_loose |= self.unknowns.overconstrained & ~np.isin(np.arange(len(is_loose)), self.nodes)
        for word, verb, nodes in (
            ("loaded", "load", step.loaded // 3),
            ("moved", "move", moved // 3),
        ):
            if len(loose := np.unique(nodes[is_loose[nodes]])):
                raise InputError(
                    f"step {number}: node {self.mesh.nodes.names(loose)} is {word}, but belongs to "
                    f"no element; {verb} the nodes of the part"
                )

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
    return Group(section, *geometry_and_volumes(section.block, points), GaussPoints(section))


def _refuse_the_unsupported(problem: Problem) -> None:
    sections, steps = problem.sections, problem.steps
    uses = {
        "springs": problem.springs,
        "these materials": any(isinstance(s.law, PlainMaterial) for s in sections),
        "initial stresses and strains": any(
            s.initial_stress is not None or s.initial_strain is not None for s in sections
        ),
        "temperatures": any(s.temperatures is not None for s in steps),
        "these loads": any(s.loads or s.displacement_amplitudes or not s.ramp for s in steps),
        "large deflections": any(s.nlgeom for s in steps),
        "these steps": any(not s.is_general or s.creep_tolerance for s in steps),
    }
    if unsupported := [name for name, is_used in uses.items() if is_used]:
        raise InputError(f"{unsupported[0]} are not supported")
