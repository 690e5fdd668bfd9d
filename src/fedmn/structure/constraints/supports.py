"""Rigid motions, and whether the supports, constraints and springs stop all of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.constraints.elimination import Mask
from fedmn.structure.constraints.kinds import dofs_of, jacobian_of
from fedmn.structure.constraints.ties import Tied
from fedmn.structure.problem import Springs

_MAX_MOTIONS = 3000  # of one assembly; a larger one is left to the linear solver's own check


@dataclass(frozen=True)
class Restraints:
    """What a step does to the degrees of freedom of all nodes."""

    constraint_matrix: sparse.csr_array
    prescribed: Mask
    unknown: Mask
    dependent: Indices
    """Those that an equation other than a tie's gives."""
    elongations: sparse.csr_array
    """Of the springs."""
    scales: Floats


def rigid_motions(points: Floats) -> Floats:
    """Three translations and three rotations of like size, shape (nodes, 3, 6)."""
    arms = points - points.mean(axis=0)
    turns = np.cross(np.eye(3), arms[:, None] / (np.abs(arms).max() or 1)).mT
    return np.concatenate([np.broadcast_to(np.eye(3), turns.shape), turns], axis=2)


def elongations(springs: Sequence[Springs], points: Floats) -> sparse.csr_array:
    """Takes small displacements to the springs' elongations."""
    parts = [sparse.csr_array((0, points.size))]
    for each in springs:
        if (directions := each.directions) is None:
            line = points[each.nodes[:, :1]] - points[each.nodes[:, 1:]]
            directions = line / np.linalg.norm(line, axis=2, keepdims=True)
        signs, rows = np.array([[1], [-1]])[: each.nodes.shape[1]], np.arange(len(each.nodes))
        term = rows[:, None, None], each.nodes, (signs * directions)[:, :, None]
        parts.append(jacobian_of(len(rows), points.size, term))
    return sparse.csr_array(sparse.vstack(parts, "csr"))


def free_motion(
    tied: Tied, incidence: sparse.csr_array, restraints: Restraints, name: Callable[[int], str]
) -> str | None:
    """Says which part can move without strain, and how; or None.

    Such a motion is a rigid one of each part, with any motion of the nodes that no solid has.
    """
    in_solids, scales = (incidence.sum(axis=0) > 0).repeat(3), restraints.scales
    parts, lone = _parts(tied, incidence), np.flatnonzero(restraints.unknown & ~in_solids)
    entries = scales[lone], (lone, np.arange(len(lone)))
    basis = sparse.hstack(
        [_of_parts(parts, tied.points), sparse.csr_array(entries, (len(scales), len(lone)))], "csr"
    )
    moved = sparse.csr_array(restraints.constraint_matrix @ basis)
    dependent = restraints.dependent[in_solids[restraints.dependent]]
    springs = restraints.elongations
    stopped = sparse.vstack(
        [
            sparse.diags_array(restraints.prescribed / scales) @ moved,
            moved[dependent] - basis[dependent],
            sparse.diags_array(1 / (abs(springs) @ scales)) @ springs @ moved,
        ]
    )
    gram = sparse.csr_array(stopped.T @ stopped)
    together = sparse.block_diag([np.ones((6, 6))] * len(parts) + [sparse.eye_array(len(lone))])
    for own in _components(abs(gram) + together):
        if len(own) > _MAX_MOTIONS:
            continue
        values, vectors = np.linalg.eigh(gram[own][:, own].toarray())
        if not (loose := vectors[:, values <= 1e-12 * max(values[-1], 1)]).size:
            continue
        first = own[np.argmax(np.linalg.norm(loose, axis=1) > 1e-4)]
        if first >= 6 * len(parts):
            node, axis = divmod(int(lone[first - 6 * len(parts)]), 3)
            verb = "move along" if scales[3 * node] == 1 else "turn about"
            return f"node {name(node)} can {verb} {'xyz'[axis]}; hold it with *BOUNDARY"
        motions = _named(linalg.orth(loose[own // 6 == first // 6], 1e-4))
        if len(parts) == 1:
            return f"the model can {motions}; hold it with *BOUNDARY"
        node = parts[first // 6][0]
        return f"the part with node {name(node)} can {motions}; hold it with *BOUNDARY or *TIE"
    return None


def _parts(tied: Tied, incidence: sparse.csr_array) -> list[Indices]:
    """The nodes of the solids that shared nodes or ties join."""
    firsts = incidence.indices[incidence.indptr[:-1]].repeat(np.diff(incidence.indptr))
    graph = sparse.csr_array((incidence.data, (firsts, incidence.indices)), tied.weights.shape)
    nodes = np.unique(incidence.indices)
    labels = connected_components(graph + abs(tied.weights), directed=False)[1]
    return [nodes[own] for own in _grouped(labels[nodes])]


def _components(graph: sparse.sparray) -> list[Indices]:
    return _grouped(connected_components(graph, directed=False)[1]) if graph.shape[0] else []


def _grouped(labels: Indices) -> list[Indices]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []


def _of_parts(parts: list[Indices], points: Floats) -> sparse.csr_array:
    """Six columns for each part."""
    if not parts:
        return sparse.csr_array((points.size, 0))
    rows = dofs_of(np.concatenate(parts)).ravel()
    blocks = [sparse.csr_array(rigid_motions(points[nodes]).reshape(-1, 6)) for nodes in parts]
    entries = sparse.block_diag(blocks, "coo")
    return sparse.csr_array(
        (entries.data, (rows[entries.row], entries.col)), (points.size, 6 * len(parts))
    )


def _named(loose: Floats) -> str:
    """The nearest axes of the motions that these orthonormal columns (6, n) span."""
    _, sizes, axes = np.linalg.svd(loose[3:])
    count = int((sizes > 1e-4).sum())
    # A turn about an axis off the center has a share of the translations too.
    spans = ("move along", loose[:3] @ axes[count:].T), ("turn about", loose[3:] @ axes[:count].T)
    return ", ".join(
        f"{verb} {'xyz'[axis]}"
        for verb, span in spans
        for axis in sorted(np.argsort(-(span**2).sum(axis=1), kind="stable")[: span.shape[1]])
    )
