"""The solid elements, with nodes, faces and Gauss points numbered as in Abaqus and CalculiX."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from fedmn.errors import InputError
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats

Rule = tuple[Floats, Floats]
"""Points and weights."""


@dataclass(frozen=True, eq=False)
class Element:
    shape: str
    corners: Floats
    edges: Indices
    """The two corners of each midside node."""
    powers: Indices
    """Of the monomials that the shape functions span."""
    rule: Rule
    faces: Indices
    """Their corners, which turn about the inward normal."""
    face_rule: Rule

    @cached_property
    def nodes(self) -> Floats:
        return np.vstack([self.corners, self.corners[self.edges].mean(axis=1)])

    @cached_property
    def _coefficients(self) -> Floats:
        return np.linalg.inv(_monomials(self.nodes, self.powers))

    @cached_property
    def extrapolation(self) -> Floats:
        """Takes values at the Gauss points to the nodes, shape (nodes, Gauss points).

        It evaluates the polynomial through these values: constant, linear, trilinear or
        triquadratic, for 1, 4, 8 or 27 points.
        """
        points, degrees = self.rule[0], _POWERS.sum(axis=1)
        chosen = {1: degrees == 0, 4: degrees <= 1, 8: _POWERS.max(axis=1) <= 1, 27: degrees >= 0}
        powers = _POWERS[chosen[len(points)]]
        return _monomials(self.nodes, powers) @ np.linalg.inv(_monomials(points, powers))

    @property
    def linear(self) -> "Element":
        """The element of the corners alone."""
        return ELEMENTS["C3D4" if self.shape == "tetra" else "C3D8"]

    def values(self, points: Floats) -> Floats:
        """The shape functions (..., nodes) at reference points (..., 3)."""
        return _monomials(points, self.powers) @ self._coefficients

    def gradients(self, points: Floats) -> Floats:
        """Their derivatives (..., nodes, 3)."""
        lowered = (np.maximum(self.powers - step, 0) for step in np.eye(3, dtype=int))
        slopes = (_monomials(points, low) * self.powers[:, i] for i, low in enumerate(lowered))
        return np.stack([slope @ self._coefficients for slope in slopes], axis=-1)

    def face_chart(self, face: int) -> tuple[Floats, Floats]:
        """The origin and the axes (2, 3) that take the unit triangle or square to a face."""
        corners = self.corners[self.faces[face]]
        return corners[0], corners[[1, -1]] - corners[0]

    def face_nodes(self, face: int) -> Indices:
        midside = np.isin(self.edges, self.faces[face]).all(axis=1)
        return np.append(self.faces[face], len(self.corners) + np.flatnonzero(midside))


def _monomials(points: Floats, powers: Indices) -> Floats:
    return np.prod(points[..., None, :] ** powers, axis=-1)


def _gauss(order: int, dimensions: int) -> Rule:
    """On the unit square or cube, with the first coordinate running fastest."""
    points, weights = np.polynomial.legendre.leggauss(order)
    index = np.array(list(np.ndindex(*[order] * dimensions)))[:, ::-1]
    return (points[index] + 1) / 2, np.prod(weights[index] / 2, axis=1)


def _pairs(text: str) -> Indices:
    return np.array([list(map(int, word)) for word in text.split()], dtype=np.int64) - 1


_NONE = np.empty((0, 2), np.int64)
_POWERS = np.array(list(product(range(3), repeat=3)))


def _tetrahedron(degree: int) -> Element:
    corners = np.vstack([np.zeros(3), np.eye(3)])
    middle = corners.mean(axis=0, keepdims=True)
    points = middle if degree == 1 else middle + (corners - middle) / np.sqrt(5)
    return Element(
        "tetra",
        corners,
        _NONE if degree == 1 else _pairs("12 23 31 14 24 34"),
        _POWERS[_POWERS.sum(axis=1) <= degree],
        (points, np.full(len(points), 1 / 6 / len(points))),
        _pairs("123 142 243 341"),
        (np.array([[1, 1], [4, 1], [1, 4]]) / 6, np.full(3, 1 / 6)),
    )


def _hexahedron(degree: int, order: int) -> Element:
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    return Element(
        "hexahedron",
        np.array([(x, y, z) for z in (0, 1) for x, y in square], dtype=float),
        _NONE if degree == 1 else _pairs("12 23 34 41 56 67 78 85 15 26 37 48"),
        _POWERS[(_POWERS == 2).sum(axis=1) < degree],
        _gauss(order, 3),
        _pairs("1234 5876 1562 2673 3784 4851"),
        _gauss(order, 2),
    )


ELEMENTS = {
    "C3D4": _tetrahedron(1),
    "C3D10": _tetrahedron(2),
    "C3D8": _hexahedron(1, 2),
    "C3D8R": _hexahedron(1, 2),  # one point would need a control of hourglass modes
    "C3D20": _hexahedron(2, 3),
    "C3D20R": _hexahedron(2, 2),
}


def base_element(kind: str) -> Element:
    """The one with the same nodes: C3D10 for C3D10M, and C3D20R for C3D20RH."""
    found = re.match(r"C3D(4|8|10|20R?)(?!\d)", kind)
    if not found:
        raise InputError(
            f"elements of the type {kind} take no orientation; name tetrahedra or hexahedra with "
            "--elset"
        )
    return ELEMENTS[found[0]]
