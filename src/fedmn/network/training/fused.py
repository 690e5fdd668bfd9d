"""The tree and its adjoint in one compiled kernel, as an autograd function.

The kernel holds one sample in each SIMD lane, and sweeps the compressed tree only.
"""

from typing import Any

import torch
from torch import Tensor

from fedmn.native import kernels


class _FusedTree(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, *arguments: Tensor) -> Tensor:
        context.save_for_backward(*arguments)
        out = torch.empty(arguments[-1].shape, dtype=torch.float64)
        kernels.tree_stiffness(*(argument.detach().numpy() for argument in arguments), out.numpy())
        return out

    @staticmethod
    def backward(context: Any, seed: Tensor) -> tuple[Tensor | None, ...]:
        arguments = [argument.detach().numpy() for argument in (*context.saved_tensors, seed)]
        by_weights, by_angles = (torch.empty(a.shape, dtype=torch.float64) for a in arguments[:2])
        kernels.tree_gradient(*arguments, by_weights.numpy(), by_angles.numpy())
        return by_weights, by_angles, None, None, None


def fused_stiffness(
    weights: Tensor, angles: Tensor, orientation: Tensor, matrix: Tensor, fiber: Tensor
) -> Tensor:
    """The same as `plain_stiffness`, differentiable in the weights and angles."""
    return _FusedTree.apply(weights, angles, orientation, matrix, fiber)
