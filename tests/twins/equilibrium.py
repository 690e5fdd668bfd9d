"""Points with the strains ε + B u, in equilibrium where Bᵀ W σ = 0, by a dense Newton method.

A network is such a system with its jumps as u, and a voxel grid with its displacements.
"""

import numpy as np

from tests.twins.laws import VIRGIN, derivative, step


def linear_stiffness(operator, weights, stiffnesses):
    """`operator` is B, of the shape (points, 6, unknowns)."""
    weighted = weights[:, None, None] * stiffnesses
    coupling = np.einsum("pij,pjn->in", weighted, operator)
    hessian = np.tensordot(operator, weighted @ operator, ([0, 1], [0, 1]))
    relaxation = coupling @ np.linalg.pinv(hessian, 1e-12, hermitian=True) @ coupling.T
    return weighted.sum(axis=0) - relaxation


def stresses(operator, weights, laws, strains):
    """The mean stress after each step of a path of strains."""
    u, states, means = np.zeros(operator.shape[2]), [VIRGIN] * len(laws), []

    def evaluate(strain, u):
        local = strain + operator @ u
        stress, after = zip(*map(step, laws, local, states), strict=True)
        return np.einsum("p,pin,pi->n", weights, operator, stress), weights @ stress, after, local

    for strain in strains:
        residual, mean, after, local = evaluate(strain, u)
        for _ in range(60):
            if np.linalg.norm(residual) < 1e-11:
                break
            tangents = [
                w * derivative(lambda e, law=law, state=state: step(law, e, state)[0], at)
                for w, law, at, state in zip(weights, laws, local, states, strict=True)
            ]
            hessian = np.tensordot(operator, tangents @ operator, ([0, 1], [0, 1]))
            update = np.linalg.lstsq(hessian, residual, 1e-10)[0]
            while update @ evaluate(strain, u - update)[0] < -0.5 * update @ residual:
                update /= 2
            u = u - update
            residual, mean, after, local = evaluate(strain, u)
        else:
            raise AssertionError("the twin did not converge")
        states = after
        means.append(mean)
    return np.array(means)
