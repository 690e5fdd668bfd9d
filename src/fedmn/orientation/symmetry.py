"""The changes of frame that leave an orientation state as it is, as Mandel rotations."""

from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.mechanics.mandel import Floats, rotation_operator
from fedmn.orientation.triangle import eigenvalues

MIRRORS = rotation_operator(np.array([np.eye(3), *(np.eye(3) - 2 * np.diag(n) for n in np.eye(3))]))
"""None, and those in the three planes of the frame. Every state has them."""

TURNS = 30, 45, 90
"""The angles in degrees at which the frame error is taken about a free axis."""

_EQUAL = 2e-3  # eigenvalues this close are equal, as far as a packing can tell


def free_axes(points: Floats) -> dict[str, np.ndarray]:
    """For z and for x, which of the states (n, 2) may be turned about it by any angle."""
    first, second, third = eigenvalues(points).T
    return {"z": first - second < _EQUAL, "x": second - third < _EQUAL}


def equivalent_frames(point: Floats) -> Floats:
    """Rotations (n, 3, 3) that leave a state (2,) as it is. The first is none.

    The next three act as the mirrors do. About a free axis, there are the `TURNS`.
    """
    axes = [axis for axis, free in free_axes(point[None]).items() if free[0]]
    turns = [("x", 0), *((axis, 180) for axis in "xyz"), *product(axes, TURNS)]
    return np.array([Rotation.from_euler(*turn, degrees=True).as_matrix() for turn in turns])


def random_frames(points: Floats, random: np.random.Generator) -> Floats:
    """A uniformly random turn (n, 6, 6) of each state, as far as equal eigenvalues allow one."""
    free, count = free_axes(points), len(points)
    axes = np.stack([free["x"], np.zeros(count), free["z"]], axis=1)
    turns = Rotation.from_rotvec(axes * random.uniform(0, 2 * np.pi, (count, 1))).as_matrix()
    isotropic = free["x"] & free["z"]
    turns[isotropic] = Rotation.random(count, rng=random).as_matrix()[isotropic]
    return rotation_operator(turns)
