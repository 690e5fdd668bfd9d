"""The nodal forces of one load, and their change with the displacements; also the body's mass."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.body import Body
from fedmn.structure.elements.faces import face_forces, pressure_stiffness
from fedmn.structure.elements.group import Group
from fedmn.structure.problem import BodyLoad, FaceLoad, Load, NodalLoad


def follows(load: Load) -> bool:
    """Whether it changes at large deflections, as a pressure and a centrifugal load do."""
    if isinstance(load, FaceLoad):
        return bool(load.pressure.any())
    return isinstance(load, BodyLoad) and load.spin != 0


def forces_of(body: Body, load: Load, u: Floats) -> Floats:
    """On all nodes, once these have moved by `u`."""
    forces = np.zeros_like(u)
    if isinstance(load, NodalLoad):
        np.add.at(forces.reshape(-1), load.dofs, load.forces)
        return forces
    if isinstance(load, FaceLoad):
        if load.pressure.any():
            moved = replace(body.mesh, points=body.coordinates + u)
            forces += face_forces(moved, load.faces, load.pressure, 0 * load.traction)
        if load.traction.any():
            at_rest = replace(body.mesh, points=body.coordinates)
            forces += face_forces(at_rest, load.faces, 0 * load.pressure, load.traction)
        return forces
    # It is linear in the place, so the mass matrix integrates it from its values at the nodes.
    field = load.acceleration + (body.coordinates + u - load.origin) @ _spin(load)
    field[~body.unknowns.is_translation] = 0
    for group in body.groups:
        for rows in group.chunks(_named(group, load)):
            own = (group.section.density or 0.0) * field[group.nodes[rows]] + load.force
            np.add.at(forces, group.nodes[rows], group.overlaps(rows) @ own)
    for masses in body.masses:
        nodes = masses.nodes[chosen := np.isin(masses.rows, load.elements)]
        np.add.at(forces, nodes, np.matvec(masses.inertia[chosen], field[nodes]))
    return body.ranks.total(forces)


def add_load_stiffness(body: Body, load: Load, factor: float, symmetric: bool) -> None:
    """Adds `factor` · (−∂f/∂u) to the body's matrix, or its `symmetric` part."""
    if isinstance(load, FaceLoad):
        rows = np.concatenate([np.empty(0, int), *(g.section.block.rows for g in body.groups)])
        own, moved = np.isin(load.faces[:, 0], rows), body.coordinates + body.u
        faces = replace(body.mesh, points=moved), load.faces[own], factor * load.pressure[own]
        for nodes, matrices in pressure_stiffness(*faces):
            body.matrix.add(nodes, (matrices + matrices.mT) / 2 if symmetric else matrices)
    elif isinstance(load, BodyLoad):
        softening = -factor * _spin(load)
        for group in body.groups:
            for rows in group.chunks(_named(group, load)):
                block = (group.section.density or 0.0) * softening
                body.matrix.add(group.nodes[rows], np.kron(group.overlaps(rows), block))
        for masses in body.masses:
            chosen = (
                np.isin(masses.rows, load.elements) & body.unknowns.is_translation[masses.nodes]
            )
            body.matrix.add(masses.nodes[chosen, None], masses.inertia[chosen] @ softening)


def mass_matrix(body: Body) -> sparse.bsr_array:
    """This rank's part of the consistent one. It overwrites the body's matrix, and is a copy."""
    body.stiffness()  # which tells how inner modes follow the nodes
    body.matrix.clear()
    for group in body.groups:
        body.matrix.add_group(group, group.mass_matrices)
    for masses in body.masses:
        body.matrix.add(masses.nodes[:, None], masses.inertia)
    return body.matrix.blocks.copy()


def _spin(load: BodyLoad) -> Floats:
    """Takes a place to its centrifugal acceleration."""
    return load.spin * (np.eye(3) - np.outer(load.axis, load.axis))


def _named(group: Group, load: BodyLoad) -> Indices:
    return np.flatnonzero(np.isin(group.section.block.rows, load.elements))
