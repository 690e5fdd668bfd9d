"""Stresses at the nodes, where a part's surface and so its peak stress lie."""

from collections.abc import Callable

import numpy as np

from fedmn.mechanics.mandel import IDENTITY, Floats
from fedmn.structure.body import Body
from fedmn.structure.elements.group import Group


def nodal_stress(body: Body) -> Floats:
    """The Mandel stress (nodes, 6) of the body's last evaluation; 0 at nodes without an element.

    1. Each element extrapolates from its Gauss points to its nodes.
    2. A node takes the mean over its elements of one material.
    3. Stress jumps between materials, so a node of several takes the largest by von Mises.
    """
    return _at_nodes(body, lambda group: group.stress, 6, von_mises)


def nodal_utilization(body: Body) -> Floats:
    """Likewise, shape (nodes,); 0 in materials without a criterion."""

    def utilization(group: Group) -> Floats:
        return group.points.utilization(body.threads)[:, None]

    return _at_nodes(body, utilization, 1, np.ravel)[:, 0].clip(0)


def _at_nodes(
    body: Body, values: Callable[[Group], Floats], columns: int, size: Callable[[Floats], Floats]
) -> Floats:
    count, places = len(body.mesh.points), body.material_nodes
    sums, row_of = np.zeros((columns + 1, len(places))), np.zeros(len(body.materials) * count, int)
    row_of[places] = np.arange(len(places))
    for group in body.groups:
        rows = row_of[body.materials[group.section.material] * count + group.nodes.ravel()]
        for total, own in zip(sums, values(group).T, strict=False):
            extrapolated = group.shaped(own) @ group.element.extrapolation.T
            total += np.bincount(rows, extrapolated.ravel(), len(places))
        sums[-1] += np.bincount(rows, minlength=len(places))
    sums = body.ranks.total(sums)
    means, result = (sums[:-1] / sums[-1]).T, np.zeros((count, columns))
    if len(body.materials) > 1:
        order = np.lexsort((-size(means), places % count))
        largest = order[np.unique(places[order] % count, return_index=True)[1]]
        means, places = means[largest], places[largest] % count
    result[places] = means
    return result


def von_mises(stress: Floats) -> Floats:
    """√(3/2) |dev σ| of Mandel stresses (n, 6)."""
    squares = np.einsum("ni,ni->n", stress, stress) - (stress @ IDENTITY) ** 2 / 3
    return np.sqrt(1.5 * squares.clip(0))
