"""Midsurfaces of simple molds, and their fillings."""

import numpy as np
from scipy.spatial import Delaunay

from fedmn.geometry.midsurface import Midsurface
from fedmn.molding.filling import Filling
from fedmn.molding.settings import Process

THICKNESS = 2.0


def _surface(points):
    """Every other triangle faces down."""
    triangles = Delaunay(points).simplices.astype(np.int64)
    triangles[::2] = triangles[::2, ::-1]
    return Midsurface(
        np.pad(points, ((0, 0), (0, 1))), triangles, np.full(len(triangles), THICKNESS)
    )


def plate(size, cells, distortion=0.25):
    index = np.array(list(np.ndindex(*np.add(cells, 1))))
    noise = np.random.default_rng(0).uniform(-distortion, distortion, index.shape)
    return _surface((index + noise * ((index > 0) & (index < cells))) / cells * size)


def ring(inner, outer, spacing):
    radii = np.linspace(inner, outer, round((outer - inner) / spacing) + 1)
    circles = []
    for number, radius in enumerate(radii):
        count = max(32, round(2 * np.pi * radius / spacing))
        circles.append(radius * np.exp(2j * np.pi * (np.arange(count) + number / 2) / count))
    disk = _surface(np.concatenate(circles).view(float).reshape(-1, 2))
    kept = (disk.triangles >= len(circles[0])).any(axis=1)
    return Midsurface(disk.points, disk.triangles[kept], disk.thickness[kept])


def filled(surface, gates, **settings):
    filling = Filling(surface, Process(tuple(gates), **{"fill_time": 1.0} | settings))
    for _ in filling.run():
        pass
    return filling


def in_space(filling):
    """The tensors (cells, layers, 3, 3) in global axes, on the side of each cell's normal."""
    frames = filling.cavity.frames[:, None]
    return frames @ filling.tensors @ frames.mT
