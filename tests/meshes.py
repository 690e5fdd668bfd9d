"""Meshes of boxes, and problems on them."""

from itertools import permutations

import numpy as np

from fedmn.geometry.mesh import Block, Labels, Mesh
from fedmn.structure.body import Body
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.newton import analyze, at_rest
from fedmn.structure.problem import LoadStep, Problem, Section

KINDS = ["C3D4", "C3D10", "C3D8", "C3D20", "C3D20R"]


def box(kind, cells, size=(1, 1, 1), distortion=0.0):
    """Distortion moves the inner corners, by that share of a cell. Edges stay straight."""
    element, shapes = ELEMENTS[kind], []
    if element.shape == "tetra":
        for order in permutations(range(3)):
            steps = np.eye(3, dtype=int)[list(order)]
            path = np.vstack([[0, 0, 0], steps.cumsum(axis=0)])
            shapes.append(path if np.linalg.det(steps) > 0 else path[[0, 2, 1, 3]])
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


def problem_of(mesh, law, *steps, ties=(), frame=None, eigenvalues=None):
    sections = []
    for block in mesh.blocks:
        shape = len(block.rows), len(ELEMENTS[block.kind].rule[1])
        frames = np.broadcast_to(np.eye(3) if frame is None else frame, (*shape, 3, 3))
        points = None if eigenvalues is None else np.broadcast_to(eigenvalues, (*shape, 2))
        sections.append(Section(block, law, frames, points))
    return Problem(mesh, sections, list(steps), list(ties))


def increments(problem, threads=1, tol=1e-10):
    """The displacements and internal forces of all nodes, increment by increment."""
    body = Body(problem, threads)
    for increment in analyze(body, problem.steps, tol, at_rest(body)):
        yield body.unknowns.expand(increment.u), body.forces.copy()
