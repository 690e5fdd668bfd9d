import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import from_mandel, to_mandel
from fedmn.structure.elements.faces import face_forces
from fedmn.structure.elements.solids import ELEMENTS
from tests.meshes import KINDS, box, faces_at, increments, load_step, problem_of

LAME, SHEAR = 1200.0, 800.0
TRACE = to_mandel(np.eye(3))
HOOKE = LAME * np.outer(TRACE, TRACE) + 2 * SHEAR * np.eye(6)


def outside(mesh):
    rim = np.isclose(mesh.points, 0) | np.isclose(mesh.points, 1)
    return rim.any(axis=1, keepdims=True).repeat(3, axis=1)


@pytest.mark.parametrize("kind", KINDS)
def test_tractions_of_a_uniform_stress_give_its_strain_on_a_distorted_mesh(kind):
    mesh, random = box(kind, (3, 3, 3), distortion=0.2), np.random.default_rng(1)
    root, gradient = random.normal(size=(6, 6)), 1e-3 * random.normal(size=(3, 3))
    stiffness = HOOKE + 100 * root @ root.T
    stress = from_mandel(stiffness @ to_mandel((gradient + gradient.T) / 2))
    forces = np.zeros_like(mesh.points)
    for axis, level in np.ndindex(3, 2):
        faces = faces_at(mesh, axis, level)
        traction = np.tile((2 * level - 1) * stress[axis], (len(faces), 1))
        forces += face_forces(mesh, faces, np.zeros(len(faces)), traction)
    prescribed = np.zeros(mesh.points.shape, bool)
    for point, axes in (([0, 0, 0], [0, 1, 2]), ([1, 0, 0], [1, 2]), ([0, 1, 0], [2])):
        prescribed[np.isclose(mesh.points, point).all(axis=1).argmax(), axes] = True
    exact = mesh.points @ gradient.T
    [(u, _)] = increments(problem_of(mesh, stiffness, load_step(prescribed, exact, forces)))
    assert_allclose(u, exact, atol=1e-11)


@pytest.mark.parametrize("kind", KINDS)
def test_pressure_pushes_on_each_face(kind):
    mesh = box(kind, (2, 2, 2), (1, 2, 3))
    for axis, side in np.ndindex(3, 2):
        faces = faces_at(mesh, axis, side * (axis + 1))
        forces = face_forces(mesh, faces, np.full(len(faces), 5.0), np.zeros((len(faces), 3)))
        total = (1 - 2 * side) * 5 * 6 / (axis + 1) * np.eye(3)[axis]
        assert_allclose(forces.sum(axis=0), total, atol=1e-12)


def harmonic(points):
    """The gradient of a harmonic function is in equilibrium in any isotropic solid."""
    rates = np.array([0.6j, 0.8j, 1.0]) * 1.5
    return 1e-3 * (np.exp(points @ rates)[..., None] * rates).real


@pytest.mark.parametrize("kind", KINDS)
def test_the_displacement_converges_at_the_theoretical_rate(kind):
    element, errors = ELEMENTS[kind], []
    probes = ELEMENTS["C3D10" if element.shape == "tetra" else "C3D20"].rule[0]
    for cells in (4, 8):
        mesh = box(kind, [cells] * 3)
        step = load_step(outside(mesh), harmonic(mesh.points))
        [(u, _)] = increments(problem_of(mesh, HOOKE, step))
        values, nodes = element.values(probes), mesh.blocks[0].nodes
        errors.append(
            np.sqrt(np.mean((values @ u[nodes] - harmonic(values @ mesh.points[nodes])) ** 2))
        )
    assert np.log2(errors[0] / errors[1]) == pytest.approx(3 if len(element.edges) else 2, abs=0.1)
