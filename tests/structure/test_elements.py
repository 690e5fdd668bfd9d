import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn import from_mandel, to_mandel
from fedmn.structure.elements.faces import face_forces
from fedmn.structure.elements.solids import ELEMENTS
from tests.meshes import (
    KINDS,
    box,
    clamped,
    faces_at,
    frames,
    hooke,
    increments,
    load_step,
    on_face,
    problem_of,
    von_mises_law,
)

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
    probes = ELEMENTS[
        {"tetra": "C3D10", "wedge": "C3D15", "hexahedron": "C3D20"}[element.shape]
    ].rule[0]
    for cells in (4, 8):
        mesh = box(kind, [cells] * 3)
        step = load_step(outside(mesh), harmonic(mesh.points))
        [(u, _)] = increments(problem_of(mesh, HOOKE, step))
        values, nodes = element.values(probes), mesh.blocks[0].nodes
        errors.append(
            np.sqrt(np.mean((values @ u[nodes] - harmonic(values @ mesh.points[nodes])) ** 2))
        )
    assert np.log2(errors[0] / errors[1]) == pytest.approx(3 if len(element.edges) else 2, abs=0.1)


@pytest.mark.parametrize(
    ("kind", "layers"), [("C3D8R", 1), ("C3D8R", 2), ("C3D8R", 4), ("C3D8I", 1)]
)
def test_a_coarse_wall_bends_without_locking(kind, layers):
    mesh, notices = box(kind, (10, 2, layers), (50, 10, 2)), []
    step = load_step(clamped(mesh), loads=(on_face(mesh, 0, 50, traction=(0, 0, 0.01)),))
    [frame] = frames(problem_of(mesh, hooke(3000, 0.0), step), notices=notices)
    assert frame.row["uz"] == pytest.approx(4 * 0.01 * 50**3 / (3000 * 2**2), rel=5e-3)
    assert any("one layer" in each for each in notices) == ((kind, layers) == ("C3D8R", 1))


@pytest.mark.parametrize("kind", ["C3D8R", "C3D8I"])
def test_a_wall_of_four_layers_carries_its_plastic_moment_and_no_more(kind):
    mesh = box(kind, (2, 1, 4), (4, 0.2, 2))
    (x, _, z), held = mesh.points.T, np.zeros(mesh.points.shape, bool)
    held[:, 0], held[:, 1], held[(x == 0) & (z == 1), 2] = (
        x % 4 == 0,
        (z == 1) & (mesh.points[:, 1] == 0),
        True,
    )
    step = load_step(held, np.outer(0.12 * x * (z - 1), [1, 0, 0]), first=0.1, largest=0.2)
    last = frames(problem_of(mesh, von_mises_law(2000, 0.3, 30, 0), step), 1e-6)[-1]
    assert last.reaction[x == 4, 0] @ (z[x == 4] - 1) == pytest.approx(30 * 0.2, rel=0.03)


def test_a_constant_volume_frees_the_hexahedron_where_it_is_incompressible():
    def lifted(kind, **options):
        mesh = box(kind, (8, 1, 8), (2, 1, 1))
        held = clamped(mesh) | [False, True, False]
        step = load_step(held, loads=(on_face(mesh, 0, 2, traction=(0, 0, 1)),))
        return frames(problem_of(mesh, hooke(2000, 0.4999), step, **options))[0].row["uz"]

    assert lifted("C3D8", constant_volume=True) == pytest.approx(lifted("C3D20R"), rel=0.05)
    assert lifted("C3D8") < 0.5 * lifted("C3D20R")
