import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from fedmn import InputError
from fedmn.geometry.field import OrientationField, Simplices
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.mapping import Mapper, moved
from fedmn.structure.nearest import Locator
from tests.fields import tensors_of
from tests.meshes import box

FRAME = Rotation.from_rotvec([0.2, -0.3, 0.5]).as_matrix()
TARGET, ELEMENT = box("C3D10", (3, 2, 2), distortion=0.2), ELEMENTS["C3D10"]


def tensors(points):
    values = [0.6, 0.3, 0.1] + points @ [[0.2, -0.15, -0.05], [0.05, 0, -0.05], [0, -0.02, 0.02]]
    return FRAME * values[..., None, :] @ FRAME.T


def field():
    mesh = box("C3D8", (4, 3, 5))
    cells = Simplices.of([("hexahedron", mesh.blocks[0].rows, mesh.blocks[0].nodes)])
    return OrientationField(tensors(mesh.points), True, None, mesh.points, cells)


def test_the_nearest_point_of_a_box_is_found_from_inside_and_outside():
    mesh = box("C3D4", (5, 4, 3), distortion=0.2)
    targets, corners = np.random.default_rng(0).uniform(-0.5, 1.5, (500, 3)), mesh.blocks[0].nodes
    found, weights, distances = Locator(mesh.points, corners).nearest(targets)
    assert_allclose(np.vecmat(weights, mesh.points[corners[found]]), targets.clip(0, 1), atol=1e-6)
    assert_allclose(distances, np.linalg.norm(targets - targets.clip(0, 1), axis=1), atol=1e-7)


def test_linear_eigenvalues_arrive_exactly_on_another_mesh():
    [block], reference = TARGET.blocks, ELEMENT.rule[0]
    exact = tensors(ELEMENT.values(reference) @ TARGET.points[block.nodes])
    found = Mapper(field(), TARGET).sample(block, reference)
    assert_allclose(tensors_of(found), exact, atol=1e-10)


def test_a_field_in_meters_is_refused():
    mapper = Mapper(moved(field(), 1e-3, np.eye(3), np.zeros(3)), TARGET)
    with pytest.raises(InputError, match="give --scale 1000"):
        mapper.require_same_units(TARGET.blocks)


def test_a_field_beside_the_mesh_is_refused():
    [block], mapper = TARGET.blocks, Mapper(moved(field(), 1, np.eye(3), [0.5, 0, 0]), TARGET)
    distances = mapper.sample(block, ELEMENT.rule[0]).distances.max(axis=1)
    with pytest.raises(InputError, match="do not overlap"):
        mapper.require_overlap(block.rows, distances, mapper.reach)
