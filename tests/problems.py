"""Problems that several tests solve, each in its own way."""

from dataclasses import replace

import numpy as np

from fedmn.mechanics.mandel import IDENTITY
from fedmn.structure.constraints.couplings import RigidBody
from fedmn.structure.constraints.kinds import Constraints
from fedmn.structure.materials import Expansion, PlainMaterial, Plasticity, Table
from fedmn.structure.problem import BodyLoad, Frequency, PointMasses, Springs
from tests.meshes import box, clamped, hooke, load_step, mesh_of, on_face, problem_of


def every_step(kind):
    """A cantilever with a rigid tip on a spring: it yields, vibrates, creeps warm and is let go."""
    bar = box(kind, (4, 1, 2), (10, 2, 2))
    tip, count = np.flatnonzero(bar.points[:, 0] == 10), len(bar.points)
    mesh, rows = bar.with_nodes(tip[[0, 0]]), np.arange(len(bar.elements) + 1)
    hardening = Plasticity(np.array([0.0, 1]), Table.constant([20, 420]), Table.constant([0, 100]))
    law = PlainMaterial(Table.constant(hooke(2000, 0.3)), hardening, Table.constant([1e-6, 2, 0]))
    loads = on_face(mesh, 2, 0, 0.8), BodyLoad(rows, np.array([0, 1e7, 0]), spin=1e7)
    held, lifted = clamped(mesh), clamped(mesh)
    lifted[count, 1] = True
    large = {"nlgeom": True, "loads": loads, "first": 0.5}
    steps = (
        load_step(lifted, 0.05 * (lifted & ~held), **large),
        load_step(held, frequency=Frequency(2), nlgeom=True),
        load_step(held, loads=loads[:1], perturbation=True),
        load_step(held, temperatures=8 * mesh.points[:, 2], creep_tolerance=1.0, **large),
        load_step(held, nlgeom=True, first=0.5),
    )
    expansion = Expansion(Table.constant(1e-4 * IDENTITY))
    return replace(
        problem_of(mesh, law, *steps, density=1e-9, expansion=expansion),
        constraints=Constraints(
            (RigidBody("", count, count + 1, tip),), np.array([count + 1]), np.array([count])
        ),
        springs=[Springs(np.array([[count, 2]]), np.array([0.0, 1]), np.array([0.0, 30]))],
        masses=[PointMasses(rows[-1:], np.array([count]), 1e-8 * np.eye(3)[None])],
    )


def hinged():
    """Two cubes that share an edge along y, of which the first is clamped."""
    cube = box("C3D8", (1, 1, 1))
    both = [*cube.points, *np.add(cube.points, [1, 0, 1])]
    points, numbers = np.unique(both, axis=0, return_inverse=True)
    mesh = mesh_of(points, ("C3D8", numbers[np.add(cube.blocks[0].nodes, [[0], [8]])]))
    step = load_step(clamped(mesh), forces=(points[:, :1] == 2) * [0, 0, 1.0])
    return problem_of(mesh, hooke(2000, 0.3), step)
