import numpy as np
import pytest

from fedmn import Network, follow_path
from fedmn.mechanics.loadpath import hysteresis
from fedmn.network.curves import Curves
from fedmn.network.validation import asymmetry, path_errors


def curve(network, point, component):
    strain, stress = follow_path(network, hysteresis(component, 0.025, 8), orientation=point)
    columns = 0, component, point, True, 0, 0.0, strain, stress
    return Curves(*(np.array([column]) for column in columns))


def test_eta_reads_the_loaded_component_and_the_tensor_error_all(network):
    curves = curve(network, (0.6, 0.3), 1)
    peak, norm = (
        np.abs(curves.stress[0, :, 1]).max(),
        np.linalg.norm(curves.stress[0], axis=1).max(),
    )
    curves.stress[0, 3, [1, 4]] += 3.0, 4.0
    errors = path_errors(network, curves)
    assert errors["eta_max"] == pytest.approx([3 / peak])
    assert errors["eta_mean"] == pytest.approx([3 / peak / 8])
    assert errors["eta_tensor"] == pytest.approx([5 / norm])


def test_the_frame_error_sees_only_frames_with_the_same_tensor():
    """Layers normal to z are isotropic about z, and not about x."""
    layers = Network(np.array([0.2, 0.8]), np.zeros((1, 2, 3)))
    planar, aligned = (
        path_errors(layers, curve(layers, p, 1))["frame_error"] for p in [(0.5, 0.5), (1.0, 0.0)]
    )
    assert planar < 1e-9
    assert aligned > 0.3


def test_a_lean_counts_as_asymmetry_and_not_as_mirrored_error():
    layers = Network(np.array([0.2, 0.8]), np.zeros((1, 2, 3)))
    curves = curve(layers, (0.6, 0.3), 0)
    assert asymmetry(curves) < 1e-12
    curves.stress[0, 0, 3] += 5.0
    errors = path_errors(layers, curves)
    assert asymmetry(curves) == pytest.approx(errors["eta_tensor"])
    assert errors["eta_mirrored"] < 1e-9 < 0.01 < errors["eta_tensor"]
