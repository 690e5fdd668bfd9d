"""The tree and its adjoint in compiled kernels, as autograd functions.

A kernel holds one sample in each SIMD lane, and sweeps the compressed tree only.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from torch import Tensor

from fedmn.mechanics.laws import Material
from fedmn.native import kernels

Kernel = Callable[..., None]


class _FusedTree(torch.autograd.Function):
    """The arguments are weights, angles and the batch. The result is shaped like the last."""

    @staticmethod
    def forward(context: Any, value: Kernel, gradient: Kernel, *arguments: Tensor) -> Tensor:
        context.save_for_backward(*arguments)
        context.gradient = gradient
        out = torch.empty(arguments[-1].shape, dtype=torch.float64)
        value(*(argument.detach().numpy() for argument in arguments), out.numpy())
        return out

    @staticmethod
    def backward(context: Any, seed: Tensor) -> tuple[Tensor | None, ...]:
        arguments = [argument.detach().numpy() for argument in (*context.saved_tensors, seed)]
        by_weights, by_angles = (torch.empty(a.shape, dtype=torch.float64) for a in arguments[:2])
        context.gradient(*arguments, by_weights.numpy(), by_angles.numpy())
        return None, None, by_weights, by_angles, *[None] * (len(arguments) - 3)


def fused_stiffness(
    weights: Tensor, angles: Tensor, orientation: Tensor, matrix: Tensor, fiber: Tensor
) -> Tensor:
    """The same as `plain_stiffness`, differentiable in the weights and angles."""
    pair = kernels.tree_stiffness, kernels.tree_gradient
    return _FusedTree.apply(*pair, weights, angles, orientation, matrix, fiber)


def fused_stress(
    material: Material, weights: Tensor, angles: Tensor, orientation: Tensor, strain: Tensor
) -> Tensor:
    """The stresses (batch, 6) after one step from rest, differentiable in the same."""
    laws = material.matrix.native(), material.fiber.native()
    pair = partial(kernels.tree_stress, *laws), partial(kernels.tree_stress_gradient, *laws)
    return _FusedTree.apply(*pair, weights, angles, orientation, strain)
