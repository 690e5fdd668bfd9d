"""A compound with every part of the law `polymer`, and a path that needs them all."""

import numpy as np
import yaml

from fedmn import LoadPath, Network, make_material
from tests.cases import turning_path

TEXT = """\
matrix:
  law: polymer
  E: {23: 2800, 80: 900}
  nu: 0.4
  density: 1.31
  expansion: {23: 9.0e-5, 80: 1.5e-4}
  hardening: {kind: linear, sigma_0: {23: 30, 80: 12}, k: 300}
  compression_ratio: 1.2
  overstress: {stress: 20, exponent: 8}
  relaxation: [{share: 0.2, time: {23: 100, 80: 1}}, {share: 0.1, time: 1.0e+4}]
fiber: {law: elastic, E: 72000, nu: 0.22, density: 2.55, expansion: 5.0e-6}
failure: {plastic_strain: 0.03, fiber_stress: 900}
"""
MATERIAL = make_material(**yaml.safe_load(TEXT))
WARMING = LoadPath(
    turning_path(6),
    times=np.array([0.01, 1, 30, 1e3, 1e3 + 1, 1e6]),
    temperatures=np.array([30, 30, 45, 80, 60, 23.0]),
)


def varying_network(seed=0, depth=4):
    """A random one whose weights vary with the orientation, with 20 % of fibers."""
    random = np.random.default_rng(seed)
    pairs = 0.2 + random.random((2 ** (depth - 1), 2, 3))
    weights = pairs / pairs.sum(axis=0) * [[0.2], [0.8]]
    return Network(weights.reshape(-1, 3), random.normal(size=(2**depth - 1, 3, 3)), MATERIAL)
