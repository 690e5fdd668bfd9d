"""The exact closure: the fourth moment of the angular central Gaussian with a given second one.

With p = x/|x| and x normal with the variances v_i, the moments in the eigenframe are

    ⟨p_i²⟩ = ∫ g_i w dt,   ⟨p_i² p_j²⟩ = (1 + 2δ_ij) ∫ t g_i g_j w dt,

over t > 0, where g_i = v_i/(1 + 2t v_i) and w = Π(1 + 2t v_k)^(−1/2).
"""

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import ConvergenceError
from fedmn.mechanics.mandel import Floats
from fedmn.orientation.triangle import eigenvalues

# The trapezoidal rule in log t converges geometrically, whatever the variances' scales.
_LOG_STEP = 0.4
_T = np.exp(np.arange(-40, 130, _LOG_STEP))


def closure_variances(point: ArrayLike) -> Floats:
    """The variances (3,), the largest being 1, of the Gaussian whose directions have this A2."""
    target = eigenvalues(point)
    present = target > 1e-12
    target = np.where(present, target, 0) / target[present].sum()
    variances = target / target.max()
    for _ in range(500):
        ratio = target[present] / _moments(variances).sum(axis=1)[present]
        if np.abs(ratio - 1).max() < 1e-12:
            return variances
        variances[present] *= ratio**1.4
        variances /= variances.max()
    raise ConvergenceError(f"the closure did not converge at the orientation {target[:2]}")


def exact_closure(point: ArrayLike) -> Floats:
    """A4 in the eigenframe at one point (λ₁, λ₂), as a 6×6 Mandel matrix."""
    moments = _moments(closure_variances(point))
    fourth = np.zeros((6, 6))
    fourth[:3, :3] = moments
    fourth[3:, 3:] = np.diag(2 * moments[[0, 0, 1], [1, 2, 2]])
    return fourth


def _moments(variances: Floats) -> Floats:
    """⟨p_i² p_j²⟩, shape (3, 3)."""
    stretch = 1 + 2 * np.outer(variances, _T)
    g = variances[:, None] * _T / stretch
    return (1 + 2 * np.eye(3)) * ((g / np.sqrt(stretch.prod(axis=0))) @ g.T) * _LOG_STEP
