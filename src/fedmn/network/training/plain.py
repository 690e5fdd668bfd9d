"""The network in plain PyTorch: its readable definition, and the test of the fused kernel."""

import numpy as np
import torch
from torch import Tensor

from fedmn.mechanics.mandel import jump_operator
from fedmn.orientation.shape_functions import SHAPE_COUNTS, shape_functions

_JUMP_BASIS = torch.tensor(jump_operator(np.eye(3)))


def plain_stiffness(
    weights: Tensor, angles: Tensor, orientation: Tensor, matrix: Tensor, fiber: Tensor
) -> Tensor:
    """The stiffnesses (batch, 6, 6), from the leaves upward. Negative weights count as 0."""
    interpolation = next(name for name, count in SHAPE_COUNTS.items() if count == angles.shape[2])
    shape = torch.tensor(shape_functions(interpolation, orientation.numpy()))
    polar, azimuth = torch.einsum("nam,bm->abn", angles, shape)
    normals = torch.stack(
        [polar.sin() * azimuth.cos(), polar.sin() * azimuth.sin(), polar.cos()], dim=-1
    )
    weights = weights.relu()
    stiffness = torch.stack([fiber, matrix], dim=1).repeat(1, len(weights) // 2, 1, 1)
    while len(weights) > 1:
        count = len(weights) // 2
        parents = weights[::2] + weights[1::2]
        fraction = weights[::2] / torch.where(parents > 0, parents, 1)
        level = normals[:, count - 1 : 2 * count - 1]
        stiffness = _laminate(stiffness[:, ::2], stiffness[:, 1::2], fraction[:, None, None], level)
        weights = parents
    return stiffness[:, 0]


def _laminate(first: Tensor, second: Tensor, c1: Tensor, normal: Tensor) -> Tensor:
    """C = ⟨C⟩ − c₁c₂ ΔC N (Nᵀ (c₂C₁ + c₁C₂) N)⁻¹ Nᵀ ΔC."""
    c2, jump = 1 - c1, torch.tensordot(normal, _JUMP_BASIS, dims=1)
    coupling = (first - second) @ jump
    acoustic = jump.mT @ (c2 * first + c1 * second) @ jump
    return c1 * first + c2 * second - c1 * c2 * coupling @ torch.linalg.solve(acoustic, coupling.mT)
