"""Constraints that keep a shape as the nodes move: a distance, a line, a plane, a mean rotation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.constraints.couplings import COMPLEX_STEP
from fedmn.structure.constraints.kinds import Linearization, jacobian_of, pivots

Measure = Callable[[Floats, Floats], Floats]
"""Lengths (rows, equations), from the first and the present places (rows, nodes, 3)."""


@dataclass(frozen=True)
class KeptShape:
    """In each row of `nodes`, the first moves so that the `measure` stays as it was."""

    name: str
    nodes: Indices
    measure: Measure

    def linearized(self, points: Floats, u: Floats) -> Linearization:
        start, places = points[self.nodes], points[self.nodes] + u[self.nodes]
        steps = 1j * COMPLEX_STEP * np.eye(start[0].size).reshape(-1, *start.shape[1:])
        slopes = np.stack([self.measure(start, places + step).imag for step in steps], axis=-1)
        slopes = slopes.reshape(*slopes.shape[:2], -1, 3).swapaxes(1, 2) / COMPLEX_STEP
        residual = self.measure(start, places) - self.measure(start, start)
        rows = np.arange(residual.size).reshape(residual.shape)
        jacobian = jacobian_of(rows.size, u.size, (rows[:, None], self.nodes, slopes))
        dependent = 3 * self.nodes[:, :1] + pivots(slopes[:, 0])
        return Linearization(residual.ravel(), jacobian, dependent.ravel())


def distance(start: Floats, places: Floats) -> Floats:
    """Between two nodes."""
    return _length(places[:, 0] - places[:, 1])


def off_line(start: Floats, places: Floats) -> Floats:
    """The offset of the first node from the line through the other two, in two directions."""
    across = np.linalg.svd((start[:, 2] - start[:, 1])[:, None])[2][:, 1:]
    line, arm = places[:, 2] - places[:, 1], places[:, 0] - places[:, 1]
    return (across * np.cross(line / _length(line), arm)[:, None]).sum(axis=2)


def off_plane(start: Floats, places: Floats) -> Floats:
    """The height of the first node over the plane through the other three."""
    normal = np.cross(places[:, 2] - places[:, 1], places[:, 3] - places[:, 1])
    return (normal / _length(normal) * (places[:, 0] - places[:, 1])).sum(axis=1, keepdims=True)


def _length(vectors: Floats) -> Floats:
    """Unlike a norm, it carries a complex step."""
    return np.sqrt((vectors**2).sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class MeanRotation:
    """The first degree of freedom of `pilot` is the mean angle by which the `nodes` turn.

    They turn about the unit vector `axis` through their center. Those on it do not count.
    """

    name: str
    pilot: int
    nodes: Indices
    axis: Floats

    def linearized(self, points: Floats, u: Floats) -> Linearization:
        flatten = np.eye(3) - np.outer(self.axis, self.axis)
        start, places = points[self.nodes], points[self.nodes] + u[self.nodes]
        before, after = ((each - each.mean(axis=0)) @ flatten for each in (start, places))
        counts = (radii := np.linalg.norm(before, axis=1)) > 1e-6 * radii.max()
        angles = np.arctan2(np.cross(before, after) @ self.axis, np.vecdot(before, after))
        gaps = (u[self.pilot, 0] - angles[counts] + np.pi) % (2 * np.pi) - np.pi
        slopes = np.zeros_like(after)
        slopes[counts] = np.cross(self.axis, after[counts]) / _length(after[counts]) ** 2
        slopes = (slopes - slopes.mean(axis=0)) / counts.sum()
        row = np.zeros(1, np.int64)
        terms = (row, np.array(self.pilot), np.eye(3)[:1]), (row, self.nodes, -slopes[:, None])
        dependent = np.array([3 * self.pilot])
        return Linearization(gaps.mean(keepdims=True), jacobian_of(1, u.size, *terms), dependent)
