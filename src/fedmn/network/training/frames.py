"""Points at which a network is compared with itself in other frames. They need no cell."""

import numpy as np

from fedmn.mechanics.laws import Material
from fedmn.mechanics.mandel import Floats
from fedmn.network.training.residuals import FrameResidual
from fedmn.orientation.symmetry import MIRRORS, random_frames
from fedmn.orientation.triangle import CORNERS


def frame_orientations(count: int, random: np.random.Generator) -> Floats:
    """Eigenvalues (count, 2): in turn a corner, each edge where two are equal, and any state."""
    weights, kind = random.dirichlet([1, 1, 1], count), np.arange(count) % 4
    weights[kind == 0] = np.eye(3)[np.arange((kind == 0).sum()) % 3]
    weights[kind == 1, 0] = weights[kind == 2, 2] = 0
    weights[kind == 3, 1] **= 3  # walls are flat
    return weights / weights.sum(axis=1, keepdims=True) @ CORNERS


def frame_residual(
    orientation: Floats,
    material: Material,
    strains: Floats,
    weight: float,
    random: np.random.Generator,
) -> FrameResidual:
    """Each of the strains (n, 6) in four frames, mirrored and turned as far as the state allows."""
    turns = random_frames(np.tile(orientation, (4 * len(strains), 1)), random)
    return FrameResidual(material, strains, MIRRORS @ turns.reshape(-1, 4, 6, 6), weight)
