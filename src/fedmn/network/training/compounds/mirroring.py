"""A tree that is exactly orthotropic, because it is made of four mirror images of one quarter.

A laminate of a material with its own mirror image, in the mirror's plane, has that mirror's
symmetry. So a quarter is laminated with its image in x, and that half with its image in z. The
mirror in y follows, since every response is symmetric under inversion. Only the quarter is trained.
Voigt's mixture of the images has the same symmetry.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fedmn.mechanics.laws import Material
from fedmn.mechanics.mandel import Floats
from fedmn.network.topology import Topology
from fedmn.network.training.models import CellTree, Jacobian

AXES = 0, 2
"""A state can be isotropic about x or z, and a laminate along that axis does not disturb this."""


class Mirroring:
    """The `whole` tree of a `part` that is mirrored in each of the `axes` in turn.

    Its parameters are an affine function of the part's. With `voigt`, a mask of the part's
    laminates, these have no normal, and neither have those between the images.
    """

    def __init__(
        self, part: Topology, axes: tuple[int, ...] = AXES, voigt: NDArray[np.bool_] | None = None
    ) -> None:
        whole, leaves = part, len(part.leaves)
        rows = np.eye(part.parameters, part.parameters + 1)  # the last column is the constant
        logits, normals = rows[:leaves], rows[leaves:].reshape(-1, 3, part.parameters + 1)
        if voigt is not None:
            normals[voigt] = 0
        for axis in axes:
            plane = np.zeros((1, *normals.shape[1:]))
            plane[0, axis, -1] = voigt is None
            image = normals * (1 - 2 * np.eye(3)[axis, :, None])
            logits, normals = np.vstack([logits, logits]), np.vstack([normals, image, plane])
            second = (leaf + 2**whole.depth for leaf in whole.leaves)
            whole = Topology(whole.depth + 1, (*whole.leaves, *second))
        affine = np.vstack([logits, *normals])
        self.part, self.whole, self._linear, self._constant = (
            part,
            whole,
            affine[:, :-1],
            affine[:, -1],
        )
        self._fold = self._linear.astype(np.float32)

    def coefficients(self, of_part: Floats) -> Floats:
        """The whole tree's (P, D), for descriptors of which the first is 1."""
        whole = self._linear @ of_part
        whole[:, 0] += self._constant
        return whole

    def tree(self, fiber_fraction: float, parameters: Floats) -> "MirroredTree":
        whole = self._linear @ parameters + self._constant
        return MirroredTree(CellTree.of(self.whole, fiber_fraction, whole), self._fold)


@dataclass(frozen=True)
class MirroredTree:
    """The `Model` of the whole tree, with Jacobians by the parameters of its part."""

    whole: CellTree
    fold: Jacobian

    def response(self, material: Material, strains: Floats) -> tuple[Floats, Floats]:
        return self.whole.response(material, strains)

    def stresses(self, material: Material, strains: Floats) -> tuple[Floats, Floats, Jacobian]:
        stresses, tangents, jacobian = self.whole.stresses(material, strains)
        return stresses, tangents, jacobian @ self.fold

    def stiffnesses(self, matrix: Floats, fiber: Floats) -> tuple[Floats, Jacobian]:
        values, jacobian = self.whole.stiffnesses(matrix, fiber)
        return values, jacobian @ self.fold
