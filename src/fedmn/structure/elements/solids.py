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
    faces: tuple[Indices, ...]
    """Their corners, which turn about the inward normal."""
    order: int
    """Of the Gauss rule on a face with four corners."""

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
        triquadratic, for 1, 4, 8 or 27 points. A wedge's is linear along it for 2 points, and
        for 9 quadratic along it and linear across.
        """
        points, degrees = self.rule[0], _POWERS.sum(axis=1)
        chosen = {1: degrees == 0, 4: degrees <= 1, 8: _POWERS.max(axis=1) <= 1, 27: degrees >= 0}
        across = _POWERS[:, :2].sum(axis=1)
        chosen |= {2: (across == 0) & (degrees <= 1), 9: across <= 1}
        powers = _POWERS[chosen[len(points)]]
        return _monomials(self.nodes, powers) @ np.linalg.inv(_monomials(points, powers))

    @property
    def linear(self) -> "Element":
        """The element of the corners alone."""
        return ELEMENTS[f"C3D{len(self.corners)}"]

    @cached_property
    def temperature_weights(self) -> Floats:
        """Take the nodes' temperatures to the Gauss points, shape (Gauss points, nodes).

        In the fully integrated hexahedra they have one degree less than the displacements, as the
        strains do, or free expansion would cause stress. CalculiX and Abaqus do likewise.
        """
        weights = self.values(self.rule[0])
        if self is ELEMENTS["C3D8"]:
            weights[:] = 1 / 8
        elif self is ELEMENTS["C3D20"]:
            reduced = ELEMENTS["C3D20R"]  # the trilinear field through its points
            weights = weights @ reduced.extrapolation @ reduced.values(reduced.rule[0])
        return weights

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

    def face_rule(self, face: int) -> Rule:
        return _TRIANGLE if len(self.faces[face]) == 3 else _gauss(self.order, 2)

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


def _faces(text: str) -> tuple[Indices, ...]:
    return tuple(np.array(list(map(int, word)), dtype=np.int64) - 1 for word in text.split())


def _pairs(text: str) -> Indices:
    return np.array(_faces(text))


_NONE = np.empty((0, 2), np.int64)
_POWERS = np.array(list(product(range(3), repeat=3)))
_TRIANGLE = np.array([[1, 1], [4, 1], [1, 4]]) / 6, np.full(3, 1 / 6)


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
        _faces("123 142 243 341"),
        0,
    )


def _wedge(degree: int) -> Element:
    triangle = (np.full((1, 2), 1 / 3), np.full(1, 1 / 2)) if degree == 1 else _TRIANGLE
    heights, across = _gauss(degree + 1, 1), _POWERS[:, :2].sum(axis=1)
    points = np.array([[*point, *height] for height in heights[0] for point in triangle[0]])
    return Element(
        "wedge",
        np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (0, 1))], dtype=float),
        _NONE if degree == 1 else _pairs("12 23 31 45 56 64 14 25 36"),
        _POWERS[(np.maximum(across, _POWERS[:, 2]) <= degree) & (across + _POWERS[:, 2] < 4)],
        (points, np.outer(heights[1], triangle[1]).ravel()),
        _faces("123 465 1452 2563 3641"),
        degree + 1,
    )


def _hexahedron(degree: int, order: int) -> Element:
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    return Element(
        "hexahedron",
        np.array([(x, y, z) for z in (0, 1) for x, y in square], dtype=float),
        _NONE if degree == 1 else _pairs("12 23 34 41 56 67 78 85 15 26 37 48"),
        _POWERS[(_POWERS == 2).sum(axis=1) < degree],
        _gauss(order, 3),
        _faces("1234 5876 1562 2673 3784 4851"),
        max(order, 2),
    )


ELEMENTS = {
    "C3D4": _tetrahedron(1),
    "C3D10": _tetrahedron(2),
    "C3D6": _wedge(1),
    "C3D15": _wedge(2),
    "C3D8": _hexahedron(1, 2),
    "C3D8R": _hexahedron(1, 1),
    "C3D8I": _hexahedron(1, 2),
    "C3D20": _hexahedron(2, 3),
    "C3D20R": _hexahedron(2, 2),
}


def base_element(kind: str) -> Element:
    """The one with the same nodes: C3D10 for C3D10M, and C3D20R for C3D20RH."""
    found = re.match(r"C3D(4|6|8[RI]?|10|15|20R?)(?!\d)", kind)
    if not found:
        raise InputError(
            f"elements of the type {kind} take no orientation; name tetrahedra, wedges or "
            "hexahedra with --elset"
        )
    return ELEMENTS[found[0]]
