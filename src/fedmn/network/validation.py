"""A network's error along inelastic paths, against full-field curves."""

import numpy as np
from scipy.spatial.transform import Rotation

from fedmn.mechanics.mandel import Floats, rotation_operator
from fedmn.network.curves import Curves
from fedmn.network.model import Network
from fedmn.network.points import MaterialPoints
from fedmn.orientation.symmetry import MIRRORS, TURNS, free_axes
from fedmn.orientation.triangle import eigenvalues


def predict(network: Network, orientation: Floats, strain: Floats) -> Floats:
    """The network's stresses (rows, steps, 6) along paths of strain, each at its (λ₁, λ₂)."""
    points = MaterialPoints(network, eigenvalues(orientation)[:, :, None] * np.eye(3))
    state, stress = points.initial_state(), np.empty_like(strain)
    for step in range(strain.shape[1]):
        response = points.step(strain[:, step], state, 1.0)
        state, stress[:, step] = response.state, response.stress
    return stress


def path_errors(network: Network, curves: Curves) -> dict[str, Floats]:
    """For each of the paper's curves, relative to its largest full-field stress:

    eta_mean, eta_max: the paper's mean and largest error of the loaded component over time.
    eta_mirrored: the largest error of the tensor, against the mean of the cell's mirror images.
    And those of `tensor_errors`.
    """
    stress, rows = predict(network, curves.orientation, curves.strain), np.arange(len(curves))
    loaded = curves.stress[rows, :, curves.number]
    eta = np.abs(stress[rows, :, curves.number] - loaded) / np.abs(loaded).max(axis=1)[:, None]
    return {
        "eta_mean": eta.mean(axis=1),
        "eta_max": eta.max(axis=1),
        **tensor_errors(network, curves, stress),
        "eta_mirrored": largest_norm(stress - _mirrored(curves)) / largest_norm(curves.stress),
    }


def tensor_errors(network: Network, curves: Curves, stress: Floats) -> dict[str, Floats]:
    """For any curves with the network's `stress` along them:

    eta_tensor: the largest error of the whole tensor.
    frame_error: the largest change of the tensor in another frame that has the same A2.
    """
    rows, change = np.arange(len(curves)), np.zeros(len(curves))
    turns = [(mirror, rows) for mirror in MIRRORS[1:]]
    for axis, free in free_axes(curves.orientation).items():
        rotations = (Rotation.from_euler(axis, angle, degrees=True) for angle in TURNS)
        turns += [(rotation_operator(turn.as_matrix()), rows[free]) for turn in rotations]
    for turn, where in turns:
        if len(where):
            turned = predict(network, curves.orientation[where], curves.strain[where] @ turn)
            change[where] = np.maximum(change[where], largest_norm(turned @ turn.T - stress[where]))
    level = largest_norm(curves.stress)
    return {
        "eta_tensor": largest_norm(stress - curves.stress) / level,
        "frame_error": change / level,
    }


def asymmetry(curves: Curves) -> Floats:
    """How far each of the paper's curves is from what an orthotropic material could give."""
    return largest_norm(curves.stress - _mirrored(curves)) / largest_norm(curves.stress)


def _mirrored(curves: Curves) -> Floats:
    """A mirror keeps or reverses each of these paths, and the stress is odd in the strain."""
    signs = np.diagonal(MIRRORS, axis1=1, axis2=2)
    return curves.stress * (signs.T @ signs / len(signs))[curves.number, None]


def largest_norm(tensors: Floats) -> Floats:
    """Along each path of Mandel tensors (rows, steps, 6)."""
    return np.linalg.norm(tensors, axis=2).max(axis=1)
