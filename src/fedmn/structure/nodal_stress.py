"""Stresses at the nodes, where a part's surface and so its peak stress lie."""

import numpy as np

from fedmn.mechanics.mandel import Floats
from fedmn.structure.body import Body
from fedmn.structure.elements.solids import ELEMENTS


def nodal_stress(body: Body) -> Floats:
    """The Mandel stress (nodes, 6) of the body's last evaluation; 0 at nodes without an element.

    1. Each element extrapolates from its Gauss points to its nodes.
    2. A node takes the mean over its elements of one material.
    3. Stress jumps between materials, so a node of several takes the largest by von Mises.
    """
    count, places = len(body.mesh.points), body.material_nodes
    sums = np.zeros((len(places), 7))
    for group in body.groups:
        block = group.section.block
        rows = places.searchsorted(body.materials[group.section.material] * count + block.nodes)
        stress, extrapolation = (
            group.shaped(group.points.stress),
            ELEMENTS[block.kind].extrapolation,
        )
        for i in range(6):
            sums[:, i] += np.bincount(
                rows.ravel(), (stress[..., i] @ extrapolation.T).ravel(), len(sums)
            )
        sums[:, 6] += np.bincount(rows.ravel(), minlength=len(sums))
    sums = body.ranks.total(sums)
    means, nodes = sums[:, :6] / sums[:, 6:], places % count
    order = np.lexsort((-von_mises(means), nodes))
    largest = order[np.unique(nodes[order], return_index=True)[1]]
    result = np.zeros((count, 6))
    result[nodes[largest]] = means[largest]
    return result


def von_mises(stress: Floats) -> Floats:
    """√(3/2) |dev σ| of Mandel stresses (n, 6)."""
    squares = (stress**2).sum(axis=1) - stress[:, :3].sum(axis=1) ** 2 / 3
    return np.sqrt(1.5 * squares.clip(0))
