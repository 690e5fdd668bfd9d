import numpy as np
import pytest

from fedmn import Volume
from fedmn.homogenization.green import Green
from fedmn.homogenization.grid import Grid
from fedmn.homogenization.hooke import LinearVoxels
from fedmn.homogenization.medium import slab_medium
from fedmn.homogenization.settings import FFTSettings
from fedmn.parallel.ranks import ALONE
from fedmn.sampling.sobol import phases_at, sobol_points
from tests.cases import SCHEMES, error

# Every radix on every axis, large primes with twiddles, and rows that end inside a vector.
LENGTHS = [1, 2, 3, 4, 5, 7, 8, 13, 16, 17, 24, 32, 42, 64, 67, 77, 96, 128, 134, 143, 160]


def shapes():
    return [np.roll([length, 3, 9], axis) for length in LENGTHS for axis in range(3)]


def difference(u, axis, step):
    return step * (np.roll(u, -step, axis) - u)


def numpy_strain(u, scheme, spacing):
    gradient = np.empty((3, *u.shape))
    for i, j in np.ndindex(3, 3):
        part = difference(u[i], j, 1 if i == j or scheme == "rotated" else -1) / spacing[j]
        for axis in {0, 1, 2} - {j} if scheme == "rotated" else ():
            part = (part + np.roll(part, -1, axis)) / 2
        gradient[i, j] = part
    shears = [(gradient[i, j] + gradient[j, i]) / np.sqrt(2) for i, j in [(0, 1), (0, 2), (1, 2)]]
    return np.stack([gradient[0, 0], gradient[1, 1], gradient[2, 2], *shears], axis=-1)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("precision", "tol"), [(np.float32, 3e-5), (np.float64, 1e-12)])
def test_the_green_operator_gives_back_the_strain_behind_a_force(scheme, precision, tol):
    medium = phases_at(sobol_points(0, 0, 1)[0], 0.5)[0]
    assert medium.softening > 0.1
    for shape in shapes():
        volume = Volume(np.zeros(shape, int), (1.0, 1.5, 1.2))
        grid = Grid(volume, FFTSettings(scheme=scheme), precision, ALONE)
        u, force, found = (grid.vector_field() for _ in range(3))
        u[...] = np.random.default_rng(0).normal(size=u.shape)
        strain = numpy_strain(u[1:-1].swapaxes(0, 1).reshape(3, *shape), scheme, volume.spacing)
        hooke = LinearVoxels(slab_medium(volume, grid.slabs.own), [medium], precision)
        grid.forces(u, np.zeros(6), hooke, force)
        green = Green(grid, medium)
        energy = green.forward_transform(force)
        green.inverse_transform(found, 0, 1)
        assert error(grid.gather(grid.strain(found, np.zeros(6))), strain) < tol, shape
        expected = (strain @ medium.matrix() * strain).sum(axis=-1).mean()
        assert energy == pytest.approx(expected, rel=tol), shape
