"""The moduli of a measured plate of PBT-GF30, predicted from its five layers with nothing fitted.

Dey, Welschinger, Schneider, Gajek and Böhlke, Int. J. Plasticity 160 (2023) 103484. The table of
its layers is theirs, and is read from `shared/files/curves` beside the checkout.
"""

from pathlib import Path

import numpy as np

from fedmn import Network, from_mandel, make_material, network_for, to_mandel

LAYERS = Path(__file__).parents[2] / "shared" / "files" / "curves" / "pbt-gf30_layers.csv"
MEASURED = {0: 8665, 30: 6181, 60: 4713, 90: 4603}
PHASES = make_material(
    matrix={"law": "elastic", "E": 2292, "nu": 0.4}, fiber={"law": "elastic", "E": 72e3, "nu": 0.22}
)


def run() -> float:
    """The ratio is the largest error of `pa-gf30` over that of `short-fiber`."""
    if not LAYERS.exists():
        raise SystemExit(f"there is no {LAYERS}")
    thickness, *components = np.loadtxt(LAYERS, delimiter=",", skiprows=1).T
    tensors = from_mandel(np.transpose(components) * np.sqrt([1, 1, 1, 2, 2, 2]))
    tensors /= np.trace(tensors, axis1=1, axis2=2)[:, None, None]
    networks = {
        "pa-gf30": network_for(PHASES),
        "short-fiber": network_for(PHASES, fiber_fraction=0.178, aspect_ratio=28.6),
    }
    largest = []
    for name, network in networks.items():
        errors = _moduli(network, tensors, thickness) / list(MEASURED.values()) - 1
        print(
            f"{name:12}",
            *(f"{a}°: {100 * e:+.1f} %" for a, e in zip(MEASURED, errors, strict=True)),
        )
        largest.append(np.abs(errors).max())
    return largest[0] / largest[1]


def _moduli(network: Network, tensors: np.ndarray, thickness: np.ndarray) -> np.ndarray:
    """The layers share their strain in the plane, and have no stress across it."""
    plane = [0, 1, 3]
    reduced = np.linalg.inv(np.linalg.inv(network.stiffness(tensors))[:, plane][:, :, plane])
    compliance = np.linalg.inv(np.average(reduced, axis=0, weights=thickness))
    angles = np.radians(list(MEASURED))
    axes = np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)
    pulls = to_mandel(axes[:, :, None] * axes[:, None])[:, plane]
    return 1 / np.einsum("ai,ij,aj->a", pulls, compliance, pulls)
