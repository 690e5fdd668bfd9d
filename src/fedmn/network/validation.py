"""A network's error along inelastic paths, against full-field curves."""

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.mechanics.mandel import Floats, rotation_operator
from fedmn.network.curves import Curves
from fedmn.network.model import Network
from fedmn.network.points import MaterialPoints
from fedmn.orientation.triangle import eigenvalues

_EQUAL = 2e-3  # eigenvalues this close are equal, as far as a packing can tell


def predict(network: Network, orientation: Floats, strain: Floats) -> Floats:
    """The network's stresses (rows, steps, 6) along paths of strain, each at its (λ₁, λ₂)."""
    points = MaterialPoints(network, eigenvalues(orientation)[:, :, None] * np.eye(3))
    state, stress = points.initial_state(), np.empty_like(strain)
    for step in range(strain.shape[1]):
        response = points.step(strain[:, step], state)
        state, stress[:, step] = response.state, response.stress
    return stress


def path_errors(network: Network, curves: Curves) -> dict[str, Floats]:
    """For each curve, relative to its largest full-field stress:

    eta_mean, eta_max: the paper's mean and largest error of the loaded component over time.
    eta_tensor: the largest error of the whole tensor.
    frame_error: the largest change of the tensor in another frame that has the same A2.
    """
    stress, rows = predict(network, curves.orientation, curves.strain), np.arange(len(curves))
    loaded = curves.stress[rows, :, curves.number]
    eta = np.abs(stress[rows, :, curves.number] - loaded) / np.abs(loaded).max(axis=1)[:, None]
    level, change = _largest(curves.stress), np.zeros(len(curves))
    first, second, third = eigenvalues(curves.orientation).T
    turns = [(axis, 180, rows) for axis in "xyz"]
    for axis, gap in (("z", first - second), ("x", second - third)):
        turns += [(axis, angle, rows[gap < _EQUAL]) for angle in (30, 45, 90)]
    for axis, angle, where in turns:
        if len(where):
            turn = rotation_operator(Rotation.from_euler(axis, angle, degrees=True).as_matrix())
            turned = predict(network, curves.orientation[where], curves.strain[where] @ turn)
            change[where] = np.maximum(change[where], _largest(turned @ turn.T - stress[where]))
    return {
        "eta_mean": eta.mean(axis=1),
        "eta_max": eta.max(axis=1),
        "eta_tensor": _largest(stress - curves.stress) / level,
        "frame_error": change / level,
    }


def _largest(tensors: Floats) -> Floats:
    return np.linalg.norm(tensors, axis=2).max(axis=1)
