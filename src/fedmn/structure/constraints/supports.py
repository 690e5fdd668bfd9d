"""Rigid motions, and whether the supports stop all of them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fedmn.errors import InputError
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats

_MOTIONS = [f"{verb} {axis}" for verb in ("move along", "turn about") for axis in "xyz"]


def rigid_motions(points: Floats) -> Floats:
    """Three translations and three rotations of like size, shape (nodes, 3, 6)."""
    arms = points - points.mean(axis=0)
    turns = np.cross(np.eye(3), arms[:, None] / (np.abs(arms).max() or 1)).mT
    return np.concatenate([np.broadcast_to(np.eye(3), turns.shape), turns], axis=2)


def connected_parts(incidence: sparse.csr_array) -> list[Indices]:
    """The nodes of each, from a matrix that has those of one element in each row."""
    firsts = incidence.indices[incidence.indptr[:-1]].repeat(np.diff(incidence.indptr))
    shape = incidence.shape[1], incidence.shape[1]
    graph = sparse.coo_array((incidence.data, (firsts, incidence.indices)), shape)
    labels = connected_components(graph, directed=False)[1]
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def require_supports(
    parts: list[Indices],
    points: Floats,
    prescribed: NDArray[np.bool_],
    name: Callable[[int], str],
    step: int,
) -> None:
    """`prescribed` is (nodes, 3)."""
    count = len(parts)
    for nodes in parts:
        stopped = rigid_motions(points[nodes])[prescribed[nodes]]
        values, vectors = np.linalg.eigh(stopped.T @ stopped)
        if (loose := vectors[:, values <= 1e-12 * values[-1]]).size:
            shares = (loose**2).sum(axis=1)
            # A turn about an axis off the center has a share of each translation too.
            shares[:3] = ~prescribed[nodes].any(axis=0)
            motions = [_MOTIONS[i] for i in np.argsort(-shares, kind="stable")[: loose.shape[1]]]
            part = f"the part with node {name(nodes[0])}" if count > 1 else "the model"
            raise InputError(
                f"step {step}: a support is missing: {part} can {', '.join(sorted(motions))}; "
                f"hold it with *BOUNDARY{' or *TIE' * (count > 1)}"
            )
