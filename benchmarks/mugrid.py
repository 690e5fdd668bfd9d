"""The stiffness by muGrid, the peer that pip installs: trilinear elements and preconditioned CG."""

import muGrid
import numpy as np
from muGrid.Preconditioners import make_reference_stiffness_preconditioner
from muGrid.Solvers import conjugate_gradients

from fedmn.homogenization.green import reference_medium
from fedmn.mechanics.laws import Material
from fedmn.mechanics.mandel import from_mandel, to_mandel


def stiffness(labels: np.ndarray, material: Material, tol: float) -> np.ndarray:
    phases = [law.stiffness() for law in material.phases]
    spacing, element = [1.0, 1.0, 1.0], muGrid.FEMElement.q1
    operator = muGrid.IsotropicStiffnessOperator(3, spacing, element)
    engine = muGrid.FFTEngine(labels.shape, ghosts=operator)
    lame, shear = engine.real_space_field("lame"), engine.real_space_field("shear")
    shear.p[...] = np.array([phase.shear for phase in phases])[labels]
    lame.p[...] = np.array([phase.bulk - 2 / 3 * phase.shear for phase in phases])[labels]
    engine.communicate_ghosts(lame)
    engine.communicate_ghosts(shear)
    reference = reference_medium(phases)
    green = make_reference_stiffness_preconditioner(
        engine,
        nb_components=3,
        element=element,
        grid_spacing=spacing,
        lambda_ref=reference.bulk - 2 / 3 * reference.shear,
        mu_ref=reference.shear,
    )

    def apply(displacement: muGrid.Field, force: muGrid.Field) -> None:
        engine.communicate_ghosts(displacement)
        operator.apply(displacement, lame, shear, force)

    u, load = engine.real_space_field("u", (3,)), engine.real_space_field("load", (3,))
    columns = []
    for strain in from_mandel(np.eye(6)).reshape(6, 9):
        u.p[...] = 0
        operator.apply_macro_rhs(lame, shear, -strain, load)
        fields = engine.real_space_collection
        conjugate_gradients(muGrid.Communicator(), fields, load, u, apply, green, rtol=tol)
        engine.communicate_ghosts(u)
        columns.append(operator.average_stress(u, lame, shear, strain))
    matrix = to_mandel(np.reshape(columns, (6, 3, 3))) / labels.size
    return (matrix + matrix.T) / 2
