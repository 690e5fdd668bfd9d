"""The periodic cube in which fibers, or the rods that stand for bundles, are put and migrated."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fedmn.mechanics.mandel import Floats, to_mandel
from fedmn.microstructure.crowding import aimed_orientation, draw_directions
from fedmn.microstructure.fibers import Fibers, relative_volumes
from fedmn.microstructure.settings import CellSettings
from fedmn.orientation.closure import closure_variances, exact_closure
from fedmn.orientation.triangle import eigenvalues

_CANDIDATES = 32
_STEPS_FOR_A4 = 3000  # a few fibers may be unable to match its 14 numbers; then A2 alone counts
_STIFFNESS, _SOFTEST = 5.0, 0.1  # the factor and the ε of the balanced penalty


@dataclass(frozen=True)
class Box:
    """The periodic cube, and the orientation that fibers (2, n, 3) in it are to have."""

    edge: float
    variances: Floats
    """Of the angular central Gaussian that the directions follow."""
    fourth_order: Floats
    aligned: bool
    """Whether all fibers lie along x, so that none turns."""
    penalty: Floats
    """On the misfit of A4, shape (36, 36)."""

    @staticmethod
    def of(settings: CellSettings, orientation: ArrayLike) -> "Box":
        point = aimed_orientation(settings, orientation)
        aligned = bool(eigenvalues(point)[1] < 1e-12)
        variances, fourth_order = closure_variances(point), exact_closure(point)
        return Box(float(settings.edge), variances, fourth_order, aligned, np.eye(36))

    def balanced(self) -> "Box":
        """With a penalty under which all modes of A4 settle about equally fast.

        A mode's stiffness is an eigenvalue of G = ⟨J Jᵀ⟩, where J = ∂p⊗⁴/∂p on the sphere. Flat
        and aligned states have soft modes, which crowded fibers resist; (G + ε)⁻¹ stiffens them.
        """
        p = draw_directions(np.random.default_rng(0), self.variances, 1000)
        tangents = np.eye(3) - p[:, :, None] * p[:, None, :]
        turned = tangents[..., None] * p[:, None, None, :]
        dyad, rate = to_mandel(p[:, :, None] * p[:, None, :]), to_mandel(turned + turned.mT)
        half = rate[..., None] * dyad[:, None, None, :]
        jacobian = (half + half.mT).reshape(-1, 36)
        gram = jacobian.T @ jacobian / len(p)
        return replace(self, penalty=_STIFFNESS * np.linalg.inv(gram + _SOFTEST * np.eye(36)))

    def scatter(self, random: np.random.Generator, count: int) -> Floats:
        """Random centers and directions."""
        # Strata of p₃² give a flat state its few steep fibers, which descent would be slow to make.
        candidates = draw_directions(random, self.variances, _CANDIDATES * count)
        strata = np.argsort(candidates[:, 2] ** 2, kind="stable")[_CANDIDATES // 2 :: _CANDIDATES]
        centers = self.edge * random.random((count, 3))
        return np.array([centers, candidates[random.permutation(strata)]])

    def relax(
        self,
        fibers: Floats,
        lengths: Floats,
        volumes: Floats,
        spacing: float,
        tolerance: float,
        max_steps: int,
    ) -> bool:
        """Migrate `fibers` in place. True once they keep `spacing`, and A4 within `tolerance`."""
        from fedmn.microstructure.migration import migrate, neighbors  # Numba is slow to import

        halves, weights, skin = lengths / 2, relative_volumes(volumes), 1.5 * spacing
        geometry, wraps = (self.edge, float(spacing), skin), lengths + spacing > self.edge
        velocity, steps, done = np.zeros_like(fibers), 0, False
        while steps < max_steps and not done:
            order = 0 if self.aligned else 4 if steps < _STEPS_FOR_A4 else 2
            fibers[0] %= self.edge
            pairs = neighbors(fibers[0], fibers[1], halves, self.edge, spacing + skin)
            pairs = pairs[(pairs[:, 0] != pairs[:, 1]) | wraps[pairs[:, 0]]]
            penalty = self.penalty if order == 4 else np.eye(36)
            goal = self.fourth_order, penalty, order, tolerance, min(500, max_steps)
            taken, done = migrate(fibers, velocity, halves, weights, pairs, geometry, *goal)
            steps += taken
        return done

    def wrap(self, fibers: Floats, lengths: Floats, bundling: float) -> Fibers:
        """The finished packing, with its centers in the cube."""
        centers = fibers[0] % self.edge % self.edge  # −1e-17 % edge rounds to edge
        return Fibers(centers, fibers[1].copy(), lengths, bundling)
