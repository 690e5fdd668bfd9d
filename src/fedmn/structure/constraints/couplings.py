"""Nodes that a reference node moves as a rigid body, or that move it by their mean motion.

Its rotation is R(θ), with the rotation vector θ, so both hold for rotations of any size.
"""

from dataclasses import dataclass

import numpy as np

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.constraints.kinds import Linearization, dofs_of, jacobian_of, pivots

COMPLEX_STEP = 1e-30
"""f′(x) = Im f(x + ih)/h, exact to rounding (Squire and Trapp, 1998)."""


@dataclass(frozen=True)
class RigidBody:
    """u = u_ref + (R − I)(X − X_ref) for each of the `nodes`."""

    name: str
    reference: int
    rotation: int
    """The node that holds θ."""
    nodes: Indices
    directions: Floats | None = None
    """If it holds along some directions only: (nodes, directions, 3). They do not turn."""

    def linearized(self, points: Floats, u: Floats) -> Linearization:
        along, arms = self._directions(), points[self.nodes] - points[self.reference]
        turn, slopes = rotation_and_slopes(u[self.rotation])
        gaps = u[self.nodes] - u[self.reference] - arms @ (turn - np.eye(3)).T
        rows = np.arange(along.size // 3).reshape(along.shape[:2])
        jacobian = jacobian_of(
            rows.size,
            u.size,
            (rows, self.nodes, along),
            (rows, np.array(self.reference), -along),
            (rows, np.array(self.rotation), -along @ np.einsum("kij,nj->nik", slopes, arms)),
        )
        dependent = 3 * self.nodes[:, None] + pivots(along)
        return Linearization(np.matvec(along, gaps).ravel(), jacobian, dependent.ravel())

    def curvature(self, points: Floats, u: Floats, multipliers: Floats) -> Floats:
        """The geometric stiffness of θ, Σ λ ∂²c/∂θ², shape (3, 3)."""
        along, arms = self._directions(), points[self.nodes] - points[self.reference]
        moments = np.vecmat(multipliers.reshape(along.shape[:2]), along).T @ arms
        ahead, behind = (
            np.array([rotation_and_slopes(u[self.rotation] + h)[1] for h in size * np.eye(3)])
            for size in (1e-5, -1e-5)
        )
        block = np.einsum("lkij,ij->lk", behind - ahead, moments) / 2e-5
        return (block + block.T) / 2

    def _directions(self) -> Floats:
        every = np.broadcast_to(np.eye(3), (len(self.nodes), 3, 3))
        return every if self.directions is None else self.directions


@dataclass(frozen=True)
class DistributingCoupling:
    """The reference node follows the rigid motion that fits the `nodes` best, by their weights w.

    With r = X − X̄ from their center, Σ w (R r) × (x − x̄) = 0 and u_ref = ū + (R − I)(X_ref − X̄).
    So its force and its moment spread over them as over a group of bolts, and add no stiffness.
    On faces, the `moments` ∫ N X dA take the place of w X, and make the sum an integral over them.
    """

    name: str
    reference: int
    rotation: int
    nodes: Indices
    weights: Floats
    moments: Floats | None = None

    def linearized(self, points: Floats, u: Floats) -> Linearization:
        weights = self.weights / self.weights.sum()
        center, mean = weights @ points[self.nodes], weights @ u[self.nodes]
        arms, offset = points[self.nodes] - center, points[self.reference] - center
        turn, slopes = rotation_and_slopes(u[self.rotation])
        moved, levers = arms + u[self.nodes] - mean, weights[:, None] * arms
        if self.moments is not None:
            levers = self.moments / self.weights.sum() - np.outer(weights, center)
        misfit = np.cross(levers @ turn.T, moved).sum(axis=0)
        by_angle = np.cross(levers @ slopes.mT, moved).sum(axis=1).T
        by_node = np.cross((levers @ turn.T)[:, None], np.eye(3)).mT
        # Nodes on a line do not tell the turn about it, which then stays zero.
        inverse = np.linalg.pinv(by_angle, 1e-10)
        untold = np.eye(3) - inverse @ by_angle
        gap = u[self.reference] - mean - (turn - np.eye(3)) @ offset
        moves, turns = np.arange(3), np.arange(3, 6)
        jacobian = jacobian_of(
            6,
            u.size,
            (moves, np.array(self.reference), np.eye(3)),
            (moves, self.nodes, -weights[:, None, None] * np.eye(3)),
            (moves, np.array(self.rotation), -(slopes @ offset).T),
            (turns, np.array(self.rotation), np.eye(3)),
            (turns, self.nodes, inverse @ by_node),
        )
        residual = np.append(gap, inverse @ misfit + untold @ u[self.rotation])
        dependent = dofs_of(np.array([self.reference, self.rotation]))
        return Linearization(residual, jacobian, dependent.ravel())


def rotation_and_slopes(angle: Floats) -> tuple[Floats, Floats]:
    """R(θ) by Rodrigues' formula, and ∂R/∂θₖ with k first."""
    angles = angle + 1j * COMPLEX_STEP * np.eye(3)
    square = (angles**2).sum(axis=1)[:, None, None]
    if angle @ angle < 1e-6:
        sine, cosine = 1 - square / 6 + square**2 / 120, 1 / 2 - square / 24 + square**2 / 720
    else:
        sine, cosine = np.sin(square**0.5) / square**0.5, (1 - np.cos(square**0.5)) / square
    spin = np.cross(np.eye(3), angles[:, None])
    turns = np.eye(3) + sine * spin + cosine * spin @ spin
    return turns[0].real, turns.imag / COMPLEX_STEP
