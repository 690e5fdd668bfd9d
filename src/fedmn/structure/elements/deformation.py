"""Large deflections: the strain that a law takes, and the way back for its stress and tangent.

A law works in the undeformed body, on Green's strain E = (FᵀF − I)/2 or on the logarithmic strain
ε = ln(I + 2E)/2 (Miehe, Apel and Lambrecht, 2002). So its axes and fibers turn with the material,
and a rigid rotation of any size changes nothing.
"""

import numpy as np

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import COLUMNS, ROWS, SCALE, Floats, from_mandel

_BASIS = from_mandel(np.eye(6))
# With it, Σ W_acb (δE_cb δE′_ab + δE′_cb δE_ab) is a matrix for each W.
_PRODUCTS = np.einsum("mcb,kab->acbmk", _BASIS, _BASIS)
_PRODUCTS = (_PRODUCTS + _PRODUCTS.mT).reshape(27, 36)


def symmetric(tensors: Floats) -> Floats:
    """`to_mandel` as one product, which is several times as fast on large arrays."""
    return (tensors.reshape(-1, 9) @ _BASIS.reshape(6, 9).T).reshape(*tensors.shape[:-2], 6)


def as_tensors(vectors: Floats) -> Floats:
    """`from_mandel` likewise."""
    return (vectors.reshape(-1, 6) @ _BASIS.reshape(6, 9)).reshape(*vectors.shape[:-1], 3, 3)


class GreenStrain:
    """From displacement gradients H (elements, Gauss points, 3, 3). Tensors are Mandel vectors."""

    def __init__(self, displacement_gradient: Floats) -> None:
        self.gradient = displacement_gradient + np.eye(3)
        """F."""
        first, second, third = np.moveaxis(self.gradient, -2, 0)
        self.volume_ratio = np.vecdot(np.cross(first, second), third)
        own = displacement_gradient
        self.strain = symmetric(own + own.mT @ own / 2)

    def second_piola(self, stress: Floats) -> Floats:
        """The tensors S, from the law's stress."""
        return as_tensors(stress)

    def cauchy(self, stress: Floats) -> Floats:
        kirchhoff = self.gradient @ self.second_piola(stress) @ self.gradient.mT
        return symmetric(kirchhoff) / self.volume_ratio[..., None]


class LogarithmicStrain(GreenStrain):
    """Along the principal axes of E, with the divided differences f[…] of f(E) = ln(1 + 2E)/2:

    δε_ab = f[a, b] δE_ab, so the law's stress T gives S_ab = f[a, b] T_ab. At a fixed T, that
    changes by δS_ab = Σ_c f[a, c, b] (T_ac δE_cb + δE_ac T_cb).
    """

    def __init__(self, displacement_gradient: Floats) -> None:
        super().__init__(displacement_gradient)
        values, self._axes = np.linalg.eigh(as_tensors(self.strain))
        self._squares = squares = (1 + 2 * values).clip(1e-12)
        self.strain = symmetric(
            self._axes * np.log1p(2 * values.clip(-0.5 + 1e-12))[..., None, :] / 2 @ self._axes.mT
        )
        excess = squares[..., None] / squares[..., None, :] - 1
        excess[excess == 0] = 1e-30
        self._slopes = np.log1p(excess) / excess / squares[..., None, :]

    def second_piola(self, stress: Floats) -> Floats:
        axes = self._axes
        return axes @ (self._slopes * (axes.mT @ as_tensors(stress) @ axes)) @ axes.mT

    def derivatives(self, rows: Indices | slice, stress: Floats) -> tuple[Floats, Floats]:
        """∂ε/∂E and T : ∂²ε/∂E² of these elements, both (elements, Gauss points, 6, 6)."""
        axes, shape = self._axes[rows], (*stress.shape, 6)
        first, second = axes[..., ROWS, :], axes[..., COLUMNS, :]
        turn = first[..., ROWS] * second[..., COLUMNS] + first[..., COLUMNS] * second[..., ROWS]
        turn *= np.outer(SCALE, SCALE) / 2
        # f[a, c, b] to second order in the differences of the strains, which is ample in a tangent.
        roots = self._squares[rows] ** (-2 / 3)
        own = (axes.mT @ as_tensors(stress) @ axes) * roots[..., None] * roots[..., None, :]
        curvature = -(own[..., None] * roots[..., None, None, :]).reshape(-1, 27) @ _PRODUCTS
        slopes = self._slopes[rows][..., None, ROWS, COLUMNS]
        return turn * slopes @ turn.mT, turn @ curvature.reshape(shape) @ turn.mT


MEASURES = {"green": GreenStrain, "logarithmic": LogarithmicStrain}
