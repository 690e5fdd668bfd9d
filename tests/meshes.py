"""Meshes of boxes, and problems on them."""

from itertools import permutations

import numpy as np

from fedmn import make_material
from fedmn.geometry.mesh import Block, Labels, Mesh
from fedmn.mechanics.mandel import DEVIATORIC, SPHERICAL
from fedmn.parallel.ranks import ALONE
from fedmn.structure.body import Body
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.newton import analyze, at_rest
from fedmn.structure.outcome import frame_of
from fedmn.structure.problem import FaceLoad, LoadStep, Problem, Section
from fedmn.structure.solvers.linear import Builtin

KINDS = ["C3D4", "C3D10", "C3D6", "C3D15", "C3D8", "C3D8R", "C3D8I", "C3D20", "C3D20R"]


def box(kind, cells, size=(1, 1, 1), distortion=0.0):
    """Distortion moves the inner corners, by that share of a cell. Edges stay straight."""
    element, shapes = ELEMENTS[kind], []
    if element.shape == "tetra":
        for order in permutations(range(3)):
            steps = np.eye(3, dtype=int)[list(order)]
            path = np.vstack([[0, 0, 0], steps.cumsum(axis=0)])
            shapes.append(path if np.linalg.det(steps) > 0 else path[[0, 2, 1, 3]])
    elif element.shape == "wedge":
        shapes += [
            element.corners.astype(int),
            (element.corners * [-1, -1, 1] + [1, 1, 0]).astype(int),
        ]
    else:
        shapes.append(element.corners.astype(int))
    corners = (np.array(list(np.ndindex(*cells)))[:, None, None] + shapes).reshape(
        -1, len(element.corners), 3
    )
    noise = np.random.default_rng(0).uniform(-distortion, distortion, (*np.add(cells, 1), 3))
    inner = ((corners > 0) & (corners < cells)).all(axis=2, keepdims=True)
    moved = corners + inner * noise[*corners.T].transpose(1, 0, 2)
    keys, places = (
        np.concatenate([2 * each, each[:, element.edges].sum(axis=2)], axis=1).reshape(-1, 3)
        for each in (corners, moved)
    )
    _, first, nodes = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return mesh_of(places[first] / 2 / cells * size, (kind, nodes.reshape(len(corners), -1)))


def mesh_of(points, *parts):
    starts = np.cumsum([0, *(len(nodes) for _, nodes in parts)])
    blocks = tuple(
        Block(kind, start + np.arange(len(nodes)), nodes)
        for start, (kind, nodes) in zip(starts, parts, strict=False)
    )
    labels = (Labels(np.arange(n) + 1, np.zeros(n, int)) for n in (len(points), starts[-1]))
    return Mesh(points, blocks, *labels)


def faces_at(mesh, axis, level):
    return np.array(
        [
            (row, face)
            for block in mesh.blocks
            for face, corners in enumerate(ELEMENTS[block.kind].faces)
            for row in block.rows[
                np.isclose(mesh.points[block.nodes[:, corners], axis], level).all(axis=1)
            ]
        ]
    )


def load_step(prescribed, displacements=0.0, forces=0.0, **times):
    """From arrays (nodes, 3)."""
    values, forces = (np.broadcast_to(each, prescribed.shape) for each in (displacements, forces))
    return LoadStep(
        np.flatnonzero(prescribed),
        values[prescribed],
        np.flatnonzero(forces),
        forces[forces != 0],
        **times,
    )


def clamped(mesh):
    return np.isclose(mesh.points[:, [0, 0, 0]], 0)


def on_face(mesh, axis, level, pressure=0.0, traction=(0.0, 0.0, 0.0)):
    faces = faces_at(mesh, axis, level)
    return FaceLoad(faces, np.full(len(faces), 1.0 * pressure), np.tile(traction, (len(faces), 1)))


def pulled(mesh, stress, **times):
    """On rollers at the three planes through the origin."""
    load = on_face(mesh, 0, mesh.points[:, 0].max(), -stress)
    return load_step(np.isclose(mesh.points, 0), loads=(load,), **times)


def hooke(modulus, nu):
    return modulus / (1 - 2 * nu) * SPHERICAL + modulus / (1 + nu) * DEVIATORIC


def von_mises_law(modulus, nu, yield_stress, slope):
    hardening = {"kind": "linear", "sigma_0": yield_stress, "k": slope}
    law = {"law": "j2", "E": modulus, "nu": nu, "hardening": hardening}
    return make_material(matrix=law, fiber=law).matrix


def problem_of(mesh, law, *steps, ties=(), frame=None, eigenvalues=None, **options):
    """`options` are those of each `Section`."""
    sections = []
    for block in mesh.blocks:
        shape = len(block.rows), len(ELEMENTS[block.kind].rule[1])
        frames = np.broadcast_to(np.eye(3) if frame is None else frame, (*shape, 3, 3))
        points = None if eigenvalues is None else np.broadcast_to(eigenvalues, (*shape, 2))
        sections.append(Section(block, law, frames, points, **options))
    return Problem(mesh, sections, list(steps), list(ties))


def increments(problem, threads=1, tol=1e-10):
    """The displacements and internal forces of all nodes, increment by increment."""
    body = Body(problem, threads)
    for increment in analyze(body, problem.steps, tol, at_rest(body)):
        yield body.unknowns.expand(increment.u), body.forces.copy()


def frames(problem, tol=1e-8, notices=None, ranks=ALONE, backend=Builtin):
    """The results of all increments. The body's notices are added to the list `notices`."""
    body = Body(problem, ranks=ranks)
    found = [
        frame_of(body, problem.steps, increment)
        for increment in analyze(body, problem.steps, tol, at_rest(body), backend)
    ]
    if notices is not None:
        notices += body.notices
    return found
